"""The decoder's attention to the audio, in 8 bits. A window's hypotheses share each byte that is read."""

import mmap
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from asr_engine.runtime.kernels.channels import (
    fill_levels,
    key_ranges,
    store_as_quads,
    value_ranges,
)
from asr_engine.runtime.kernels.compiler import inner, kernel
from asr_engine.runtime.kernels.panels import new_panels, padded, transpose_block
from asr_engine.runtime.kernels.processor import LANES, REGISTER, SIGNED_LIMIT
from asr_engine.runtime.kernels.products import tile_product
from asr_engine.runtime.kernels.softmax import BLOCK, IMPOSSIBLE, LOG2_E, LOG2_TOP_BYTE
from asr_engine.runtime.kernels.vectors import (
    largest,
    load,
    maximum,
    rough_power_of_two,
    splat,
    store,
    total,
)

_GROUP = 6  # rows at once: the five beams of a window, and its unbiased path

_score = tile_product(depth_stride=_GROUP, output_stride=1, outputs=_GROUP, streams="vectors")
_blend = tile_product(
    depth_stride=1, output_stride=BLOCK // 4, outputs=_GROUP, streams="vectors", signed_lanes=True
)


class CrossKV(NamedTuple):
    """One layer's cross keys and values as quads, laid out in the order that they are read.

    They are read at every step, and are most of the decoder's traffic. Sizes are padded to whole vectors.
    """

    keys: np.ndarray  # unsigned (heads, frames / LANES, head size / 4, LANES)
    values: np.ndarray  # signed (heads, head size / LANES, frames / 4, LANES)
    key_steps: np.ndarray  # (heads, head size)
    value_steps: np.ndarray
    value_means: np.ndarray


