"""Turns a query's vector into the direction to search in.

An encoder puts all that it makes nothing of in one place: “uh, well”, and words that it does not know. Left
in, that direction draws every odd query to the archive's emptiest sentences. Encoders also differ in how
close they put unrelated texts, so closeness is stretched to one scale.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from search.meaning.scan import Direction
from stories.vectors import unit_length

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


class Encoder(Protocol):
    def encode(self, texts: list[str], *, queries: bool = False) -> np.ndarray: ...

    def pieces(self, text: str) -> tuple[np.ndarray, np.ndarray]: ...


class Compass:
    def __init__(self, name: str, encoder: Encoder) -> None:
        self.name = name
        self._encoder = encoder
        self._emptiness = unit_length(encoder.encode(list(_EMPTY_TEXTS)).mean(axis=0))
        samples = encoder.encode(list(_UNRELATED_TEXTS))
        products = self._without_emptiness(samples) @ samples.T
        self._unrelated = float(products[~np.eye(len(samples), dtype=bool)].mean())
        self._same = float(products.diagonal().mean())

    def for_text(self, text: str) -> Direction:
        direction = self.for_vector(self._encoder.encode([text], queries=True)[0])
        return replace(direction, kinship=partial(self._kinship, text))

    def for_vector(self, vector: np.ndarray) -> Direction:
        stretch = 1 / max(self._same - self._unrelated, 1e-3)
        return Direction(
            self._without_emptiness(unit_length(vector)) * stretch, self.name, self._unrelated * stretch
        )

    def _kinship(self, query: str, passages: Sequence[str]) -> np.ndarray:
        """How near each of the query's tokens comes to some token of a passage: a translation word by word.

        Vocabularies are numbered from the commonest token on, so a token's number tells its rarity.
        """
        tokens, vectors = self._encoder.pieces(query)
        rarity = np.maximum(np.log(tokens + 2) - 2, 0.1) ** 2
        nearest = [(vectors @ self._encoder.pieces(each)[1].T).max(axis=1, initial=0) for each in passages]
        return np.array(nearest) @ rarity / max(rarity.sum(), 1e-6)

    def _without_emptiness(self, vectors: np.ndarray) -> np.ndarray:
        return vectors - (vectors @ self._emptiness)[..., None] * self._emptiness
