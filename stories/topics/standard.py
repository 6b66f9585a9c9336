"""The top level of the IPTC Media Topics, and the vectors of the texts that define topics.

The codes and names are IPTC's (CC BY 4.0). The descriptions and examples are our own.
"""

import hashlib
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path

import numpy as np

from asr_engine.public import cached_build
from stories.vectors import load_encoder

_FILE = "vectors.npy"


@dataclass(frozen=True, slots=True, kw_only=True)
class Definition:
    """What the classifier is told of a topic."""

    code: str
    name: str
    description: str = ""
    examples: str = ""  # one on each line
    words: Mapping[str, str] = field(default_factory=dict)  # key words, by language family

    @property
    def texts(self) -> list[str]:
        heading = f"{self.name}: {self.description}" if self.description else self.name
        return [heading, *filter(None, map(str.strip, self.examples.splitlines()))]


@cache
def standard_topics() -> tuple[Definition, ...]:
    files = resources.files(__package__).joinpath("iptc").iterdir()
    found = (Definition(**tomllib.loads(file.read_text(encoding="utf-8"))) for file in files)
    return tuple(sorted(found, key=lambda topic: topic.code))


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
    return dict(zip(texts, kept_vectors(texts, encoder), strict=True))


def kept_vectors(texts: Sequence[str], encoder: str) -> np.ndarray:
    """For texts that come with Newsreel. They are encoded once, and kept on disk."""

    def build(folder: Path) -> None:
        np.save(folder / _FILE, load_encoder(encoder).encode(texts))

    digest = hashlib.sha256("\n".join([encoder, *texts]).encode(errors="replace")).hexdigest()[:24]
    return np.load(cached_build(f"topics-{digest}", build) / _FILE)
