"""The decoder's attention, compiled. Every row is computed alone, so it never depends on its batch.

Rows are the hypotheses of all the windows in a batch. Inner loops take no slices, as numba counts
references to each.
"""

from typing import NamedTuple

import numpy as np

from asr_engine.networks.kernels.compiler import kernel
from asr_engine.networks.kernels.panels import channel_ranges, new_panels, padded, transpose_block
from asr_engine.networks.kernels.processor import LANES, REGISTER
from asr_engine.networks.kernels.softmax import IMPOSSIBLE, exponentiate
from asr_engine.networks.kernels.vectors import load, prefetch, splat, store, total

_AHEAD = 4096  # bytes; the processor does not fetch past the end of a page by itself
_GROUP = 5  # rows that share each number read from memory: one window's beams


class Memory(NamedTuple):
    """One layer's cross keys and values in 8 bits, laid out in the order that they are read.

    They are read at every step, and are most of the decoder's traffic. Sizes are padded to whole vectors.
    """

    keys: np.ndarray  # int8 (heads, frames / LANES, head size, LANES)
    values: np.ndarray  # int8 (heads, head size / LANES, frames, LANES)
    centres: np.ndarray  # (2, heads, head size): a key or value is its centre plus so many steps
    steps: np.ndarray


@kernel
def attend_to_self(
    inputs: np.ndarray, cache: np.ndarray, ancestry: np.ndarray, positions: np.ndarray, heads: int
) -> np.ndarray:
    """Causal attention over a cache whose entries never move.

    inputs: (rows, 3 * width) queries, keys and values. cache: (entries, 2 * width).
    ancestry[row, p] is the entry of the row's token at position p; the row's own entry is written here.
    """
    rows, width = len(inputs), inputs.shape[1] // 3
    size = width // heads
    whole = size // LANES * LANES  # the part of a head that fills vectors: all of it, in a real model
    for row in range(rows):
        for i in range(2 * width):
            cache[ancestry[row, positions[row]], i] = inputs[row, width + i]
    attended = np.zeros((rows, width), np.float32)
    weights, shares = np.empty((heads, padded(ancestry.shape[1])), np.float32), np.empty(heads, np.float32)
    for row in range(rows):
        length = positions[row] + 1
        weights[:, length:] = IMPOSSIBLE
        for p in range(length):
            entry = ancestry[row, p]
            if row == 0 or ancestry[row - 1, p] != entry:  # a window's rows share most of their past
                for i in range(0, 2 * width, 16):
                    prefetch(cache, 2 * width * ancestry[row, min(p + 2, length - 1)] + i)
            for head in range(heads):
                products, first = splat(0), head * size
                for i in range(first, first + whole, LANES):
                    products = products + load(inputs, 3 * width * row + i) * load(
                        cache, 2 * width * entry + i
                    )
                score = total(products)
                for i in range(first + whole, first + size):
                    score += inputs[row, i] * cache[entry, i]
                weights[head, p] = score / np.sqrt(np.float32(size))
        for head in range(heads):
            shares[head] = 1 / exponentiate(weights, head * weights.shape[1], padded(length))
        for p in range(length):
            entry = ancestry[row, p]
            for head in range(heads):
                weight, first = weights[head, p] * shares[head], head * size
                for i in range(first, first + whole, LANES):
                    value, place = load(cache, (2 * entry + 1) * width + i), width * row + i
                    store(attended, place, load(attended, place) + splat(weight) * value)
                for i in range(first + whole, first + size):
                    attended[row, i] += weight * cache[entry, width + i]
    return attended


