"""Tells which known person a voice belongs to, if any."""

from collections.abc import Sequence

import numpy as np


def best_matches(voices: np.ndarray, known: np.ndarray, owners: Sequence[int]) -> list[int | None]:
    people = np.unique(owners)
    means = np.stack([known[np.equal(owners, person)].sum(axis=0) for person in people])
    scores = _unit(voices) @ _unit(means).T
    return [int(people[row.argmax()]) if row.max() > 0.7 else None for row in scores]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)