def new_cross_kv(layers: int, frames: int, heads: int, size: int) -> list[CrossKV]:
    """Not filled. They are one mapping of their own, as the heap would keep what so many threads free."""
    panels, span = padded(frames) // LANES, padded(size)
    room = mmap.mmap(-1, layers * 2 * heads * panels * span * LANES, mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):  # only some systems have huge pages
        room.madvise(mmap.MADV_HUGEPAGE)
    quads = np.frombuffer(room, np.int32).reshape(layers, 2, heads, -1)
    return [
        CrossKV(
            keys.reshape(heads, panels, -1, LANES),
            values.reshape(heads, span // LANES, -1, LANES),
            *np.empty((3, heads, size), np.float32),
        )
        for keys, values in quads
    ]


@kernel
def fill_cross_kv(kv: CrossKV, x: np.ndarray) -> None:
    """From panels of keys and values."""
    keys, values, (heads, size) = kv.keys, kv.values, kv.key_steps.shape
    panels, span = len(x), padded(size)
    levels, turned = new_panels(1, span), new_panels(1, LANES)
    levels[:] = 0
    for head in range(heads):
        origins, steps = key_ranges(x, head * size, size)
        for d in range(size):
            kv.key_steps[head, d] = steps[d]
        for panel in range(panels):
            fill_levels(levels, x, panel, head * size, origins, steps)
            store_as_quads(keys, (head * panels + panel) * span // 4 * LANES, levels)

        origins, steps = value_ranges(x, (heads + head) * size, size)
        for d in range(size):
            kv.value_steps[head, d], kv.value_means[head, d] = steps[d], origins[d]
        for panel in range(panels):
            fill_levels(levels, x, panel, (heads + head) * size, origins, steps)
            for part in range(0, span, LANES):
                for d in range(0, LANES, REGISTER):
                    for t in range(0, LANES, REGISTER):
                        transpose_block(levels, (part + d) * LANES + t, LANES, turned, t * LANES + d, LANES)
                store_as_quads(values, ((head * span + part) * panels + panel * LANES) // 4 * LANES, turned)


@kernel
def attend_to_audio(
    queries: np.ndarray,
    kv: CrossKV,
    frames: int,
    watched: np.ndarray,
    cross_attention: np.ndarray,
    attended: np.ndarray,
) -> None:
    """For one window's rows. queries, attended: (rows, width).

    The weights of a head with watched[head] >= 0 go to cross_attention[:, that].
    """
    (heads, panels, depth, _), size = kv.keys.shape, queries.shape[1] // len(kv.keys)
    blocks, parts = (frames + BLOCK - 1) // BLOCK, kv.values.shape[1]
    query_bytes, weight_bytes = (
        np.zeros((depth, _GROUP, 4), np.int8),
        np.zeros((blocks, _GROUP, BLOCK), np.int8),
    )
    query_quads, weight_quads = query_bytes.view(np.int32), weight_bytes.view(np.int32)
    scores, tile, means = new_panels(panels, _GROUP), new_panels(1, _GROUP), new_panels(_GROUP, parts)
    scales, shares = np.empty(_GROUP, np.float32), np.zeros((_GROUP, blocks), np.float32)
    folded = np.empty(size, np.float32)
    for head in range(heads):
        for first in range(0, len(queries), _GROUP):
            count = min(_GROUP, len(queries) - first)
            for row in range(count):
                peak = np.float32(1e-20)
                for d in range(size):
                    folded[d] = queries[first + row, head * size + d] * kv.key_steps[head, d]
                    peak = max(peak, abs(folded[d]))
                gain = np.float32(SIGNED_LIMIT) / peak
                for d in range(size):
                    query_bytes[d >> 2, row, d & 3] = np.int32(np.rint(folded[d] * gain))
                scales[row] = LOG2_E / np.sqrt(size) / gain
            for panel in range(panels):
                keys = (head * panels + panel) * depth * LANES
                _score(scores, panel * _GROUP * LANES, kv.keys, keys, query_quads, 0, depth)
            for row in range(count):
                _weigh(scores, row, frames, scales[row], weight_bytes, shares)

            for part in range(parts):
                for row in range(_GROUP):
                    store(means, (row * parts + part) * LANES, splat(0))
                for block in range(blocks):
                    values = ((head * parts + part) * panels * LANES + block * BLOCK) // 4 * LANES
                    steps = min(BLOCK, panels * LANES - block * BLOCK) // 4
                    _blend(tile, 0, kv.values, values, weight_quads, block * _GROUP * BLOCK // 4, steps)
                    for row in range(_GROUP):
                        to = (row * parts + part) * LANES
                        store(
                            means, to, load(means, to) + load(tile, row * LANES) * splat(shares[row, block])
                        )
            for row in range(count):
                for d in range(size):
                    level = means[row, d // LANES, d % LANES] * kv.value_steps[head, d]
                    attended[first + row, head * size + d] = kv.value_means[head, d] + level
                for t in range(frames if watched[head] >= 0 else 0):
                    weight = scores[t // LANES, row, t % LANES] * shares[row, t // BLOCK]
                    cross_attention[first + row, watched[head], t] = weight


@inner
def _weigh(
    scores: np.ndarray, row: int, frames: int, scale: float, weight_bytes: np.ndarray, shares: np.ndarray
) -> None:
    """Softmax of a row. Each block's weights reach up to the top byte, and count by the block's share."""
    panels, blocks = len(scores), shares.shape[1]
    for t in range(frames, panels * LANES):
        scores[panels - 1, row, t % LANES] = IMPOSSIBLE
    best = IMPOSSIBLE
    for block in range(blocks):
        top = splat(IMPOSSIBLE)
        for t in range(block * BLOCK, min((block + 1) * BLOCK, frames), LANES):
            top = maximum(top, load(scores, t * _GROUP + row * LANES))
        shares[row, block] = largest(top)
        best = max(best, shares[row, block])
    mass = splat(0)
    for block in range(blocks):
        top, summed = splat(shares[row, block]), splat(0)
        for t in range(block * BLOCK, min((block + 1) * BLOCK, frames), LANES):
            at = t * _GROUP + row * LANES
            weight = rough_power_of_two((load(scores, at) - top) * splat(scale) + splat(LOG2_TOP_BYTE))
            store(scores, at, weight)
            store(weight_bytes, (block * _GROUP + row) * BLOCK + t % BLOCK, weight)
            summed = summed + weight
        shares[row, block] = np.exp2(max((shares[row, block] - best) * scale, np.float32(-60)))
        mass = mass + summed * splat(shares[row, block])
    gain = 1 / total(mass)
    for block in range(blocks):
        shares[row, block] *= gain
