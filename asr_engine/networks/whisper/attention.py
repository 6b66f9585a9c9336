"""The decoder's attention, compiled. Every row is computed alone, so it never depends on its batch.

Rows are the hypotheses of all the windows in a batch. Inner loops take no slices, as numba counts
references to each.
"""

from typing import NamedTuple

import numpy as np

from asr_engine.networks.vectors import (
    LANES,
    kernel,
    largest,
    load,
    maximum,
    multiply_add,
    power_of_two,
    prefetch,
    splat,
    store,
    total,
)

IMPOSSIBLE = np.float32(-1e30)  # a score
_LOG2_E = np.float32(np.log2(np.e))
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
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@kernel
def exponentiate(scores: np.ndarray, first: int, count: int) -> np.float32:
    """Turns `count` scores, whole vectors of them, into exp(score - the best), and gives their sum."""
    best = load(scores, first)
    for i in range(first, first + count, LANES):
        best = maximum(best, load(scores, i))
    shift, one, summed = splat(-largest(best)), splat(1), splat(0)
    for i in range(first, first + count, LANES):
        below = multiply_add(load(scores, i), one, shift)
        power = power_of_two(maximum(multiply_add(below, splat(_LOG2_E), splat(0)), splat(-100)))
        store(scores, i, power)
        summed = multiply_add(power, one, summed)
    return total(summed)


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
                    products = multiply_add(
                        load(inputs, 3 * width * row + i), load(cache, 2 * width * entry + i), products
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
                    store(attended, place, multiply_add(splat(weight), value, load(attended, place)))
                for i in range(first + whole, first + size):
                    attended[row, i] += weight * cache[entry, width + i]
    return attended


def pack_memory(keys_and_values: np.ndarray, heads: int) -> Memory:
    """From (frames, 2 * width). Each channel gets its own range."""
    channels = keys_and_values.reshape(len(keys_and_values), 2, heads, -1)
    low, high = channels.min(axis=0), channels.max(axis=0)
    centres, steps = (low + high) / 2, np.maximum(high - low, np.float32(1e-12)) / 254
    return Memory(*_quantised(channels, centres, 1 / steps), centres, steps)


@kernel
def _quantised(channels: np.ndarray, centres: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    frames, _, heads, size = channels.shape
    keys = np.zeros((heads, padded(frames) // LANES, size, LANES), np.int8)
    values = np.zeros((heads, padded(size) // LANES, frames, LANES), np.int8)
    whole = np.empty((2, size), np.int8)
    for t in range(frames):
        for head in range(heads):
            for side in range(2):
                for d in range(size):
                    level = (channels[t, side, head, d] - centres[side, head, d]) * gains[side, head, d]
                    whole[side, d] = np.int32(np.rint(min(max(level, np.float32(-127)), np.float32(127))))
            for d in range(size):
                keys[head, t // LANES, d, t % LANES] = whole[0, d]
                values[head, d // LANES, t, d % LANES] = whole[1, d]
    return keys, values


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
            a = multiply_add(splat(rows[0, i]), column, a)
            b = multiply_add(splat(rows[1, i]), column, b)
            c = multiply_add(splat(rows[2, i]), column, c)
            d = multiply_add(splat(rows[3, i]), column, d)
            e = multiply_add(splat(rows[4, i]), column, e)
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
