"""Compiled loops. Importing them loads numba, so a small archive takes the numpy way beside each caller."""

import numba
import numpy as np

kernel = numba.njit(nogil=True, cache=True)
_LANES = 16


@kernel
def owners(slots: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """For each rising slot, the last of the rising `firsts` that is not above it."""
    found = np.empty(len(slots), np.intp)
    base = done = 0
    while done < len(slots) and base + _LANES < len(firsts):
        # The starts in a window are counted, not walked, which leaves no branch to guess wrong.
        window, end = firsts[base : base + _LANES], firsts[base + _LANES]
        while done < len(slots) and slots[done] < end:
            slot, count = slots[done], np.int32(0)
            for lane in range(_LANES):
                count = np.int32(count + np.int32(window[lane] <= slot))
            found[done] = base + count - 1
            done += 1
        base += _LANES
    for rest in range(done, len(slots)):
        while base + 1 < len(firsts) and firsts[base + 1] <= slots[rest]:
            base += 1
        found[rest] = base
    return found


@kernel
def add_counts(totals: np.ndarray, stories: np.ndarray, counts: np.ndarray) -> None:
    for number in range(len(stories)):
        totals[stories[number]] += counts[number]


@kernel
def stories_by_label(
    stories: np.ndarray, first_turn: np.ndarray, turns: np.ndarray, labels: np.ndarray, size: int
) -> np.ndarray:
    """For each label from 0 to `size`, how many of the rising stories have it in one of the `turns`."""
    counts, last_story = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for story in stories:
        for turn in range(np.uint64(first_turn[story]), np.uint64(first_turn[story + 1])):
            label, stamp = np.uint64(labels[turn]), (story + 1) * turns[turn]
            counts[label] += stamp > last_story[label]
            last_story[label] = max(last_story[label], stamp)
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
