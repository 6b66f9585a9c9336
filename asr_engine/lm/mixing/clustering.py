"""Word classes by random moves that raise the likelihood of a class bigram (Adda and others, 1999)."""

from dataclasses import dataclass

import numba
import numpy as np

from asr_engine.lm.marks import MARKS
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.counting import count_ngrams

_TABLED_COUNTS = 1 << 16

Neighbours = tuple[np.ndarray, np.ndarray, np.ndarray]  # where each word's begin; the words; their counts


@dataclass(frozen=True)
class Clustering:
    classes: int = 270
    min_count: int = 3  # rarer words share one class: their few neighbours would only fit noise
    rounds: int = 12  # in each, every word may move once
    offers: int = 90  # classes drawn for a word in a round
    seed: int = 0


def cluster_words(corpus: Corpus, options: Clustering) -> np.ndarray:
    """Each word's class. The marks keep their own numbers; the next class holds the rare words."""
    counts = count_ngrams(corpus, 2)
    size, frequencies = len(corpus.words), counts.occurrences[0]
    (firsts, seconds), times = counts.tree.rows(1).T, counts.occurrences[1].astype(np.int64)
    first_free = len(MARKS) + 1
    total = first_free + options.classes
    ranked = len(MARKS) + np.argsort(-frequencies[len(MARKS) :], kind="stable")
    movable = ranked[frequencies[ranked] >= options.min_count]
    classes = np.minimum(np.arange(size), len(MARKS))
    classes[movable] = first_free + np.arange(len(movable)) % options.classes

    table = np.zeros((total, total), np.int64)  # how often a word of one class comes before one of another
    np.add.at(table, (classes[firsts], classes[seconds]), times)
    after, before = _neighbours(firsts, seconds, times, size), _neighbours(seconds, firsts, times, size)
    entropies = np.arange(_TABLED_COUNTS) * np.log(np.maximum(np.arange(_TABLED_COUNTS), 1))  # n log n
    random = np.random.default_rng(options.seed)
    for _ in range(options.rounds):
        offers = random.integers(first_free, total, (len(movable), options.offers), np.int16)
        _exchange(random.permutation(movable), offers, after, before, classes, table, entropies)
    return classes


def _neighbours(words: np.ndarray, others: np.ndarray, times: np.ndarray, size: int) -> Neighbours:
    ascending = np.argsort(words, kind="stable")
    return np.searchsorted(words[ascending], np.arange(size + 1)), others[ascending], times[ascending]


@numba.njit(cache=True)
def _exchange(
    words: np.ndarray,
    offers: np.ndarray,
    after: Neighbours,
    before: Neighbours,
    classes: np.ndarray,
    table: np.ndarray,
    entropies: np.ndarray,
) -> None:
    """Moves each word to the best class offered.

    The log likelihood is the sum of n log n over pairs of classes, less twice that over classes.
    """

    def rise(count: int, added: int) -> float:
        if count + added < len(entropies):
            return entropies[count + added] - entropies[count]
        return (count + added) * np.log(count + added) - count * np.log(max(count, 1))

    def by_class(neighbours: Neighbours, word: int) -> tuple[np.ndarray, int]:
        """The word's neighbours summed by class, and apart from them how often it stands next to itself."""
        starts, others, counts = neighbours
        sums, repeats = np.zeros(len(table), np.int64), 0
        for place in range(starts[word], starts[word + 1]):
            if others[place] == word:
                repeats = counts[place]
            else:
                sums[classes[others[place]]] += counts[place]
        return sums, repeats

    sizes = table.sum(axis=1)
    for turn in range(len(words)):
        word = words[turn]
        rights, repeats = by_class(after, word)
        lefts, _ = by_class(before, word)
        right_classes, left_classes = np.flatnonzero(rights), np.flatnonzero(lefts)
        frequency = rights.sum() + repeats

        home = classes[word]
        _shift(table, sizes, home, -1, rights, lefts, repeats)
        best, best_gain = home, -np.inf
        for offer in range(-1, offers.shape[1]):
            candidate = home if offer < 0 else offers[turn, offer]
            gain = rise(table[candidate, candidate], rights[candidate] + lefts[candidate] + repeats)
            gain -= 2 * rise(sizes[candidate], frequency)
            for other in right_classes:
                if other != candidate:
                    gain += rise(table[candidate, other], rights[other])
            for other in left_classes:
                if other != candidate:
                    gain += rise(table[other, candidate], lefts[other])
            if gain > best_gain:
                best, best_gain = candidate, gain
        _shift(table, sizes, best, 1, rights, lefts, repeats)
        classes[word] = best


@numba.njit(cache=True)
def _shift(
    table: np.ndarray,
    sizes: np.ndarray,
    home: int,
    sign: int,
    rights: np.ndarray,
    lefts: np.ndarray,
    repeats: int,
) -> None:
    """Adds a word's pairs to a class, or takes them away."""
    for other in range(len(table)):
        table[home, other] += sign * rights[other]
        table[other, home] += sign * lefts[other]
        sizes[home] += sign * rights[other]
    table[home, home] += sign * repeats
    sizes[home] += sign * repeats
