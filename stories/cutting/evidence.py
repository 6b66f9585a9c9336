"""What the text says for each stretch of passages being one story.

Each piece of evidence is an array that broadcasts to (passages + 1, passages + 1), whose [i, j] speaks of the
stretch from passage i up to j. Those that speak of a story's start alone are columns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stories.text.passages import Passage
from stories.text.terms import rarity
from stories.vectors import unit_length

_PRIOR_PASSAGES = 20  # so that a short programme's own counts say little of what is common

Evidence = Iterator[tuple[str, np.ndarray]]

# All in passages.
_NEAR, _FAR = 6, 25
_NEIGHBOURS = 5
_BRIDGE = 3
_PRIOR = 10


@dataclass(frozen=True)
class Similarity:
    words: np.ndarray  # (passages, passages): cosines of weighted words
    meaning: np.ndarray | None  # the same, of vectors
    weights: np.ndarray  # (passages,): how much each says; 1 on average


def similarity_of(passages: Sequence[Passage], centre: np.ndarray | None) -> Similarity:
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
    return Similarity(words, meaning, weights / weights.mean())


def cosines(products: np.ndarray) -> np.ndarray:
    """Cosines from inner products. An empty passage is similar only to itself."""
    lengths = np.sqrt(np.maximum(np.diag(products), 1e-9))
    result = products / lengths / lengths[:, None]
    np.fill_diagonal(result, 1)
    return result


def text_evidence(passages: Sequence[Passage], similarity: Similarity) -> Evidence:
    count = len(passages)
    places = np.arange(count + 1)
    lengths = np.maximum(places - places[:, None], 1)
    distances = np.abs(places[:-1] - places[:-1, None])
    near, far = (np.exp(-distances / reach) * (distances > 0) / reach for reach in (_NEAR, _FAR))
    pairs = np.outer(similarity.weights, similarity.weights)

    yield "story", np.ones((1, 1))
    yield "whole", np.outer(places == 0, places == count)
    yield "lone_passage", lengths == 1
    yield "log_length", np.log(lengths)
    yield "root_length", np.sqrt(lengths)
    yield "root_size", _norms(np.diag(similarity.weights))
    yield "near_pairs", _sums(near)
    for mark in ("goes_on", "dated"):
        yield mark, at_starts([mark in passage.marks for passage in passages])

    shared = np.sqrt(similarity.words)  # the first shared word tells most
    yield "word_cohesion", _norms(shared * pairs)
    yield "word_contrast", _norms(_less_the_mean(similarity.words))
    yield "near_words", _sums(shared * near)
    yield "far_words", _sums(shared * far)
    yield "lead_words", np.pad(np.triu(shared, 1).cumsum(axis=1), ((0, 1), (1, 0))) / np.sqrt(lengths)
    bridges = [shared[max(n - _BRIDGE, 0) : n, n : n + _BRIDGE].max(initial=0) for n in range(count)]
    yield "bridging_words", at_starts(bridges)

    if (meaning := similarity.meaning) is None:
        yield "sameness", _sameness(shared, distances)
        return
    yield "sameness", _sameness(meaning, distances)
    yield "meaning_cohesion", _norms(meaning * pairs)
    yield "repetition", _norms(np.maximum(meaning, 0) ** 2)
    before = [meaning[n, max(n - _NEIGHBOURS, 0) : n].max(initial=0) for n in range(count)]
    after = [meaning[n, n + 1 : n + 1 + _NEIGHBOURS].max(initial=0) for n in range(count)]
    yield "looks_back", at_starts(before)
    yield "looks_ahead", at_starts(after)


def at_starts(values: Sequence[float] | np.ndarray) -> np.ndarray:
    """Evidence from a value for each passage. The first value is dropped, as a story always starts there."""
    return np.concatenate([[0.0], values[1:], [0.0]])[:, None]


def _sums(pairs: np.ndarray) -> np.ndarray:
    """Sums over all pairs within each stretch, by a summed-area table."""
    table = np.pad(pairs.cumsum(axis=0).cumsum(axis=1), (1, 0))
    corners = np.diag(table)
    return corners[:, None] + corners - table - table.T


def _norms(products: np.ndarray) -> np.ndarray:
    """The length of each stretch's summed vectors, which is greatest where they agree."""
    return np.sqrt(np.maximum(_sums(products), 0))


def _less_the_mean(products: np.ndarray) -> np.ndarray:
    """Cosines after the programme's mean vector is subtracted."""
    means = products.mean(axis=0)
    trust = len(products) / (len(products) + _PRIOR)
    return cosines(products - trust * (means + means[:, None]) + trust**2 * means.mean())


def _sameness(products: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """How alike passages are that are not neighbours. It sets the scale for the rest."""
    apart = products[distances > 2]
    return np.full((1, 1), apart.mean() if apart.size else 0.0)
