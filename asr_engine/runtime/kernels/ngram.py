"""The query of a back-off n-gram model, which is laid out as an automaton in flat arrays."""

from functools import partial
from typing import NamedTuple

import numpy as np

from asr_engine.runtime.kernels.compiler import compiled

NO_HISTORY = 0
NOT_FOUND = -1

# For code that allocates nothing: it counts no references, and copies no tuple of arrays for a call.
in_place = partial(compiled, error_model="numpy", _nrt=False, forceinline=True)


class NgramStates(NamedTuple):
    """Entry 0 is the empty n-gram, and entry 1 + w the word w. A state is the entry of its history."""

    first_child: np.ndarray  # an entry's continuations run up to the next entry's first
    word: np.ndarray  # the last of each entry, ascending among siblings
    score: np.ndarray  # logarithms
    backoff: np.ndarray
    suffix: np.ndarray
    state: np.ndarray  # after each entry: its longest suffix that can make a difference


@in_place
def child(first_child: np.ndarray, labels: np.ndarray, parent: int, label: int) -> int:
    low, high = first_child[parent], first_child[parent + 1]
    while low < high:
        middle = (low + high) // 2
        if labels[middle] == label:
            return middle
        if labels[middle] < label:
            low = middle + 1
        else:
            high = middle
    return NOT_FOUND


@in_place
def advance(model: NgramStates, state: int, word: int) -> tuple[float, int]:
    """The word's score, and the state after it."""
    score = 0.0
    while state != NO_HISTORY:
        entry = child(model.first_child, model.word, state, word)
        if entry != NOT_FOUND:
            return score + model.score[entry], model.state[entry]
        score += model.backoff[state]
        state = model.suffix[state]
    return score + model.score[1 + word], model.state[1 + word]


@compiled
def score_last_words(model: NgramStates, rows: np.ndarray) -> np.ndarray:
    """The score of each row's last word after the others. Negative numbers pad a short row's start."""
    scores = np.zeros(len(rows))
    for row in range(len(rows)):
        state = NO_HISTORY
        for word in rows[row]:
            scores[row], state = advance(model, state, word) if word >= 0 else (0.0, NO_HISTORY)
    return scores
