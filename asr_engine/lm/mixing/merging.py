"""Merges a weighted mixture of back-off models into one."""

from collections.abc import Sequence

import numpy as np

from asr_engine.lm.marks import UNKNOWN_ID
from asr_engine.lm.mixing.weights import normalised_weights
from asr_engine.lm.ngrams.corpus import all_words, word_numbers
from asr_engine.lm.ngrams.model import BackoffModel, to_log, to_probability
from asr_engine.lm.ngrams.tree import NgramTree
from asr_engine.lm.units import common_units

_ROWS_AT_ONCE = 1 << 20


def merge(models: Sequence[BackoffModel], weights: Sequence[float]) -> BackoffModel:
    """Lists every n-gram of any model at exactly the mixture's probability; the rest backs off.

    A model gives nothing to the words that only the others know.
    """
    weights = normalised_weights(weights, len(models))
    models = [model for model, weight in zip(models, weights, strict=True) if weight]
    weights = [weight for weight in weights if weight]
    units = common_units([model.units for model in models])
    tree = _union([model.tree for model in models])
    mixed = [np.zeros(size) for size in tree.sizes]
    for model, weight in zip(models, weights, strict=True):
        numbers = word_numbers(tree.words, model.tree.words)
        shares = np.where(numbers == UNKNOWN_ID, 0.0, weight)
        shares[UNKNOWN_ID] = weight
        for level, size in enumerate(tree.sizes):
            for start in range(0, size, _ROWS_AT_ONCE):
                entries = slice(start, start + _ROWS_AT_ONCE)
                rows = tree.rows(level, entries)
                mixed[level][entries] += shares[rows[:, -1]] * to_probability(model.score_rows(numbers[rows]))
    return BackoffModel.normalised(tree, [to_log(level) for level in mixed], units)


def _union(trees: Sequence[NgramTree]) -> NgramTree:
    words = all_words(tree.words for tree in trees)
    numbers = [word_numbers(tree.words, words) for tree in trees]
    rows = [
        np.concatenate(
            [own[tree.rows(level)] for tree, own in zip(trees, numbers, strict=True) if level < tree.order]
        )
        for level in range(1, max(tree.order for tree in trees))
    ]
    return NgramTree.from_rows(words, rows)
