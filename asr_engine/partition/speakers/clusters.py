"""Statistics of stretches of speech that add up when the stretches are joined, and clustering on them."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from asr_engine.partition.listening.frames import CEPSTRA, Frames

GAUSSIAN_PARAMETERS = CEPSTRA * (CEPSTRA + 3) / 2
_RIDGE = 1e-3 * np.eye(CEPSTRA + 1)


@dataclass(frozen=True)
class Clusters:
    frames: np.ndarray  # (clusters,) how many
    voice: np.ndarray  # (clusters, dimensions) weighted sums
    moments: np.ndarray  # (clusters, 1 + CEPSTRA, 1 + CEPSTRA) sums of the outer product of (1, cepstra)

    @staticmethod
    def of_frames(frames: Frames, audible_db: float) -> "Clusters":
        """One cluster for each frame."""
        rows = np.pad(frames.cepstra.astype(np.float64), ((0, 0), (0, 0), (1, 0)), constant_values=1)
        rows *= np.where(frames.peak > audible_db, 1, 0.1)[..., None]
        voice = frames.voice * frames.weight[:, None].astype(np.float64)
        return Clusters(np.ones(len(frames)), voice, rows.transpose(0, 2, 1) @ rows)

    @staticmethod
    def joined(parts: "list[Clusters]") -> "Clusters":
        return Clusters(*map(np.concatenate, zip(*(part._arrays() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Clusters":
        return Clusters(*(array[chosen] for array in self._arrays()))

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


def misfit(moments: np.ndarray) -> np.ndarray:
    """The negative log likelihood of each cluster under its own full-covariance Gaussian, less a constant."""
    return moments[..., 0, 0] * _half_log_determinant(_averaged(moments))


def log_likelihoods(frames: Clusters, models: Clusters) -> np.ndarray:
    """Of each frame under each model's Gaussian, less a constant. (frames, models)"""
    averaged = _averaged(models.moments)
    precisions = np.linalg.inv(averaged)
    precisions[:, 0, 0] += 2 * _half_log_determinant(averaged)  # paid once for each row
    return -0.5 * frames.moments.reshape(len(frames), -1) @ precisions.reshape(len(models), -1).T


def _averaged(moments: np.ndarray) -> np.ndarray:
    """Its determinant is that of the covariance."""
    return moments / moments[..., :1, :1] + _RIDGE


def _half_log_determinant(matrices: np.ndarray) -> np.ndarray:
    return np.log(np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)).sum(axis=-1)


def agglomerate(
    count: int, gains: Callable[[int, np.ndarray], np.ndarray], absorb: Callable[[int, int], None]
) -> np.ndarray:
    """Joins the best pair for as long as that gains anything, and returns each item's label.

    `gains(one, others)` is what joining `one` with each other would gain, and `absorb(kept, other)` joins.
    """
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
        table[other] = table[:, other] = -np.inf
        others = np.flatnonzero(live & (np.arange(count) != kept))
        table[kept, others] = table[others, kept] = gains(kept, others)
    return renumbered(labels)
