"""Vectors as they are stored: one signed byte for each component. Only a vector's direction counts."""

import numpy as np


def quantise(vectors: np.ndarray) -> np.ndarray:
    """(rows, width) to int8, with each row's peak at 127."""
    peaks = np.abs(vectors).max(axis=1, keepdims=True, initial=1e-12)
    return np.round(vectors * (127 / peaks)).astype(np.int8)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    """As float32. Rows of zeros stay so."""
    rows = vectors.astype(np.float32)
    rows /= np.sqrt(np.maximum(np.einsum("...i,...i", rows, rows), 1e-24))[..., None]
    return rows
