"""A back-off model as an automaton in flat arrays, which compiled code can walk."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from asr_engine.lm.marks import BEGIN_ID
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.runtime.kernels.compiler import compiled

NO_HISTORY = 0
NOT_FOUND = -1

# For code that allocates nothing: it counts no references, and copies no tuple of arrays for a call.
in_place = partial(compiled, error_model="numpy", _nrt=False, forceinline=True)


class NgramStates(NamedTuple):
    """Entry 0 is the empty n-gram, and entry 1 + w the word w. A state is the entry of its history."""

    first_child: np.ndarray  # an entry's continuations run up to the next entry's first
    word: np.ndarray  # the last of each entry, ascending among siblings
    score: np.ndarray  # natural logarithms
    backoff: np.ndarray
    suffix: np.ndarray
    state: np.ndarray  # after each entry: its longest suffix that can make a difference


def states_of(model: BackoffModel) -> NgramStates:
    tree, levels = model.tree, range(model.order)
    firsts = np.cumsum([0, 1, *tree.sizes])  # of the empty n-gram, then of each level
    parents = np.concatenate([tree.contexts(level) + firsts[level] for level in levels])
    first_child = 1 + np.searchsorted(parents, np.arange(firsts[-1] + 1))
    suffix = np.concatenate([[0], *(tree.suffixes[level] + firsts[level] for level in levels)])
    backoff = math.log(10) * np.concatenate([[0], *model.backoffs, np.zeros(tree.sizes[-1])])
    state = np.arange(firsts[-1])
    for level in levels:
        own = slice(firsts[level + 1], firsts[level + 2])
        matters = (np.diff(first_child)[own] > 0) | (backoff[own] != 0)
        state[own] = np.where(matters, state[own], state[suffix[own]])
    return NgramStates(
        first_child.astype(np.int32),
        np.concatenate([[0], *map(tree.last_words, levels)]).astype(np.int32),
        (math.log(10) * np.concatenate([[0], *model.log_probs])).astype(np.float32),
        backoff.astype(np.float32),
        suffix.astype(np.int32),
        state.astype(np.int32),
    )


def opening(model: NgramStates) -> int:
    """The state at the start of a sentence."""
    return int(model.state[1 + BEGIN_ID])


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
