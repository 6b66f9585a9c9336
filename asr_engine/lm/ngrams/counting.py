"""Counts n-grams, one order at a time: sort each block of the text into a run, then merge the runs."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np

from asr_engine.lm.marks import BEGIN_ID
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.tree import ABSENT, NgramTree, pack
from asr_engine.lm.ngrams.workspace import Workspace
from asr_engine.records import FormatError

MAX_TOKENS = 2**31 - 1  # entries and counts are 32-bit


@dataclass(frozen=True)
class Counts:
    tree: NgramTree
    occurrences: list[np.ndarray]  # per level, int32
    weights: list[np.ndarray] | None  # per level, float32: the mean weight of an n-gram's occurrences
    workspace: Workspace


def count_ngrams(corpus: Corpus, order: int, stretches: Sequence[tuple[int, float]] = ()) -> Counts:
    """`stretches` cuts the text into (length in tokens, weight), to merge the counts of several sources."""
    if len(corpus.tokens) > MAX_TOKENS:
        raise FormatError(
            f"A model takes at most {MAX_TOKENS:,} words. Train on parts of the text and mix them."
        )
    tree = NgramTree.of_words(corpus.words)
    occurrences = [corpus.word_counts().astype(np.int32)]
    endings = corpus.tokens  # at each position, the entry of the n-gram that ends there
    weights = [_mean_weights(corpus, endings, occurrences[0], stretches)] if stretches else None
    for _ in range(1, order):
        keys, suffixes, counts, endings = _count_level(corpus, endings)
        tree = tree.with_level(keys, suffixes)
        occurrences.append(counts)
        if weights:
            weights.append(_mean_weights(corpus, endings, counts, stretches))
    return Counts(tree, occurrences, weights, corpus.workspace)


def _count_level(
    corpus: Corpus, shorter: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Keys, suffixes, counts and endings of the n-grams one word longer than those that end in `shorter`."""
    zeros, length = corpus.workspace.zeros, len(corpus.tokens)
    endings = zeros(length, np.int32)  # first places in the runs, then entries
    endings[:1] = ABSENT
    runs, bounds = zeros(length, np.int64), [0]
    for block in corpus.blocks(start=1):
        words = corpus.tokens[block]
        block_keys = pack(shorter[block.start - 1 : block.stop - 1], words)
        block_keys[(words == BEGIN_ID) | (block_keys < 0)] = ABSENT  # no n-gram spans two sentences
        bounds.append(_append_run(block_keys, np.argsort(block_keys), runs, bounds[-1], endings[block]))

    keys, entries = zeros(bounds[-1], np.int64), zeros(bounds[-1], np.int32)
    distinct = _merge_runs(runs, np.array(bounds), keys, entries)
    del runs
    suffixes, counts = zeros(distinct, np.int32), zeros(distinct, np.int32)
    _tally(endings, entries, shorter, suffixes, counts)
    return keys[:distinct], suffixes, counts, endings


@numba.njit(cache=True)
def _append_run(
    keys: np.ndarray, ascending: np.ndarray, runs: np.ndarray, end: int, places: np.ndarray
) -> int:
    """Writes the distinct keys at runs[end:], notes where each went, and returns the new end."""
    last = ABSENT
    for position in ascending:
        if keys[position] != last:
            last = runs[end] = keys[position]
            end += 1
        places[position] = ABSENT if last == ABSENT else end - 1
    return end


@numba.njit(cache=True)
def _merge_runs(runs: np.ndarray, bounds: np.ndarray, keys: np.ndarray, entries: np.ndarray) -> int:
    """Fills `keys` with the distinct keys, and `entries` with where each place of the runs went."""
    heads = [
        (runs[bounds[run]], bounds[run], bounds[run + 1])
        for run in range(len(bounds) - 1)
        if bounds[run] < bounds[run + 1]
    ]
    heapq.heapify(heads)
    distinct = 0
    while heads:
        key, place, end = heads[0]
        if distinct == 0 or keys[distinct - 1] != key:
            keys[distinct] = key
            distinct += 1
        entries[place] = distinct - 1
        if place + 1 < end:
            heapq.heapreplace(heads, (runs[place + 1], place + 1, end))
        else:
            heapq.heappop(heads)
    return distinct


@numba.njit(cache=True)
def _tally(
    endings: np.ndarray, entries: np.ndarray, shorter: np.ndarray, suffixes: np.ndarray, counts: np.ndarray
) -> None:
    for position in range(len(endings)):
        if endings[position] != ABSENT:
            entry = endings[position] = entries[endings[position]]
            counts[entry] += 1
            suffixes[entry] = shorter[position]


def _mean_weights(
    corpus: Corpus, endings: np.ndarray, counts: np.ndarray, stretches: Sequence[tuple[int, float]]
) -> np.ndarray:
    means, start = corpus.workspace.zeros(len(counts), np.float32), 0
    for length, weight in stretches:
        for block in corpus.blocks(start, start + length):
            entries, times = np.unique(endings[block][endings[block] != ABSENT], return_counts=True)
            means[entries] += weight * times / counts[entries]
        start += length
    return means
