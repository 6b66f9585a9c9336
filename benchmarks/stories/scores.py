"""How well cuts agree with the true ones, and the two baselines."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.intervals import interval, resamples
from benchmarks.stories.programmes import Programme
from stories.text.terms import terms_of

_TILE_WORDS, _BLOCK_TILES = 10, 6  # content words; Hearst's tiles of 20 count stop words too


def tally(programme: Programme, cuts: Sequence[int]) -> tuple[int, int, float]:
    """True cuts that have a found one of their own within a sentence; true and found cuts together; Pk."""
    free, hits = sorted(cuts), 0
    for true in programme.cuts:
        if (near := next((cut for cut in free if abs(cut - true) <= 1), None)) is not None:
            free.remove(near)
            hits += 1
    count = sum(map(len, programme.stories))
    reach = max(round(count / len(programme.stories) / 2), 1)
    truth, found = (np.searchsorted(each, np.arange(count), "right") for each in (programme.cuts, cuts))
    wrong = (truth[reach:] == truth[:-reach]) != (found[reach:] == found[:-reach])
    return hits, len(programme.cuts) + len(cuts), float(wrong.mean())


def f1(tallies: np.ndarray) -> float:
    return float(2 * tallies[:, 0].sum() / tallies[:, 1].sum())


def figures(tallies: Sequence[tuple[int, int, float]], *, with_interval: bool = False) -> str:
    table = np.array(tallies)
    low, high = interval(f1(table[sample]) for sample in resamples(len(table)))
    span = f" ({low:.2f} to {high:.2f})" if with_interval else ""
    return f"{f1(table):.3f}{span}, {table[:, 2].mean():.3f}"


def even_spacing(programme: Programme) -> list[int]:
    """It is told the number of stories."""
    count, stories = sum(map(len, programme.stories)), len(programme.stories)
    return [round(count * number / stories) for number in range(1, stories)]


def text_tiling(programme: Programme) -> list[int]:
    """Hearst's (1997) block comparison, on our stems, with cuts moved to the nearest sentence."""
    texts = [text for story in programme.stories for text in story]
    words = [(term.key, n) for n, text in enumerate(texts) for term in terms_of(text, programme.language)]
    keys, block = [key for key, _ in words], _TILE_WORDS * _BLOCK_TILES
    gaps = range(_TILE_WORDS, len(keys), _TILE_WORDS)
    scores = np.array([_cosine(keys[max(gap - block, 0) : gap], keys[gap : gap + block]) for gap in gaps])
    scores = np.convolve(np.pad(scores, 1, "edge"), np.ones(3) / 3, "valid")
    valleys = [n for n in range(1, len(scores) - 1) if scores[n - 1] > scores[n] <= scores[n + 1]]
    depths = np.array([_peak(scores[n::-1]) + _peak(scores[n:]) - 2 * scores[n] for n in valleys])
    if not valleys:
        return []
    deep = np.array(valleys)[depths > depths.mean() - depths.std() / 2]
    starts = np.searchsorted([n for _, n in words], np.arange(len(texts)))
    return sorted({int(np.abs(starts - gaps[n]).argmin()) for n in deep} - {0})


def _cosine(first: list[str], second: list[str]) -> float:
    ours, theirs = Counter(first), Counter(second)
    shared = sum(count * theirs[key] for key, count in ours.items())
    return float(shared / np.linalg.norm(list(ours.values())) / np.linalg.norm(list(theirs.values())))


def _peak(scores: np.ndarray) -> float:
    falls = np.flatnonzero(np.diff(scores) < 0)
    return float(scores[falls[0] if len(falls) else -1])
