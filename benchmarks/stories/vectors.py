"""Sentence vectors as the archive stores them, kept on disk between runs."""

import sqlite3
from collections.abc import Sequence
from functools import cache

import numpy as np

from asr_engine.records import Segment
from benchmarks.harness import scratch
from stories.adverts.examples import fitted_direction
from stories.sentences import sentences_of
from stories.text.captions import for_encoder
from stories.text.passages import Passage, passages_of
from stories.topics.standard import standard_topics
from stories.vectors import DEFAULT_ENCODER, load_encoder, quantise, unit_length


def embedded(segments: Sequence[Segment]) -> list[Passage]:
    sentences = sentences_of(segments)
    return passages_of(sentences, vectors_of([sentence.text for sentence in sentences]))


@cache
def centre() -> np.ndarray:
    return unit_length(vectors_of([text for topic in standard_topics() for text in topic.texts])).mean(axis=0)


@cache
def advert_direction() -> np.ndarray:
    return fitted_direction(lambda texts: unit_length(vectors_of(texts)))


def vectors_of(texts: Sequence[str]) -> np.ndarray:
    store, texts = _store(), [for_encoder(text) for text in texts]
    found = {text: store.execute("SELECT vector FROM v WHERE text = ?", [text]).fetchone() for text in texts}
    if missing := [text for text, row in found.items() if row is None]:
        made = [vector.tobytes() for vector in quantise(load_encoder(DEFAULT_ENCODER).encode(missing))]
        with store:
            store.executemany("INSERT OR REPLACE INTO v VALUES (?, ?)", zip(missing, made, strict=True))
        found |= {text: (vector,) for text, vector in zip(missing, made, strict=True)}
    return np.array([np.frombuffer(found[text][0], np.int8) for text in texts])


@cache
def _store() -> sqlite3.Connection:
    store = sqlite3.connect(scratch("stories") / "vectors.sqlite3", timeout=60)
    store.execute("CREATE TABLE IF NOT EXISTS v (text TEXT PRIMARY KEY, vector BLOB)")
    return store
