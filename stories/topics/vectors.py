"""Vectors of the texts that define the topics."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from asr_engine.networks.cache import cached_build
from stories.meaning.encoder import load_encoder
from stories.topics.standard import standard_topics

_FILE = "vectors.npy"


def news_centre(encoder: str) -> np.ndarray:
    """What all news has in common, as this encoder sees it. Raises `ModelError` if it cannot be had."""
    return np.mean(list(_standard(encoder).values()), axis=0)


def vectors_of(texts: Sequence[str], encoder: str) -> np.ndarray:
    known = _standard(encoder)
    return np.array([known[text] if text in known else _encoded(text, encoder) for text in texts])


@lru_cache(maxsize=20_000)
def _encoded(text: str, encoder: str) -> np.ndarray:
    return load_encoder(encoder).encode([text])[0]


@lru_cache(maxsize=2)
def _standard(encoder: str) -> dict[str, np.ndarray]:
    texts = [text for topic in standard_topics() for text in topic.texts]

    def build(folder: Path) -> None:
        np.save(folder / _FILE, load_encoder(encoder).encode(texts))

    digest = hashlib.sha256("\n".join([encoder, *texts]).encode(errors="replace")).hexdigest()[:24]
    return dict(zip(texts, np.load(cached_build(f"topics-{digest}", build) / _FILE), strict=True))
