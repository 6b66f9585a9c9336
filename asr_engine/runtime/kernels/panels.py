"""Activations as *panels*: (panels, channels, LANES), with one frame or hypothesis in each lane.

Whatever is done to a row's channels, such as normalising them or finding their range, is then done to
`LANES` rows at once, and no row can affect another.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import types

from asr_engine.runtime.kernels.compiler import inner, intrinsic, kernel
from asr_engine.runtime.kernels.processor import LANES, LINE, REGISTER
from asr_engine.runtime.kernels.vectors import (
    INTEGER,
    address,
    floor,
    load,
    maximum,
    minimum,
    read,
    splat,
    square_root,
    store,
    store_quads,
    write,
)

_EPSILON = 1e-5


class Quantised(NamedTuple):
    """Panels in unsigned bytes: a value is its row's `low`, and so many of its `step`."""

    quads: np.ndarray  # int32 (panels, channels / 4, LANES)
    low: np.ndarray  # (panels, LANES)
    step: np.ndarray
    rows: int  # the lanes past these hold nothing of use


@inner
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@kernel
def new_panels(panels: int, channels: int) -> np.ndarray:
    """Not filled. They begin with a cache line, as a load that straddles two takes twice as long."""
    size = panels * channels * LANES
    room = np.empty(size + LINE, np.float32)
    first = -np.int64(room.ctypes.data) // 4 % LINE
    return room[first : first + size].reshape(panels, channels, LANES)


@intrinsic
def transpose_block(
    typing: Any, source: Any, first: Any, stride: Any, target: Any, to: Any, step: Any
) -> Any:
    """A square of `REGISTER` rows. Each round interleaves the first half of the rows with the second."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def rows_of(side: int) -> list[Any]:
            array, offset, gap = arguments[side : side + 3]
            offsets = (builder.add(offset, builder.mul(gap, gap.type(row))) for row in range(REGISTER))
            return [address(context, builder, signature.args[side], array, each) for each in offsets]

        half = REGISTER // 2
        zipped = [i + side for i in range(REGISTER) for side in (0, REGISTER)]
        orders = [
            ir.Constant(ir.VectorType(INTEGER, REGISTER), zipped[i : i + REGISTER]) for i in (0, REGISTER)
        ]
        rows = [read(builder, row, REGISTER) for row in rows_of(0)]
        for _ in range(half.bit_length()):
            rows = [
                builder.shuffle_vector(rows[i], rows[half + i], order)
                for i in range(half)
                for order in orders
            ]
        for place, row in zip(rows_of(3), rows, strict=True):
            write(builder, place, row)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), build


@kernel
def panels_of(rows: np.ndarray) -> np.ndarray:
    """From (rows, channels), with channels in whole registers. Spare lanes are zero."""
    count, channels = rows.shape
    panels = new_panels(padded(count) // LANES, channels)
    whole = count // REGISTER * REGISTER
    rest = np.zeros((REGISTER, channels), np.float32)
    for row in range(whole, count):
        for channel in range(channels):
            rest[row - whole, channel] = rows[row, channel]
    for row in range(0, padded(count), REGISTER):
        to = row // LANES * channels * LANES + row % LANES
        source, first = (rows, row * channels) if row < whole else (rest, 0)
        for channel in range(0, channels, REGISTER):
            transpose_block(source, first + channel, channels, panels, to + channel * LANES, LANES)
        if row == whole:
            rest[:] = 0
    return panels


@kernel
def normalised(x: np.ndarray, norm: np.ndarray) -> np.ndarray:
    """Layer normalisation. norm: (2, channels) weights and biases."""
    panels, channels, _ = x.shape
    result = new_panels(panels, channels)
    for panel in range(panels):
        first, summed, squares = panel * channels * LANES, splat(0), splat(0)
        for channel in range(channels):
            value = load(x, first + channel * LANES)
            summed, squares = summed + value, squares + value * value
        mean = summed / splat(channels)
        variance = maximum(squares / splat(channels) - mean * mean, splat(0))
        gain = splat(1) / square_root(variance + splat(_EPSILON))
        for channel in range(channels):
            standard = (load(x, first + channel * LANES) - mean) * gain
            store(
                result, first + channel * LANES, standard * splat(norm[0, channel]) + splat(norm[1, channel])
            )
    return result


@kernel
def quantised(x: np.ndarray, rows: int) -> Quantised:
    panels, channels, _ = x.shape
    quads = new_panels(panels, channels // 4).view(np.int32)
    lows, steps = np.empty((panels, LANES), np.float32), np.empty((panels, LANES), np.float32)
    for panel in range(panels):
        first = panel * channels * LANES
        low = high = splat(0)
        for at in range(first, first + channels * LANES, 2 * LANES):
            a, b = load(x, at), load(x, at + LANES)
            low, high = minimum(low, minimum(a, b)), maximum(high, maximum(a, b))
        step = maximum(high - low, splat(1e-12)) / splat(254)
        gain = splat(1) / step
        low = floor(low * gain) * step  # zero must be exact: it is so common that its errors would add up
        for at in range(first, first + channels * LANES, 4 * LANES):
            a, b = (load(x, at) - low) * gain, (load(x, at + LANES) - low) * gain
            c, d = (load(x, at + 2 * LANES) - low) * gain, (load(x, at + 3 * LANES) - low) * gain
            store_quads(quads, at // 4, a, b, c, d)
        store(lows, panel * LANES, low)
        store(steps, panel * LANES, step)
    return Quantised(quads, lows, steps, rows)
