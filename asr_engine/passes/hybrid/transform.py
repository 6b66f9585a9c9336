"""An affine transform of the last hidden layer: what MLLR is to a Gaussian model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asr_engine.decode.hybrid.spelling import Speller
from asr_engine.decode.known_text.heard import from_posteriors
from asr_engine.decode.known_text.viterbi import OUTSIDE, best_path
from asr_engine.networks.wav2vec2.ensemble import Ensemble, log_softmax

UNLABELLED = -1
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


def frame_labels(
    scores: np.ndarray, speller: Speller, words: Sequence[str], trusted: Sequence[bool]
) -> np.ndarray:
    """The unit of each frame within a trusted word, or between two."""
    spelled = [
        (found[0], sure)
        for word, sure in zip(words, trusted, strict=True)
        if (found := speller.spellings(word))
    ]
    path = best_path(
        from_posteriors(scores, speller, 0, 1), [s for s, _ in spelled], [True] * (len(spelled) + 1)
    )
    labels = np.where(path.units == OUTSIDE, speller.alphabet.blank, path.units)
    if speller.delimiter >= 0:
        parts = (path.words == OUTSIDE) & (scores[:, speller.delimiter] > scores[:, speller.alphabet.blank])
        labels[parts] = speller.delimiter
    kept, before = np.zeros(len(scores), bool), (-2, 0)
    for word, (_, sure) in enumerate(spelled):
        if sure and len(frames := np.flatnonzero(path.words == word)):
            kept[before[1] if before[0] == word - 1 else frames[0] : frames[-1] + 1] = True
            before = word, frames[-1]
    return np.where(kept, labels, UNLABELLED)


def fit_transform(
    network: Ensemble, hidden: np.ndarray, labels: np.ndarray, prior: Transform | None, stiffness: float
) -> Transform:
    """The likeliest labels, less `stiffness` times half the squared distance from the prior.

    Only directions that the head can see make a difference, so the change is sought among those.
    """
    from scipy.optimize import minimize  # slow to import

    width, rows = hidden.shape[1], np.arange(len(hidden))
    prior = prior or Transform(np.zeros((width + 1, width), np.float32), 0)
    basis, seen = np.linalg.qr(network.head.T)  # (width, rank), (rank, units)
    inputs, logits = (
        np.column_stack([hidden, np.ones(len(hidden), np.float32)]),
        prior.logits(network, hidden),
    )

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        scores = log_softmax(logits + inputs @ (flat.reshape(width + 1, -1).astype(np.float32) @ seen))
        misses = np.exp(scores)
        misses[rows, labels] -= 1
        slope = (inputs.T @ misses @ seen.T).ravel() + stiffness * flat
        return stiffness * float(flat @ flat) / 2 - float(scores[rows, labels].sum(dtype=np.float64)), slope

    start = np.zeros((width + 1) * len(seen))
    best = minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": _ROUNDS}).x
    return Transform(prior.change + best.reshape(width + 1, -1).astype(np.float32) @ basis.T, len(hidden))
