"""The best path through states that cost something to change to."""

from itertools import pairwise

import numba
import numpy as np


def best_path(scores: np.ndarray, change_cost: np.ndarray | float) -> np.ndarray:
    """Each frame's state. `scores` is (frames, states), and `change_cost` broadcasts to it."""
    if not len(scores):
        return np.zeros(0, np.int64)
    costs = np.full(scores.shape, change_cost, np.float64)
    return _search(np.ascontiguousarray(scores, np.float64), costs)


def runs(labels: np.ndarray) -> list[tuple[int, int]]:
    """The first and one past the last index of each stretch of equal labels."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return list(pairwise(edges)) if len(labels) else []


@numba.njit(cache=True, nogil=True)
def _search(scores: np.ndarray, costs: np.ndarray) -> np.ndarray:
    frames, states = scores.shape
    came_from = np.empty((frames, states), np.int32)
    totals, leader = np.zeros(states), 0
    for frame in range(frames):
        best, previous_leader = totals[leader], leader
        leader = 0
        for state in range(states):
            by_change = best - costs[frame, state]
            came_from[frame, state] = state if totals[state] >= by_change else previous_leader
            totals[state] = max(totals[state], by_change) + scores[frame, state]
            if totals[state] > totals[leader]:
                leader = state
    path = np.empty(frames, np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame] = leader
        leader = came_from[frame, leader]
    return path
