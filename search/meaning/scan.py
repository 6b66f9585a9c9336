"""Cosines between a query and the stored vectors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from search.index.shard import Shard
from search.index.snapshot import Snapshot
from stories.vectors import quantise


@dataclass(frozen=True, slots=True)
class Direction:
    """Closeness to it is the product with a unit vector, less `offset`: 0 if unrelated, 1 if the same."""

    vector: np.ndarray
    encoder: str
    offset: float
    kinship: Callable[[Sequence[str]], np.ndarray] | None = None  # of passages to the query's words, 0 to 1

    def suits(self, shard: Shard) -> bool:
        return shard.encoder == self.encoder and shard.passage_vectors.shape[1] == len(self.vector)

    def closeness(self, vectors: np.ndarray, scales: np.ndarray, compiled: bool) -> np.ndarray:
        (query,) = quantise(self.vector[None])
        if not compiled:
            sums = vectors.astype(np.float32) @ query.astype(np.float32)
        else:
            from search.query.kernels import dot_rows

            sums = dot_rows(vectors, query)
        return sums * scales * (np.abs(self.vector).max() / 127) - self.offset


def closest_passages(snapshot: Snapshot, direction: Direction, stories: np.ndarray) -> np.ndarray:
    """For each story, the closeness of its best passage. Shards with none of `stories` are skipped."""
    best = np.zeros(snapshot.size, np.float32)
    for shard, first in zip(snapshot.shards, snapshot.first_stories, strict=False):
        if (
            direction.suits(shard)
            and len(shard.passages)
            and stories[first : first + len(shard.stories)].any()
        ):
            closeness = direction.closeness(shard.passage_vectors, shard.passages["scale"], snapshot.is_large)
            (having,) = shard.stories["passages"].nonzero()
            best[first + having] = np.maximum.reduceat(closeness, shard.first_rows["passages"][having])
    return best
