"""Confusion networks and the consensus, by minimum Bayes risk (Xu, Povey, Mangu and Zhu, 2011).

Every path is aligned at once to a guess at the words, which gives each place its competitors and their
probabilities. The likeliest competitors are the next guess. Times only break ties, so rough ones do no harm.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from asr_engine.lattice.graph import Lattice

_ROUNDS = 5
_LEAST_POSTERIOR = 1e-4
_BEAM = 14.0  # paths further from the best, after scaling, cannot reach that posterior
_COST_A_SECOND = 0.01  # of setting a word in a place at another time
_MATCH, _EXTRA, _MISSING = range(3)


class Choice(NamedTuple):
    word: str  # in its likeliest spelling; empty for "no word here"
    posterior: float
    start: float
    end: float


Slot = tuple[Choice, ...]  # the likeliest first


def plain(word: str) -> str:
    """Blind to case and punctuation."""
    return "".join(filter(str.isalnum, word)).casefold() or word.strip()


def confusion_network(lattice: Lattice, scale: float = 1.0, key: Callable[[str], str] = plain) -> list[Slot]:
    """A slot for each place where a word may stand. Words with one `key` count as one."""
    lattice = lattice.pruned(_BEAM / scale)
    if not lattice.words():
        return []
    numbers = {"": 0}
    words = np.array([numbers.setdefault(arc.word and key(arc.word), len(numbers)) for arc in lattice.arcs])
    ends = np.array([arc[:2] for arc in lattice.arcs])  # (arcs, 2)
    ahead, times = np.array(lattice.ahead(scale)), np.array(lattice.times, float)
    scores = scale * np.array([lattice.score(arc) for arc in lattice.arcs])
    shares = np.exp(ahead[ends[:, 0]] + scores - ahead[ends[:, 1]])  # of the paths into the arc's target
    guess = [Choice(arc.word, 1.0, times[arc.source], times[arc.target]) for arc in lattice.best_path()]
    for _ in range(_ROUNDS):
        # Before and after each word lies an empty place, for the words that other paths have there.
        places = np.zeros(2 * len(guess) + 1, np.int64)
        places[1::2] = [numbers[key(choice.word)] for choice in guess]
        edges = np.array([times[0], *(time for choice in guess for time in choice[2:]), times[-1]])
        masses = _align(ends, words, shares, times, places, (edges[:-1] + edges[1:]) / 2)
        slots = [slot for column in masses[masses.any(axis=1)] if (slot := _slot(lattice, words, column))]
        before, guess = guess, consensus(slots)
        if [key(choice.word) for choice in guess] == [key(choice.word) for choice in before]:
            break
    return slots


def consensus(network: Sequence[Slot]) -> list[Choice]:
    """The likeliest word of each slot, with times that never run backward or overlap."""
    words: list[Choice] = []
    for best in (slot[0] for slot in network if slot[0].word):
        if words and best.start < words[-1].end:
            meeting = max(words[-1].start, (best.start + min(words[-1].end, best.end)) / 2)
            words[-1] = words[-1]._replace(end=meeting)
            best = best._replace(start=meeting, end=max(best.end, meeting))
        words.append(best)
    return words


def _slot(lattice: Lattice, words: np.ndarray, masses: np.ndarray) -> Slot:
    competitors: dict[int, list[int]] = defaultdict(list)
    for index in np.flatnonzero(masses).tolist():
        competitors[words[index]].append(index)
    choices = []
    for indices in competitors.values():
        if (posterior := float(masses[indices].sum())) >= _LEAST_POSTERIOR:
            spellings: dict[str, float] = defaultdict(float)
            for index in indices:
                spellings[lattice.arcs[index].word] += masses[index]
            spelling = max(spellings, key=spellings.__getitem__)
            arc = lattice.arcs[max(indices, key=masses.__getitem__)]
            choices.append(
                Choice(spelling, min(posterior, 1.0), lattice.times[arc.source], lattice.times[arc.target])
            )
    choices.sort(key=lambda choice: -choice.posterior)
    if choices and (rest := 1 - float(masses.sum())) >= _LEAST_POSTERIOR:
        choices.append(Choice("", rest, choices[0].start, choices[0].end))
    return tuple(sorted(choices, key=lambda choice: -choice.posterior))


@njit(cache=True, nogil=True)
def _align(
    ends: np.ndarray,
    words: np.ndarray,
    shares: np.ndarray,
    times: np.ndarray,
    places: np.ndarray,
    middles: np.ndarray,
) -> np.ndarray:
    """(places, arcs): the probability that the path takes the arc, and that its word falls in the place."""
    count = len(places)
    distances = np.zeros((len(times), count + 1))  # expected edits from the start to a node and a place
    for q in range(count):
        distances[0, q + 1] = distances[0, q] + (places[q] != 0)
    moves = np.full((len(words), count + 1), _EXTRA, np.int8)
    for arc in range(len(words)):
        source, target, word = ends[arc, 0], ends[arc, 1], words[arc]
        middle, cost = (times[source] + times[target]) / 2, 0.0
        for q in range(count + 1):
            best = distances[source, q] + (1.05 if word else 0.0)  # a word had rather fill an empty place
            if word and q:
                apart = _COST_A_SECOND * min(abs(middle - middles[q - 1]), 2.0)
                matched = distances[source, q - 1] + (word != places[q - 1]) + apart
                missing = cost + (places[q - 1] != 0)
                if matched <= best:
                    best, moves[arc, q] = matched, _MATCH
                if missing < best:
                    best, moves[arc, q] = missing, _MISSING
            cost = best
            distances[target, q] += shares[arc] * cost

    masses = np.zeros((count, len(words)))
    passing = np.zeros((len(times), count + 1))
    passing[-1, count] = 1.0
    for arc in range(len(words) - 1, -1, -1):
        source, target, mass = ends[arc, 0], ends[arc, 1], 0.0
        for q in range(count, -1, -1):
            mass += shares[arc] * passing[target, q]
            if moves[arc, q] == _MATCH:
                masses[q - 1, arc] = mass
                passing[source, q - 1] += mass
                mass = 0.0
            elif moves[arc, q] == _EXTRA:
                passing[source, q] += mass
                mass = 0.0
    return masses
