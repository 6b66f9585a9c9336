"""Tells which known person a voice belongs to, if any.

A voice here is a vector whose direction is the partitioner's, and whose length is the seconds of speech
behind it. Adding voices therefore weighs each by how much was heard.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Options:
    """Tuned on `python -m benchmarks.people --part tune`, for nine right suggestions in ten."""

    reliable_s: float = 3.0  # noise lowers the cosines of voices with about this much speech, or less
    shortest_s: float = 2.0  # a briefer voice is neither matched nor matched against
    margin_weight: float = 0.5  # the weight of the best person's margin over the second-best
    runner_up_floor: float = 0.3  # the least similarity assumed for the second-best person
    threshold: float = 0.76


OPTIONS = Options()


def best_matches(
    voices: np.ndarray, known: np.ndarray, owners: Sequence[int], options: Options = OPTIONS
) -> list[int | None]:
    """For each of the voices (n, d), one of the owners of the known voices (m, d), or None."""
    people, rows = np.unique(owners, return_inverse=True)
    sums = np.zeros((len(people), known.shape[1]), np.float32)
    np.add.at(sums, rows, known)
    heard = _comparable(sums, np.bincount(rows, np.linalg.norm(known, axis=1)), options)
    similarity = _comparable(voices, np.linalg.norm(voices, axis=1), options) @ heard.T  # (n, people)
    with_floor = np.pad(similarity, ((0, 0), (0, 1)), constant_values=options.runner_up_floor)
    second, first = np.partition(with_floor, -2, axis=1)[:, -2:].T
    is_clear = first + options.margin_weight * (first - second) >= options.threshold
    return [
        int(people[row.argmax()]) if clear else None for row, clear in zip(similarity, is_clear, strict=True)
    ]


def _comparable(voices: np.ndarray, seconds: np.ndarray, options: Options) -> np.ndarray:
    """Scales voices so that their dot products are cosines corrected for noise. Too brief a voice is zero."""
    scale = np.sqrt(1 + options.reliable_s / np.maximum(seconds, options.shortest_s)) * (
        seconds >= options.shortest_s
    )
    return voices * (scale / np.maximum(np.linalg.norm(voices, axis=1), 1e-9))[:, None]
