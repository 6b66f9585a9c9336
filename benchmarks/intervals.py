"""Confidence intervals, by a seeded bootstrap."""

from collections.abc import Iterable

import numpy as np


def resamples(count: int, replicates: int = 1000) -> np.ndarray:
    """Which of `count` cases each replicate draws. (replicates, count)"""
    return np.random.default_rng(0).integers(count, size=(replicates, count))


def interval(values: Iterable[float]) -> tuple[float, float]:
    """The central 95% of the replicates' values."""
    low, high = np.percentile(list(values), [2.5, 97.5])
    return float(low), float(high)
