"""Encodes a query as a vector, and compares that with the stored vectors.

An encoder maps all text that means little to it, such as fillers and unknown words, to nearly one vector.
That direction is projected out, or every odd query would find the archive's emptiest sentences. Encoders also
differ in how close they put unrelated texts, so closeness is stretched to one scale.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from search.index.shard import Shard
from search.index.snapshot import Snapshot
from stories.vectors import quantise, unit_length

_EMPTY_TEXTS = (
    *("Well.", "Hm, so.", "Yes, okay.", "Here it is.", "That is it."),
    *("Na ja.", "Pois é.", "Pa eto.", "嗯，那个。", "ええと。"),
    *("Mabo", "trelk", "Ovanti", "gnurfs"),
)
_UNRELATED_TEXTS = (
    "The central bank left interest rates unchanged.",
    "A violinist opened the summer festival.",
    "Der Torwart hielt zwei Elfmeter.",
    "Die neue Brücke wird im Herbst fertig.",
    "Os médicos recomendam a vacina contra a gripe.",
    "Sud je odbio žalbu bivšeg ministra.",
    "科学家发现了一颗新的行星。",
    "今年は米の収穫が少なかった。",
)


@dataclass(frozen=True, slots=True)
class QueryVector:
    """Closeness to it is the product with a unit vector, less `offset`: 0 if unrelated, 1 if the same."""

    vector: np.ndarray
    encoder: str
    offset: float
    max_sim: Callable[[Sequence[str]], np.ndarray] | None = None  # of passages to the query's words, 0 to 1

    def suits(self, shard: Shard) -> bool:
        return shard.encoder == self.encoder and shard.passage_vectors.shape[1] == len(self.vector)

    def closeness(self, vectors: np.ndarray, scales: np.ndarray, compiled: bool) -> np.ndarray:
        (query,) = quantise(self.vector[None])
        if not compiled:
            sums = vectors.astype(np.float32) @ query.astype(np.float32)
        else:
            from search.query.kernels import dot_rows

            sums = dot_rows(vectors, query)
        return sums * scales * (np.abs(self.vector).max() / 127) - self.offset


def closest_passages(snapshot: Snapshot, query_vector: QueryVector, stories: np.ndarray) -> np.ndarray:
    """For each story, the closeness of its best passage. Shards with none of `stories` are skipped."""
    best = np.zeros(snapshot.size, np.float32)
    for shard, first in zip(snapshot.shards, snapshot.first_stories, strict=False):
        if (
            query_vector.suits(shard)
            and len(shard.passages)
            and stories[first : first + len(shard.stories)].any()
        ):
            closeness = query_vector.closeness(
                shard.passage_vectors, shard.passages["scale"], snapshot.is_large
            )
            (having,) = shard.stories["passages"].nonzero()
            best[first + having] = np.maximum.reduceat(closeness, shard.first_rows["passages"][having])
    return best


class Encoder(Protocol):
    def encode(self, texts: list[str], *, queries: bool = False) -> np.ndarray: ...

    def pieces(self, text: str) -> tuple[np.ndarray, np.ndarray]: ...


class QueryEncoder:
    def __init__(self, name: str, encoder: Encoder) -> None:
        self.name = name
        self._encoder = encoder
        self._filler = unit_length(encoder.encode(list(_EMPTY_TEXTS)).mean(axis=0))
        samples = encoder.encode(list(_UNRELATED_TEXTS))
        products = self._without_filler(samples) @ samples.T
        self._unrelated = float(products[~np.eye(len(samples), dtype=bool)].mean())
        self._same = float(products.diagonal().mean())

    def encode(self, texts: list[str]) -> np.ndarray:
        return self._encoder.encode(texts, queries=True)

    def for_text(self, text: str) -> QueryVector:
        query_vector = self.for_vector(self.encode([text])[0])
        return replace(query_vector, max_sim=partial(self._max_sim, text))

    def for_vector(self, vector: np.ndarray) -> QueryVector:
        stretch = 1 / max(self._same - self._unrelated, 1e-3)
        return QueryVector(
            self._without_filler(unit_length(vector)) * stretch, self.name, self._unrelated * stretch
        )

    def _max_sim(self, query: str, passages: Sequence[str]) -> np.ndarray:
        """How near each of the query's tokens comes to some token of a passage: a translation word by word.

        Vocabularies are numbered from the commonest token on, so a token's number tells its rarity.
        """
        tokens, vectors = self._encoder.pieces(query)
        rarity = np.maximum(np.log(tokens + 2) - 2, 0.1) ** 2
        nearest = [(vectors @ self._encoder.pieces(each)[1].T).max(axis=1, initial=0) for each in passages]
        return np.array(nearest) @ rarity / max(rarity.sum(), 1e-6)

    def _without_filler(self, vectors: np.ndarray) -> np.ndarray:
        return vectors - (vectors @ self._filler)[..., None] * self._filler
