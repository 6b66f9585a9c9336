"""How alike each two passages of a programme are, in their words and in their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stories.meaning.vectors import unit_length
from stories.text.passages import Passage
from stories.text.terms import rarity

_PRIOR_PASSAGES = 20  # so that a short programme's own counts say little of what is common


@dataclass(frozen=True)
class Likeness:
    words: np.ndarray  # (passages, passages): cosines of weighted words
    meaning: np.ndarray | None  # the same, of vectors
    weights: np.ndarray  # (passages,): how much each says; 1 on average


def likeness_of(passages: Sequence[Passage], centre: np.ndarray | None) -> Likeness:
    """`centre` is the vector of news in general. Without it, meaning is left out."""
    rarities = {term.key: rarity(term.share) for passage in passages for term in passage.terms}
    columns = {key: column for column, key in enumerate(rarities)}
    places = {(row, columns[term.key]) for row, passage in enumerate(passages) for term in passage.terms}
    rows, used = np.array(list(places), int).reshape(-1, 2).T
    spread = np.bincount(used, minlength=len(columns))
    worth = np.sqrt(list(rarities.values())) * np.log((len(passages) + _PRIOR_PASSAGES) / spread)
    weighted = sparse.csr_array((worth[used], (rows, used)), shape=(len(passages), len(columns)))
    words = cosines((weighted @ weighted.T).toarray())
    weights = np.sqrt(1 + np.bincount(rows, minlength=len(passages)))
    meaning = None
    if centre is not None:
        vectors = np.array([passage.vector for passage in passages])
        centred = unit_length((vectors - centre) * vectors.any(axis=1, keepdims=True))
        meaning = cosines((centred @ centred.T).astype(float))
    return Likeness(words, meaning, weights / weights.mean())


def cosines(products: np.ndarray) -> np.ndarray:
    """From inner products. An empty passage is like itself alone."""
    lengths = np.sqrt(np.maximum(np.diag(products), 1e-9))
    result = products / lengths / lengths[:, None]
    np.fill_diagonal(result, 1)
    return result
