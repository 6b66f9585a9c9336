"""The first stage: finds changes of voice in a block, and joins the pieces into small, pure clusters.

Both steps compare full-covariance Gaussians of cepstra; joining stops by the Bayesian information criterion
(Chen and Gopalakrishnan, 1998).
"""

import numpy as np
from scipy import signal

from asr_engine.partition.options import SpeakerOptions
from asr_engine.partition.speakers.clusters import (
    GAUSSIAN_PARAMETERS,
    Clusters,
    agglomerate,
    log_likelihoods,
    misfit,
    renumbered,
)
from asr_engine.partition.viterbi import best_path


def first_clusters(frames: Clusters, change_share: np.ndarray, options: SpeakerOptions) -> np.ndarray:
    """A label for each frame. `change_share` is how much of its full cost a change has at each frame."""
    if not len(frames):
        return np.zeros(0, int)
    labels = np.searchsorted(_changes(frames.moments, options), np.arange(len(frames)), "right")
    labels = _joined(frames.grouped(labels).moments, options.bic_weight)[labels]
    for _ in range(2):
        scores = log_likelihoods(frames, frames.grouped(labels))
        labels = renumbered(best_path(scores, options.bic_change_cost * change_share))
    return labels


def _changes(moments: np.ndarray, options: SpeakerOptions) -> np.ndarray:
    """Every peak of the likelihood ratio between two Gaussians and one. False alarms are undone later."""
    span = options.change_span
    if len(moments) <= 2 * span:
        return np.zeros(0, int)
    running = np.cumsum(np.concatenate([np.zeros_like(moments[:1]), moments]), axis=0)
    halves, wholes = (misfit(running[width:] - running[:-width]) for width in (span, 2 * span))
    ratio = wholes - halves[:-span] - halves[span:]
    return span + signal.find_peaks(ratio, distance=options.change_spacing)[0]


def _joined(moments: np.ndarray, weight: float) -> np.ndarray:
    alone = misfit(moments)

    def gains(one: int, others: np.ndarray) -> np.ndarray:
        together = moments[one] + moments[others]
        saved = weight * GAUSSIAN_PARAMETERS / 2 * np.log(together[:, 0, 0] + 1)
        return saved - (misfit(together) - alone[one] - alone[others])

    def absorb(kept: int, other: int) -> None:
        moments[kept] += moments[other]
        alone[kept] = misfit(moments[kept])

    return agglomerate(len(moments), gains, absorb)
