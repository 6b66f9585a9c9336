"""Entropy pruning (Stolcke, 1998): drop the n-grams whose loss changes the model least."""

import numpy as np

from asr_engine.lm.ngrams.model import BackoffModel, to_probability
from asr_engine.lm.ngrams.steady_state import ngram_shares
from asr_engine.records import ModelError

_TINY = 1e-30


def prune(model: BackoffModel, *, threshold: float = 0.0, size: int | None = None) -> BackoffModel:
    """Keeps the n-grams whose loss would raise perplexity by more than the share `threshold`.

    With `size`, keeps at most that many n-grams in all. Single words always stay.
    """
    tree = model.tree
    worth = _entropy_rises(model)
    # An n-gram needs its context and its suffix, so those are worth at least as much.
    for level in range(tree.order - 1, 1, -1):
        np.maximum.at(worth[level - 1], tree.contexts(level), worth[level])
        np.maximum.at(worth[level - 1], tree.suffixes[level], worth[level])
    bar = np.log1p(threshold) if threshold else -np.inf
    if size is not None and size < sum(tree.sizes):
        if size < len(tree.words):
            raise ModelError(f"The model's {len(tree.words):,} words alone are more than {size:,} n-grams.")
        bar = max(bar, -np.partition(-np.concatenate(worth), size)[size])
    kept = model.restricted([rise > bar for rise in worth])
    return BackoffModel.normalised(kept.tree, kept.log_probs, model.units)


def _entropy_rises(model: BackoffModel) -> list[np.ndarray]:
    """Per level, the relative entropy in nats between the model with and without each n-gram."""
    tree = model.tree
    shorter = to_probability(model.log_probs[0])
    shares = ngram_shares(model)
    rises = [np.full(len(tree.words), np.inf)]
    for level in range(1, tree.order):
        contexts = tree.contexts(level)
        own, fallback = to_probability(model.log_probs[level]), shorter[tree.suffixes[level]]
        left = np.maximum(1 - tree.sum_by_context(level, own), _TINY)[contexts]
        left_below = np.maximum(1 - tree.sum_by_context(level, fallback), _TINY)[contexts]
        backoff_without = (left + own) / (left_below + fallback)
        rise = own * np.log(own / (backoff_without * fallback)) + left * np.log(
            left / left_below / backoff_without
        )
        rises.append(shares[level - 1][contexts] * rise)
        shorter = own
    return rises
