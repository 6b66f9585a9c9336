"""Statistics of stretches of speech that add up when the stretches are joined, and clustering on them."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Clusters:
    frames: np.ndarray  # (clusters,) how many
    voice: np.ndarray  # (clusters, dimensions) weighted sums
    moments: np.ndarray  # (clusters, 1 + CEPSTRA, 1 + CEPSTRA)
    telephone: np.ndarray  # (clusters,) how many frames are in that band

    @staticmethod
    def joined(parts: "list[Clusters]") -> "Clusters":
        return Clusters(*map(np.concatenate, zip(*(part._arrays() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Clusters":
        return Clusters(*(array[chosen] for array in self._arrays()))

    def absorb(self, kept: int, other: int) -> None:
        for array in self._arrays():
            array[kept] += array[other]

    def grouped(self, labels: np.ndarray) -> "Clusters":
        """Cluster `k` of the result is the sum of those labelled `k`."""
        return Clusters(*(sums(array, labels) for array in self._arrays()))

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)]


def sums(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    if not len(labels):
        return values
    members = sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    return (members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def renumbered(labels: np.ndarray) -> np.ndarray:
    """From 0 without gaps, in order of first appearance."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def products(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """`rows @ others.T`, without waking BLAS threads that would then spin beside our own."""
    return np.einsum("ik,jk->ij", rows, others)


def agglomerate(
    sizes: np.ndarray,
    gains: Callable[[int, np.ndarray], np.ndarray],
    absorb: Callable[[int, int], None],
    averaging: float = 0.0,
) -> np.ndarray:
    """Joins the best pair for as long as that gains anything, and returns each item's label.

    `gains(one, others)` is what joining `one` with each other would gain, and `absorb(kept, other)` joins.
    With `averaging` at 1, a joined item's gains are its parts', weighted by size: average linkage.
    """
    count, sizes = len(sizes), sizes.copy()
    labels, live = np.arange(count), np.ones(count, bool)
    table = np.full((count, count), -np.inf)
    for one in range(1, count):
        table[one, :one] = table[:one, one] = gains(one, np.arange(one))
    for _ in range(count - 1):
        kept, other = divmod(int(table.argmax()), count)
        if table[kept, other] <= 0:
            break
        absorb(kept, other)
        labels[labels == other], live[other] = kept, False
        others = np.flatnonzero(live & (np.arange(count) != kept))
        of_parts = np.average(table[[kept, other]][:, others], axis=0, weights=sizes[[kept, other]])
        sizes[kept] += sizes[other]
        blended = (1 - averaging) * gains(kept, others) + averaging * of_parts
        table[kept, others] = table[others, kept] = blended
        table[other] = table[:, other] = -np.inf
    return renumbered(labels)
