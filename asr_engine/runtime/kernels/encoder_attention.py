"""Attention of all frames to all, with both products in 8 bits.

Queries lie in the lanes, so softmax needs no sum across them. Keys come a block at a time, as in
FlashAttention (Dao et al., 2022), and each block's weights have their own scale, so a faint block is not
rounded away beside a strong one.
"""

import numpy as np

from asr_engine.runtime.kernels.channels import (
    fill_levels,
    key_ranges,
    store_as_quads,
    value_ranges,
)
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.panels import new_panels, padded
from asr_engine.runtime.kernels.processor import LANES, SIGNED_LIMIT, TILE
from asr_engine.runtime.kernels.products import tile_product
from asr_engine.runtime.kernels.softmax import BLOCK, IMPOSSIBLE, LOG2_E, LOG2_TOP_BYTE
from asr_engine.runtime.kernels.vectors import (
    load,
    maximum,
    minimum,
    power_of_two,
    rough_power_of_two,
    splat,
    store,
    store_quads,
)

_score = tile_product(depth_stride=LANES, output_stride=1, signed_lanes=True)
_blend = tile_product(depth_stride=1, output_stride=BLOCK // 4)


@kernel
def attend_to_all(inputs: np.ndarray, sizes: np.ndarray, heads: int) -> np.ndarray:
    """inputs: panels of queries, keys and values. Gives panels of a third as many channels.

    Each row is attended to as if it stood there `sizes` times.
    """
    boosts = np.log2(sizes).astype(np.float32)
    boosted = boosts.any()
    panels, width = len(inputs), inputs.shape[1] // 3
    size = width // heads
    attended = new_panels(panels, width)
    for head in range(heads):
        keys, key_steps = _pack_keys(inputs, width + head * size, size)
        values, origins, steps = _pack_values(inputs, 2 * width + head * size, size)
        for panel in range(panels):
            queries, scale = _pack_queries(inputs, (panel * 3 * width + head * size) * LANES, key_steps)
            means = _mean_values(queries, scale, keys, values, boosts, boosted)
            for d in range(size):
                mean = load(means, d * LANES) * splat(steps[d]) + splat(origins[d])
                store(attended, (panel * width + head * size + d) * LANES, mean)
    return attended


@kernel
def _pack_keys(inputs: np.ndarray, first: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Quads of channels, (panels, size / 4, LANES), and each channel's step."""
    origins, steps = key_ranges(inputs, first, size)
    keys, levels = new_panels(len(inputs), size // 4).view(np.int32), new_panels(1, size)
    for panel in range(len(inputs)):
        fill_levels(levels, inputs, panel, first, origins, steps)
        store_as_quads(keys, panel * size // 4 * LANES, levels)
    return keys, steps


@kernel
def _pack_values(inputs: np.ndarray, first: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Quads of frames, (blocks, size, BLOCK / 4), and each channel's origin and step."""
    origins, steps = value_ranges(inputs, first, size)
    values = np.empty(((len(inputs) * LANES + BLOCK - 1) // BLOCK, size, BLOCK), np.int8)
    levels = new_panels(1, size)
    for panel in range(len(inputs)):
        block, frame = divmod(panel * LANES, BLOCK)
        fill_levels(levels, inputs, panel, first, origins, steps)
        for d in range(size):
            store(values, (block * size + d) * BLOCK + frame, load(levels, d * LANES))
    return values.view(np.int32), origins, steps


@kernel
def _pack_queries(inputs: np.ndarray, at: int, key_steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Signed, with the keys' steps folded in; and each query's scale from a product to a power of two."""
    size = len(key_steps)
    folded, low, high = new_panels(1, size), splat(0), splat(1e-20)
    for d in range(size):
        query = load(inputs, at + d * LANES) * splat(key_steps[d])
        store(folded, d * LANES, query)
        low, high = minimum(low, query), maximum(high, query)
    step = maximum(high, splat(0) - low) / splat(SIGNED_LIMIT)
    gain, queries = splat(1) / step, new_panels(1, size // 4).view(np.int32)
    for i in range(0, size * LANES, 4 * LANES):
        a, b = load(folded, i) * gain, load(folded, i + LANES) * gain
        store_quads(
            queries, i // 4, a, b, load(folded, i + 2 * LANES) * gain, load(folded, i + 3 * LANES) * gain
        )
    store(folded, 0, step * splat(LOG2_E / np.sqrt(size)))
    return queries, folded


@kernel
def _mean_values(
    queries: np.ndarray,
    scales: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    boosts: np.ndarray,
    boosted: bool,
) -> np.ndarray:
    """For one panel of queries: the values' bytes, weighted by the softmax of the scores."""
    depth, size, scale = keys.shape[1], values.shape[1], load(scales, 0)
    frames, unscale = len(boosts), splat(1) / scale
    scores, weights = new_panels(1, BLOCK), new_panels(1, BLOCK // 4).view(np.int32)
    means, tile = new_panels(1, size), new_panels(1, TILE)
    for d in range(size):
        store(means, d * LANES, splat(0))
    best, mass = splat(IMPOSSIBLE), splat(0)
    for first in range(0, frames, BLOCK):
        count = min(BLOCK, padded(frames) - first)
        for key in range(0, count, TILE):
            panel, lane = (first + key) // LANES, key % LANES
            _score(scores, key * LANES, queries, 0, keys, panel * depth * LANES + lane, depth)
        if boosted:
            for key in range(min(count, frames - first)):
                store(scores, key * LANES, load(scores, key * LANES) + splat(boosts[first + key]) * unscale)
        for key in range(frames - first, count):
            store(scores, key * LANES, splat(IMPOSSIBLE))

        top = load(scores, 0)
        for at in range(0, count * LANES, 4 * LANES):
            a, b = load(scores, at), load(scores, at + LANES)
            c, e = load(scores, at + 2 * LANES), load(scores, at + 3 * LANES)
            top = maximum(top, maximum(maximum(a, b), maximum(c, e)))
        shift, summed = splat(LOG2_TOP_BYTE) - top * scale, splat(0)
        for at in range(0, count * LANES, 4 * LANES):
            a = rough_power_of_two(load(scores, at) * scale + shift)
            b = rough_power_of_two(load(scores, at + LANES) * scale + shift)
            c = rough_power_of_two(load(scores, at + 2 * LANES) * scale + shift)
            e = rough_power_of_two(load(scores, at + 3 * LANES) * scale + shift)
            store_quads(weights, at // 4, a, b, c, e)
            summed = summed + ((a + b) + (c + e))

        before, best = best, maximum(best, top)
        old, new = power_of_two((before - best) * scale), power_of_two((top - best) * scale)
        mass = mass * old + summed * new
        for d in range(0, size, TILE):
            _blend(tile, 0, weights, 0, values, (first * size + d * BLOCK) // 4, count // 4)
            for i in range(TILE):
                to = (d + i) * LANES
                store(means, to, load(means, to) * old + load(tile, i * LANES) * new)
    share = splat(1) / mass
    for d in range(size):
        store(means, d * LANES, load(means, d * LANES) * share)
    return means
