"""Chooses a vocabulary from several sources."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from asr_engine.lm.mixing.weights import em_weights
from asr_engine.records import ModelError


def count_words(sentences: Iterable[Sequence[str]]) -> Counter[str]:
    return Counter(word for sentence in sentences for word in sentence)


def rank_words(
    sources: Sequence[Mapping[str, int]],
    *,
    min_counts: Sequence[int] = (1,),
    held_out: Mapping[str, int] | None = None,
    word_weight: Callable[[str], float] | None = None,
) -> list[str]:
    """The words that reach the least count of some source, the most useful first.

    Counts are pooled, unless held-out text is given: then each source weighs as much as it helps to predict
    that text. `word_weight` scales a word's frequency, say by its part of speech; zero leaves the word out.
    """
    if len(min_counts) not in (1, len(sources)):
        raise ModelError(f"There are {len(sources)} sources, but {len(min_counts)} least counts.")
    floors = [*min_counts] * (len(sources) // len(min_counts))
    words = sorted(
        {
            word
            for source, floor in zip(sources, floors, strict=True)
            for word, n in source.items()
            if n >= floor
        }
    )
    scores = np.zeros(len(words))
    for source, scale in zip(sources, _scales(sources, held_out), strict=True):
        scores += scale * np.array([source.get(word, 0) for word in words])
    factors = np.array([word_weight(word) if word_weight else 1.0 for word in words])
    return [words[place] for place in np.argsort(-scores * factors, kind="stable") if factors[place]]


def unknown_curve(
    ranked: Sequence[str], text: Mapping[str, int], sizes: Iterable[int]
) -> list[tuple[int, float]]:
    """For each size of vocabulary, the share of the text's running words that it lacks."""
    covered = np.cumsum([0, *(text.get(word, 0) for word in ranked)])
    reachable = sorted({min(size, len(ranked)) for size in sizes})
    return [(size, 1 - float(covered[size]) / sum(text.values())) for size in reachable]


def _scales(sources: Sequence[Mapping[str, int]], held_out: Mapping[str, int] | None) -> np.ndarray:
    shared = [word for word in held_out or () if any(word in source for source in sources)]
    if not held_out or not shared:
        return np.ones(len(sources))
    totals = np.array([max(sum(source.values()), 1) for source in sources])
    shares = np.array([[source.get(word, 0) for word in shared] for source in sources]) / totals[:, None]
    return em_weights(np.repeat(shares, [held_out[word] for word in shared], axis=1)) / totals
