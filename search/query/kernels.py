"""Compiled loops. Importing them loads numba, so a small archive uses the numpy code in each caller."""

import numba
import numpy as np

kernel = numba.njit(nogil=True, cache=True)
# Unsigned indices spare numba its check for negative ones.
_ONE, _WINDOW = np.uint64(1), np.uint64(8)


@kernel
def owners(slots: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """For each rising slot, the last of the rising `firsts` that is not above it."""
    found = np.empty(len(slots), np.intp)
    base, size = np.uint64(0), np.uint64(len(firsts))
    for number in range(len(slots)):
        slot = slots[number]
        while base + _WINDOW < size and firsts[base + _WINDOW] <= slot:
            base += _WINDOW
        owner = base
        if base + _WINDOW < size:  # counting, unlike walking, leaves no branch to guess wrong
            for ahead in range(_ONE, _WINDOW):
                owner += np.uint64(firsts[base + ahead] <= slot)
        else:
            while owner + _ONE < size and firsts[owner + _ONE] <= slot:
                owner += _ONE
        found[number] = owner
    return found


@kernel
def add_counts(totals: np.ndarray, stories: np.ndarray, counts: np.ndarray) -> None:
    for number in range(len(stories)):
        totals[stories[number]] += counts[number]


@kernel
def stories_by_label(
    rows: np.ndarray,
    story_of: np.ndarray,
    first_turn: np.ndarray,
    turns: np.ndarray,
    labels: tuple[np.ndarray, np.ndarray],
    size: int,
) -> np.ndarray:
    """(2, size): for two kinds of label, how many stories have each in one of the `turns`.

    The rows are in the order of their stories.
    """
    counts, last_story = np.zeros((2, size), np.int64), np.zeros((2, size), np.int64)
    for row in rows:
        for turn in range(np.uint64(first_turn[row]), np.uint64(first_turn[row + 1])):
            stamp = (story_of[row] + 1) * turns[turn]
            one, other = np.uint64(labels[0][turn]), np.uint64(labels[1][turn])
            counts[0, one] += stamp > last_story[0, one]
            counts[1, other] += stamp > last_story[1, other]
            last_story[0, one] = max(last_story[0, one], stamp)
            last_story[1, other] = max(last_story[1, other], stamp)
    return counts


@kernel
def dot_rows(vectors: np.ndarray, query: np.ndarray) -> np.ndarray:
    """int8 (rows, width) by int8 (width), at the speed of memory."""
    sums = np.empty(len(vectors), np.float32)
    for number in range(len(vectors)):
        row, total = vectors[number], np.int32(0)
        for at in range(len(query)):
            # Kept to 32 bits at each step, or numba would widen to 64 and halve the vector lanes.
            total = np.int32(total + np.int32(np.int32(row[at]) * np.int32(query[at])))
        sums[number] = total
    return sums
