"""The decoder's attention to its own past, over a cache whose entries never move."""

import numpy as np

from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.panels import new_panels, padded
from asr_engine.runtime.kernels.processor import LANES, LINE
from asr_engine.runtime.kernels.softmax import IMPOSSIBLE, exponentiate
from asr_engine.runtime.kernels.vectors import load, prefetch, splat, store, total

_AHEAD = 3  # positions


def new_cache(layers: int, entries: int, heads: int, size: int) -> np.ndarray:
    """Keys and values in bfloat16, each head padded to whole vectors. Untouched entries cost no memory."""
    shape = layers, entries, 2, heads * padded(size)
    return new_panels(1, int(np.prod(shape)) // 2 // LANES).view(np.uint16).reshape(shape)


@kernel
def attend_to_self(
    inputs: np.ndarray, cache: np.ndarray, ancestry: np.ndarray, positions: np.ndarray, heads: int
) -> np.ndarray:
    """inputs: (rows, 3 * width) queries, keys and values. cache: one layer's.

    ancestry[row, p] is the entry of the row's token at position p; the row's own entry is written here.
    """
    rows, size, width = len(inputs), inputs.shape[1] // 3 // heads, cache.shape[2]
    span, longest = width // heads, padded(ancestry.shape[1])
    if span != size:
        spread = np.zeros((rows, 3 * heads, span), np.float32)
        for row, head, d in np.ndindex(rows, 3 * heads, size):
            spread[row, head, d] = inputs[row, head * size + d]
        inputs = spread.reshape(rows, -1)
    for row in range(rows):
        for i in range(0, 2 * width, LANES):
            store(
                cache, 2 * width * ancestry[row, positions[row]] + i, load(inputs, (3 * row + 1) * width + i)
            )

    attended = np.empty(rows * heads * size + span, np.float32)  # a head's padding spills into the next
    weights, scale = np.empty((heads, longest), np.float32), np.float32(1 / np.sqrt(size))
    for row in range(rows):
        length = positions[row] + 1
        for head in range(heads):
            store(weights, head * longest + padded(length) - LANES, splat(IMPOSSIBLE))
        for p in range(length):
            later = min(p + _AHEAD, length - 1)
            if row == 0 or ancestry[row - 1, later] != ancestry[row, later]:  # rows share most of their past
                for i in range(0, 2 * width, 2 * LINE):
                    prefetch(cache, 2 * width * ancestry[row, later] + i)
            query, key = 3 * width * row, 2 * width * ancestry[row, p]
            for head in range(heads):
                products, i = splat(0), head * span
                while i < (head + 1) * span:
                    products, i = products + load(inputs, query + i) * load(cache, key + i), i + LANES
                weights[head, p] = total(products) * scale
        for head in range(heads):
            share = splat(1 / exponentiate(weights, head * longest, padded(length)))
            for d in range(0, span, LANES):
                mean = splat(0)
                for p in range(length):
                    value = load(cache, (2 * ancestry[row, p] + 1) * width + head * span + d)
                    mean = mean + splat(weights[head, p]) * value
                store(attended, (row * heads + head) * size + d, mean * share)
    return attended[: rows * heads * size].reshape(rows, -1)
