"""The archive's text encoder, and its vectors as they are stored: one signed byte for each component."""

import threading
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from django.conf import settings

from stories.text.captions import for_encoder

if TYPE_CHECKING:
    from asr_engine.public import TextEncoder

DEFAULT_ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_loading = threading.Lock()


def encoder_name() -> str:
    """Empty if search by meaning is off. Vectors are stored under this name, and compared only within it."""
    name = str(settings.NEWSREEL_TEXT_ENCODER or DEFAULT_ENCODER)
    return "" if name.lower() == "none" else name


def load_encoder(name: str) -> "TextEncoder":
    """Raises `ModelError` if the model cannot be had."""
    with _loading:
        return _load(name)


@cache
def _load(name: str) -> "TextEncoder":
    from asr_engine.public import TextEncoder

    return TextEncoder(name)


def sentence_vectors(encoder: "TextEncoder", texts: Iterable[str]) -> np.ndarray:
    """As they are stored."""
    return quantise(encoder.encode([for_encoder(text) for text in texts]))


def quantise(vectors: np.ndarray) -> np.ndarray:
    """(rows, width) to int8, with each row's peak at 127."""
    peaks = np.abs(vectors).max(axis=1, keepdims=True, initial=1e-12)
    return np.round(vectors * (127 / peaks)).astype(np.int8)


def unit_length(vectors: np.ndarray) -> np.ndarray:
    """As float32. Rows of zeros stay so."""
    rows = vectors.astype(np.float32)
    rows /= np.sqrt(np.maximum(np.einsum("...i,...i", rows, rows), 1e-24))[..., None]
    return rows
