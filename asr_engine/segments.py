"""Gathers words into segments: sentences with one speaker, short enough to read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import Protocol, TypeVar

from asr_engine.languages import Language, language_for
from asr_engine.partition.windows import Window
from asr_engine.records import Alternative, Doubt, Segment, Turn, Word

_LONGEST_PAUSE = 2.0  # seconds within a segment
_SENTENCE_PAUSE = 0.6  # seconds that end a sentence where nothing else does
_LONGEST_SECONDS = 15.0
_LEAST_VOICE = 1.0  # seconds; less of another voice within a sentence is a misplaced turn boundary
_COMMA_SECONDS = 0.4  # a comma is as good a place to split as a pause this long
_DOUBTFUL_CONFIDENCE = 0.3  # at most, in a doubtful segment: the model gives a loop high probabilities
_MOST_OPEN_WINDOWS = 3  # that wait for the end of a sentence before they are reported


@dataclass(frozen=True, slots=True)
class RecognizedWord:
    """A word as a transcriber gives it, on the recording's clock."""

    text: str  # with the space before it, if there is one
    turn: Turn  # its turn, cut down to the word's own time
    confidence: float
    doubts: tuple[Doubt, ...]
    alternatives: tuple[Alternative, ...] = ()


def untranscribed(turn: Turn) -> RecognizedWord:
    """Stands for speech that yielded no words."""
    return RecognizedWord("", turn, 0.0, ("untranscribed",))


class _Spelled(Protocol):
    @property
    def text(self) -> str: ...


AnyWord = TypeVar("AnyWord", bound=_Spelled)


def sentences(words: Sequence[AnyWord], language: Language) -> Iterator[Sequence[AnyWord]]:
    text = "".join(word.text for word in words)
    offsets = [0, *accumulate(len(word.text) for word in words)]
    first = position = 0
    for sentence in language.split_sentences(text):
        position = text.find(sentence, position) + len(sentence)
        last = next((i for i in range(first, len(offsets)) if offsets[i] >= position), len(words))
        if last > first:
            yield words[first:last]
        first = last
    if first < len(words):
        yield words[first:]


def ends_sentence(word: RecognizedWord) -> bool:
    return word.text.rstrip("\"'”“’»«」』)）")[-1:] in ".?!…。？！"


def segments_of(words: Sequence[RecognizedWord]) -> list[Segment]:
    segments: list[Segment] = []
    for (tag, _), alike in groupby(words, lambda word: (word.turn.language, word.doubts)):
        language = language_for(tag or "en")
        for sentence in sentences(list(alike), language):
            for stretch in _unbroken(sentence, language):
                for one_voice in _by_speaker(stretch):
                    segments += map(_segment, _short(one_voice))
    return segments


def _unbroken(words: Sequence[RecognizedWord], language: Language) -> list[Sequence[RecognizedWord]]:
    """Pauses stand in where Whisper writes no punctuation, as it often does in Chinese and Japanese."""
    unpunctuated = not language.spaced or not ends_sentence(words[-1])

    def breaks(before: RecognizedWord, after: RecognizedWord) -> bool:
        longest = _SENTENCE_PAUSE if unpunctuated and before.text[-1:].isalnum() else _LONGEST_PAUSE
        return after.turn.start - before.turn.end > longest

    cuts = [i for i, pair in enumerate(pairwise(words), 1) if breaks(*pair)]
    return [words[first:last] for first, last in pairwise([0, *cuts, len(words)])]


def _by_speaker(words: Sequence[RecognizedWord]) -> list[list[RecognizedWord]]:
    parts: list[list[RecognizedWord]] = []
    for speaker, group in groupby(words, lambda word: word.turn.speaker):
        run = list(group)
        if parts and (
            min(_seconds(run), _seconds(parts[-1])) < _LEAST_VOICE or _speaker(parts[-1]) == speaker
        ):
            parts[-1] += run
        else:
            parts.append(run)
    return parts


def _short(words: Sequence[RecognizedWord]) -> list[Sequence[RecognizedWord]]:
    """Splits what is too long at its best pause or comma, away from its ends."""
    if len(words) < 2 or _seconds(words) <= _LONGEST_SECONDS:
        return [words]

    def merit(i: int) -> float:
        pause = (
            words[i].turn.start
            - words[i - 1].turn.end
            + _COMMA_SECONDS * (words[i - 1].text[-1:] in ",;:、，")
        )
        return (pause + 0.05) * min(i, len(words) - i, len(words) / 4)

    cut = max(range(1, len(words)), key=merit)
    return _short(words[:cut]) + _short(words[cut:])


def _seconds(words: Sequence[RecognizedWord]) -> float:
    return words[-1].turn.end - words[0].turn.start


def _speaker(words: Sequence[RecognizedWord]) -> str:
    return Counter(word.turn.speaker for word in words).most_common(1)[0][0]


def _segment(words: Sequence[RecognizedWord]) -> Segment:
    doubts = words[0].doubts
    ceiling = _DOUBTFUL_CONFIDENCE if doubts else 1.0
    return Segment(
        start=round(words[0].turn.start, 3),
        end=round(words[-1].turn.end, 3),
        text="".join(word.text for word in words).strip(),
        language=words[0].turn.language,
        speaker=_speaker(words),
        doubts=doubts,
        words=tuple(
            Word(
                text=word.text.strip(),
                start=round(word.turn.start, 3),
                end=round(word.turn.end, 3),
                confidence=round(min(word.confidence, ceiling), 3),
                alternatives=() if doubts else word.alternatives,
            )
            for word in words
            if word.text
        ),
    )


def whole_sentences(
    recognized: Iterable[tuple[Window, list[RecognizedWord]]],
) -> Iterator[tuple[float, list[RecognizedWord]]]:
    """Joins windows that were cut inside a sentence. Gives the words, after the time that they reach."""
    words: list[RecognizedWord] = []
    count = 0
    for window, more in recognized:
        words += more
        count += 1
        if not words or ends_sentence(words[-1]) or count == _MOST_OPEN_WINDOWS:
            yield window.end, words
            words, count = [], 0
    if words:
        yield window.end, words
