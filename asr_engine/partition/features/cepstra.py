"""Cepstra, and their moments: all that a Gaussian needs, in a form that adds up over frames."""

import numpy as np
from scipy import fft

CEPSTRA = 29
_AUDIBLE = -3.5  # log10 of power under the local peak
_INAUDIBLE_WEIGHT = 0.1  # small, but no stretch is left without weight
_RIDGE = 0.01 * np.eye(CEPSTRA)


def cepstral_moments(mel: np.ndarray) -> np.ndarray:
    """Sums the outer product of (1, cepstra) over the rows of (..., rows, bands)."""
    rows = fft.dct(mel, norm="ortho")[..., : CEPSTRA + 1].astype(np.float64)
    rows[..., 0] = 1  # in place of the energy
    rows *= np.where(mel.max(axis=-1, keepdims=True) > _AUDIBLE, 1, _INAUDIBLE_WEIGHT)
    return rows.swapaxes(-1, -2) @ rows


def log_covariance(moments: np.ndarray) -> np.ndarray:
    """The upper triangle of the covariance's matrix logarithm.

    It tells how a voice moves from sound to sound. A microphone or an equaliser shifts only the mean.
    """
    averages = moments / moments[..., :1, :1]
    covariance = averages[..., 1:, 1:] - averages[..., 1:, :1] * averages[..., :1, 1:]
    vectors, values, _ = np.linalg.svd(covariance + _RIDGE)  # eigh would wake BLAS threads, which then spin
    logarithm = (vectors * np.log(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return logarithm[..., *np.triu_indices(CEPSTRA)]
