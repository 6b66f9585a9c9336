"""An affine transform of the last hidden layer: what MLLR is to a Gaussian model."""

from dataclasses import dataclass

import numpy as np

from asr_engine.ctc.network.ensemble import Ensemble, log_softmax

_ROUNDS = 25


@dataclass(frozen=True)
class Transform:
    """h + [h, 1] @ change, so that zero leaves the layer as it is."""

    change: np.ndarray  # (width + 1, width)
    frames: int  # that it was learned from

    def logits(self, network: Ensemble, hidden: np.ndarray) -> np.ndarray:
        """The transform is folded into the head, which is far narrower."""
        folded = self.change @ network.head.T
        return hidden @ (network.head.T + folded[:-1]) + network.head_bias + folded[-1]

    def __add__(self, other: "Transform") -> "Transform":
        """Their mean, weighted by what each has seen."""
        frames = self.frames + other.frames
        return Transform((self.frames * self.change + other.frames * other.change) / frames, frames)


def log_posteriors(network: Ensemble, hidden: np.ndarray, transform: Transform | None) -> np.ndarray:
    return log_softmax(transform.logits(network, hidden)) if transform else network.log_posteriors(hidden)


def fit_transform(
    network: Ensemble, hidden: np.ndarray, targets: np.ndarray, prior: Transform | None, stiffness: float
) -> Transform:
    """The least cross-entropy to `targets`, plus `stiffness` times half the squared change.

    Only directions that the head can see make a difference, so the change is sought among those.
    """
    from scipy.optimize import minimize  # slow to import

    width = hidden.shape[1]
    prior = prior or Transform(np.zeros((width + 1, width), np.float32), 0)
    basis, seen = np.linalg.qr(network.head.T)  # (width, rank), (rank, units)
    inputs = np.column_stack([hidden, np.ones(len(hidden), np.float32)])
    logits = prior.logits(network, hidden)

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        scores = log_softmax(logits + inputs @ (flat.reshape(width + 1, -1).astype(np.float32) @ seen))
        slope = (inputs.T @ (np.exp(scores) - targets) @ seen.T).ravel() + stiffness * flat
        return stiffness * float(flat @ flat) / 2 - float((scores * targets).sum(dtype=np.float64)), slope

    start = np.zeros((width + 1) * len(seen))
    best = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": _ROUNDS}).x
    return Transform(prior.change + best.reshape(width + 1, -1).astype(np.float32) @ basis.T, len(hidden))
