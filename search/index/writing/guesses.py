"""What else may have been said, where the recognizer was not sure."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from asr_engine.languages import Language, Token
from asr_engine.records import Segment, Word


@dataclass(frozen=True, slots=True, kw_only=True)
class Doubts:
    """Tuned with whisper-small on the corpus's tune part, as `query.possible.Hearing` was."""

    least_probability: float = 0.05  # of an alternative
    sure_confidence: float = 0.8  # below it, a word's alternatives are filed, and so is its own sound


DOUBTS = Doubts()


class Guess(NamedTuple):
    position: int  # in the sentence
    token: Token


def guesses(sentence: Segment, tokens: Sequence[Token], rules: Language) -> Iterator[Guess]:
    """Each doubtful word and its alternatives. One of several tokens lies over the positions that follow."""
    starts = [token.start for token in tokens]
    for word, (start, end) in zip(sentence.words, sentence.word_spans(), strict=True):
        if not (texts := _texts(word)):
            continue
        first = bisect_right(starts, start - 1)
        if first == len(tokens) or tokens[first].start >= end:
            continue
        for text in texts:
            for token in rules.tokens(text):
                if (position := tokens[first].position + token.position) <= tokens[-1].position:
                    yield Guess(position, token)


def _texts(word: Word) -> list[str]:
    """A sure word's alternatives are mostly its neighbours, from a path that is shifted in time."""
    if word.confidence is not None and word.confidence >= DOUBTS.sure_confidence:
        return []
    texts = [each.text for each in word.alternatives if each.probability >= DOUBTS.least_probability]
    return texts if word.confidence is None else [*texts, word.text]