@kernel
def pack_memory(x: np.ndarray, frames: int, heads: int) -> Memory:
    """From panels of keys and values. Each channel gets its own range."""
    panels, size = len(x), x.shape[1] // 2 // heads
    keys = np.empty((heads, panels, size, LANES), np.int8)
    values = np.empty((heads, padded(size) // LANES, frames, LANES), np.int8)
    centres, steps = np.empty((2, heads, size), np.float32), np.empty((2, heads, size), np.float32)
    levels, turned = new_panels(1, padded(size)), new_panels(1, LANES)
    levels[:] = 0
    for side in range(2):
        for head in range(heads):
            first = (side * heads + head) * size
            lows, spans, _ = channel_ranges(x, first, size)
            for d in range(size):
                centres[side, head, d], steps[side, head, d] = lows[d] + spans[d] / 2, spans[d] / 254
            for panel in range(panels):
                for d in range(size):
                    level = load(x, (panel * x.shape[1] + first + d) * LANES) - splat(centres[side, head, d])
                    level = level * splat(254 / spans[d])
                    if side:
                        store(levels, d * LANES, level)
                    else:
                        store(keys, ((head * panels + panel) * size + d) * LANES, level)
                for block in range(values.shape[1] * side):
                    for d in range(0, LANES, REGISTER):
                        for t in range(0, LANES, REGISTER):
                            at = (block * LANES + d) * LANES + t
                            transpose_block(levels, at, LANES, turned, t * LANES + d, LANES)
                    to = (head * values.shape[1] + block) * frames + panel * LANES
                    for t in range(min(LANES, frames - panel * LANES)):
                        store(values, (to + t) * LANES, load(turned, t * LANES))
    return Memory(keys, values, centres, steps)


@kernel
def _multiply(rows: np.ndarray, tables: np.ndarray, head: int, products: np.ndarray) -> None:
    """products = rows @ tables[head], for a group of rows and a table stored as (blocks, depth, LANES)."""
    _, blocks, depth, _ = tables.shape
    stride = products.shape[1]
    for block in range(blocks):
        first = (head * blocks + block) * depth * LANES
        a = b = c = d = e = splat(0)
        for i in range(depth):
            prefetch(tables, first + i * LANES + _AHEAD)
            column = load(tables, first + i * LANES)
            a = a + splat(rows[0, i]) * column
            b = b + splat(rows[1, i]) * column
            c = c + splat(rows[2, i]) * column
            d = d + splat(rows[3, i]) * column
            e = e + splat(rows[4, i]) * column
        store(products, block * LANES, a)
        store(products, block * LANES + stride, b)
        store(products, block * LANES + 2 * stride, c)
        store(products, block * LANES + 3 * stride, d)
        store(products, block * LANES + 4 * stride, e)


@kernel
def attend_to_audio(
    queries: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    centres: np.ndarray,
    steps: np.ndarray,
    watched: np.ndarray,
    gaze: np.ndarray,
    attended: np.ndarray,
) -> None:
    """Cross-attention of one window's rows over the fields of its `Memory`.

    queries, attended: (rows, width). The weights of a head with watched[head] >= 0 go to gaze[:, that].
    """
    heads, size, frames = len(keys), keys.shape[2], values.shape[2]
    group, results = np.zeros((_GROUP, size), np.float32), np.empty((_GROUP, padded(size)), np.float32)
    weights, shares = np.empty((_GROUP, padded(frames)), np.float32), np.empty(_GROUP, np.float32)
    for head in range(heads):
        for first in range(0, len(queries), _GROUP):
            count = min(_GROUP, len(queries) - first)
            # The keys' centres would add the same to every frame's score, which softmax ignores.
            for row in range(count):
                for d in range(size):
                    group[row, d] = (
                        queries[first + row, head * size + d] * steps[0, head, d] / np.sqrt(np.float32(size))
                    )
            _multiply(group, keys, head, weights)
            for row in range(count):
                for t in range(frames, padded(frames)):
                    weights[row, t] = IMPOSSIBLE
                shares[row] = 1 / exponentiate(weights, row * padded(frames), padded(frames))
            _multiply(weights, values, head, results)
            for row in range(count):
                for d in range(size):
                    mean = results[row, d] * shares[row]
                    attended[first + row, head * size + d] = centres[1, head, d] + steps[1, head, d] * mean
                if watched[head] >= 0:
                    for t in range(frames):
                        gaze[first + row, watched[head], t] = weights[row, t] * shares[row]
