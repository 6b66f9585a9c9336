"""Mixture weights by expectation maximisation, and the choice of the sources that help."""

from collections.abc import Sequence

import numpy as np

from asr_engine.records import ModelError

_MAX_ROUNDS = 500
_SETTLED = 1e-6  # the largest change of a weight in one round
_TINY = 1e-99

MIN_GAIN = 0.002  # the share of perplexity that a source must save to be worth its size


def normalised_weights(weights: Sequence[float], sources: int) -> list[float]:
    if len(weights) != sources:
        raise ModelError(f"There are {sources} sources, but {len(weights)} weights.")
    if not all(0 <= weight < np.inf for weight in weights) or not sum(weights):
        raise ModelError("Weights cannot be negative, and one must be above zero.")
    return [weight / sum(weights) for weight in weights]


def em_weights(probabilities: np.ndarray) -> np.ndarray:
    """probabilities is (sources, held-out words). Returns the weights under which those are likeliest."""
    probabilities = np.maximum(probabilities, _TINY)
    weights = np.full(len(probabilities), 1 / len(probabilities))
    for _ in range(_MAX_ROUNDS):
        before = weights
        weights = weights * (probabilities @ (1 / (weights @ probabilities))) / probabilities.shape[1]
        if np.abs(weights - before).max() < _SETTLED:
            break
    return weights


def select_weights(probabilities: np.ndarray, min_gain: float = MIN_GAIN) -> np.ndarray:
    """Like `em_weights`, but zero for the sources that save less than `min_gain`, the lightest first.

    A word that only dropped sources know is charged the lowest probability that any word has.
    """
    floor = probabilities[probabilities > 0].min()

    def fit(sources: list[int]) -> tuple[np.ndarray, float]:
        weights = np.zeros(len(probabilities))
        weights[sources] = em_weights(np.maximum(probabilities[sources], floor))
        return weights, -np.log(np.maximum(weights @ probabilities, floor)).mean()

    kept = list(range(len(probabilities)))
    weights, entropy = fit(kept)
    for source in np.argsort(weights)[:-1]:
        others = [other for other in kept if other != source]
        weights_without, entropy_without = fit(others)
        if entropy_without - entropy < np.log1p(min_gain):
            kept, weights, entropy = others, weights_without, entropy_without
    return weights
