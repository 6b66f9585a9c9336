"""Judges word confidences, and fits their coefficients, for either search."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

_BINS = 10


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """Expected, over bins of equal width."""
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def area_under_roc(confidence: np.ndarray, right: np.ndarray) -> float:
    lead = confidence[right == 1, None] - confidence[right == 0]
    return float((np.sign(lead).mean() + 1) / 2)


def best_coefficients(evidence: np.ndarray, right: np.ndarray) -> list[float]:
    """By logistic regression. evidence: (words, columns)"""
    signs = 2.0 * right - 1

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        margins = signs * (evidence @ coefficients)
        return -log_expit(margins).sum(), -(signs * expit(-margins)) @ evidence

    return minimize(loss, np.zeros(evidence.shape[1]), jac=True).x.round(2).tolist()
