"""From text to a language model: vocabulary, a mixture of recent and background text, adaptation."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from sys import intern
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from asr_engine import lm
from asr_engine.public import SentenceReader, count_words, rank_words
from transcription.learning.material import Passage

if TYPE_CHECKING:
    from asr_engine.public import BackoffModel

RECENT = timedelta(days=7)
_VOCABULARY = 100_000
_MOST_NGRAMS = 2_000_000
_LEAST_SENTENCES = 2_000  # in a part of a mixture; smaller parts do better as one text
_LEAST_WEIGHT = 0.1  # so that a part's names stay within reach, whatever was held out
_HELD_OUT_EVERY, _MOST_HELD_OUT = 10, 1_000

Sentence = tuple[str, ...]


class Part(NamedTuple):
    is_own: bool
    is_recent: bool


@dataclass(slots=True)
class Corpus:
    parts: dict[Part, list[Sentence]] = field(default_factory=lambda: defaultdict(list))
    held_out: list[Sentence] = field(default_factory=list)  # also in `parts`

    @property
    def words(self) -> int:
        return sum(len(sentence) for part in self.parts.values() for sentence in part)


def read_corpus(
    passages: Iterable[Passage], tag: str, now: datetime, unseen_since: datetime | None
) -> Corpus:
    """What is held out is new since `unseen_since`, so that the model in use has not seen it either."""
    corpus, reader = Corpus(), SentenceReader(tag)
    unseen: dict[bool, list[Sentence]] = {True: [], False: []}
    # Oldest first, so that a sentence which comes again is not taken for a new one.
    for passage in reversed(list(passages)):
        sentences = [tuple(map(intern, words)) for words in reader.split(passage.text.split("\n"))]
        if sentences:
            corpus.parts[Part(passage.is_own, now - passage.added_at < RECENT)] += sentences
        if unseen_since is None or passage.added_at >= unseen_since:
            unseen[passage.is_own] += sentences
    pool = unseen[True] or unseen[False]  # a source's model is for that source's news
    corpus.held_out = pool[:: -max(_HELD_OUT_EVERY, len(pool) // _MOST_HELD_OUT)]
    return corpus


def build(
    corpus: Corpus,
    rejected: Collection[str],
    without: Collection[Sentence] = (),
    weights: Sequence[float] | None = None,
) -> "tuple[BackoffModel, Sequence[float] | None] | None":
    """The model, and the weights of its parts if they were fitted. None if no text is left."""
    parts = {
        part: kept
        for part, sentences in _pooled(corpus.parts).items()
        if (kept := [sentence for sentence in sentences if sentence not in without])
    }
    if not (vocabulary := _vocabulary(parts, rejected)):
        return None
    models = [
        lm.train(sentences, lm.Training(vocabulary=vocabulary & count_words(sentences).keys()))
        for sentences in parts.values()
    ]
    if without and corpus.held_out:
        weights = np.maximum(lm.fit_weights(models, corpus.held_out), _LEAST_WEIGHT).tolist()
    if weights is None or len(weights) != len(models):
        weights = [1 + 2 * part.is_own for part in parts]
    model = lm.merge(models, weights) if len(models) > 1 else models[0]
    recent = [sentence for part, sentences in parts.items() if part.is_recent for sentence in sentences]
    if recent and not all(part.is_recent for part in parts):
        model = lm.adapt(model, recent)
    return lm.prune(model, size=_MOST_NGRAMS) if sum(model.tree.sizes) > _MOST_NGRAMS else model, weights


def _pooled(parts: dict[Part, list[Sentence]]) -> dict[Part, list[Sentence]]:
    pooled: dict[Part, list[Sentence]] = {}
    for is_own in (False, True):
        old, recent = (parts.get(Part(is_own, is_recent), []) for is_recent in (False, True))
        if len(old) >= _LEAST_SENTENCES:
            pooled |= {Part(is_own, False): old, Part(is_own, True): recent}
        else:
            pooled[Part(is_own, bool(recent))] = old + recent
    return pooled


def _vocabulary(parts: dict[Part, list[Sentence]], rejected: Collection[str]) -> set[str]:
    """Each part counts alike, however small, so the week's new words push out the background's rarest."""
    shares = []
    for counts in map(count_words, parts.values()):
        scale = 10**9 / counts.total()
        shares.append({word: round(count * scale) for word, count in counts.items() if word not in rejected})
    return set(rank_words(shares)[:_VOCABULARY]) if shares else set()
