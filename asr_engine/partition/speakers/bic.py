"""The first stage: finds changes of voice in a block, and joins the pieces into small, pure clusters.

Both steps compare full-covariance Gaussians of cepstra; joining stops by the Bayesian information criterion
(Chen and Gopalakrishnan, 1998).
"""

import numpy as np

from asr_engine.partition.options import SpeakerOptions
from asr_engine.partition.speakers.clusters import agglomerate, products, renumbered, sums
from asr_engine.partition.viterbi import best_path

_CEPSTRA = 19  # two seconds are too few to estimate a larger Gaussian
_PARAMETERS = _CEPSTRA * (_CEPSTRA + 3) / 2
_RIDGE = 1e-3 * np.eye(_CEPSTRA + 1)


def first_clusters(moments: np.ndarray, change_share: np.ndarray, options: SpeakerOptions) -> np.ndarray:
    """A label for each frame. `change_share` is how much of its full cost a change has at each frame."""
    if not len(moments):
        return np.zeros(0, int)
    moments = moments[:, : _CEPSTRA + 1, : _CEPSTRA + 1].copy()
    labels = np.searchsorted(_changes(moments, options), np.arange(len(moments)), "right")
    labels = _joined(sums(moments, labels), options.bic_weight)[labels]
    for _ in range(2):
        scores = _log_likelihoods(moments, sums(moments, labels))
        labels = renumbered(best_path(scores, options.bic_change_cost * change_share[:, None]))
    return labels


def _changes(moments: np.ndarray, options: SpeakerOptions) -> np.ndarray:
    """Every peak of the likelihood ratio between two Gaussians and one. False alarms are undone later."""
    span = options.change_span
    if len(moments) <= 2 * span:
        return np.zeros(0, int)
    running = np.cumsum(np.concatenate([np.zeros_like(moments[:1]), moments]), axis=0)
    halves, wholes = (_misfit(running[width:] - running[:-width]) for width in (span, 2 * span))
    ratio = wholes - halves[:-span] - halves[span:]
    return span + peaks(ratio, options.change_spacing)


def peaks(values: np.ndarray, spacing: int) -> np.ndarray:
    """The local maxima, less those within `spacing` of a higher one. scipy's is slow to import."""
    maxima = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    free, kept = np.ones(len(values), bool), []
    for place in maxima[np.argsort(-values[maxima])].tolist():
        if free[place]:
            kept.append(place)
            free[max(place - spacing + 1, 0) : place + spacing] = False
    return np.array(sorted(kept), int)


def _joined(moments: np.ndarray, weight: float) -> np.ndarray:
    alone = _misfit(moments)

    def gains(one: int, others: np.ndarray) -> np.ndarray:
        together = moments[one] + moments[others]
        saved = weight * _PARAMETERS / 2 * np.log(together[:, 0, 0] + 1)
        return saved - (_misfit(together) - alone[one] - alone[others])

    def absorb(kept: int, other: int) -> None:
        moments[kept] += moments[other]
        alone[kept] = _misfit(moments[kept])

    return agglomerate(moments[:, 0, 0], gains, absorb)


def _misfit(moments: np.ndarray) -> np.ndarray:
    """The negative log likelihood of each cluster under its own Gaussian, less a constant."""
    return moments[..., 0, 0] * _half_log_determinant(_averaged(moments))


def _log_likelihoods(frames: np.ndarray, models: np.ndarray) -> np.ndarray:
    """Of each frame's moments under each model's Gaussian, less a constant. (frames, models)"""
    averaged = _averaged(models)
    precisions = np.linalg.inv(averaged)
    precisions[:, 0, 0] += 2 * _half_log_determinant(averaged)  # paid once for each row
    return -0.5 * products(frames.reshape(len(frames), -1), precisions.reshape(len(models), -1))


def _averaged(moments: np.ndarray) -> np.ndarray:
    """Its determinant is that of the covariance."""
    return moments / moments[..., :1, :1] + _RIDGE


def _half_log_determinant(matrices: np.ndarray) -> np.ndarray:
    return np.log(np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)).sum(axis=-1)
