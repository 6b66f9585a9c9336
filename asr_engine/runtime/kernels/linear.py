"""Linear layers in 8-bit integers, with a scale for each output and a range for each row."""

from typing import NamedTuple

import numpy as np

from asr_engine.runtime.kernels.compiler import inner, kernel
from asr_engine.runtime.kernels.panels import Quantised, new_panels, transpose_block
from asr_engine.runtime.kernels.processor import (
    LANES,
    LINE,
    REGISTER,
    SIGNED_LIMIT,
    TILE,
)
from asr_engine.runtime.kernels.products import tile_product
from asr_engine.runtime.kernels.vectors import (
    load,
    minimum,
    prefetch,
    rough_power_of_two,
    splat,
    store,
)

_multiply = tile_product(depth_stride=TILE, output_stride=1, streams="quads")
_multiply_half = tile_product(depth_stride=TILE, output_stride=1, streams="quads", lanes=REGISTER)

# GELU in its tanh form is x / (1 + 2 ** (a x + b x³)).
_GELU_A = -2 * np.sqrt(2 / np.pi) * np.log2(np.e)
_GELU_B = 0.044715 * _GELU_A


class Linear(NamedTuple):
    """Laid out in the order that it is read. Outputs are padded to whole registers."""

    quads: np.ndarray  # int32 (outputs / TILE, inputs / 4, TILE)
    terms: np.ndarray  # (outputs, 3): the weights' scale, their sum, and the bias


def pack_linear(weight: np.ndarray, bias: np.ndarray) -> Linear:
    """weight: (outputs, inputs), with inputs in fours."""
    spare = -len(weight) % REGISTER
    weight, bias = np.pad(weight, ((0, spare), (0, 0))), np.pad(bias, (0, spare))
    scales = np.maximum(np.abs(weight).max(axis=1), np.float32(1e-12)) / SIGNED_LIMIT
    levels = np.round(weight / scales[:, None]).astype(np.int8)
    quads = levels.view(np.int32).reshape(len(weight) // TILE, TILE, -1).swapaxes(1, 2)
    terms = np.stack([scales, scales * levels.sum(axis=1), bias], axis=1, dtype=np.float32)
    return Linear(np.ascontiguousarray(quads), terms)


@inner
def _ask_for_tile(panels: np.ndarray, at: int) -> None:
    """So that it has come from memory by the time that its products are ready."""
    for i in range(0, TILE * LANES, LINE):
        prefetch(panels, at + i)


@inner
def _tile(x: Quantised, layer: Linear, panel: int, first: int, tile: np.ndarray, at: int) -> None:
    """One panel's `TILE` outputs from the `first` on."""
    depth, terms = x.quads.shape[1], layer.terms
    _ask_for_tile(tile, at)
    if x.rows > panel * LANES + REGISTER:
        _multiply(tile, at, x.quads, panel * depth * LANES, layer.quads, first * depth, depth)
    else:
        for i in range(TILE):
            store(tile, at + i * LANES, splat(0))
        _multiply_half(tile, at, x.quads, panel * depth * LANES, layer.quads, first * depth, depth)
    low, step = load(x.low, panel * LANES), load(x.step, panel * LANES)
    for i in range(TILE):
        y = load(tile, at + i * LANES) * splat(terms[first + i, 0]) * step
        store(tile, at + i * LANES, y + (low * splat(terms[first + i, 1]) + splat(terms[first + i, 2])))


@kernel
def project(x: Quantised, layer: Linear, result: np.ndarray) -> None:
    """Fills the panels `result`."""
    outputs = len(layer.terms)
    for first in range(0, outputs, TILE):
        for panel in range(len(result)):
            _tile(x, layer, panel, first, result, (panel * outputs + first) * LANES)


@kernel
def project_and_add(x: Quantised, layer: Linear, stream: np.ndarray) -> None:
    outputs, tile = len(layer.terms), new_panels(1, TILE)
    for first in range(0, outputs, TILE):
        for panel in range(len(stream)):
            _ask_for_tile(stream, (panel * outputs + first) * LANES)
            _tile(x, layer, panel, first, tile, 0)
            for i in range(TILE):
                to = (panel * outputs + first + i) * LANES
                store(stream, to, load(stream, to) + load(tile, i * LANES))


@kernel
def project_and_gelu(x: Quantised, layer: Linear) -> np.ndarray:
    outputs = len(layer.terms)
    result = new_panels(len(x.quads), outputs)
    for first in range(0, outputs, TILE):
        for panel in range(len(result)):
            at = (panel * outputs + first) * LANES
            _tile(x, layer, panel, first, result, at)
            for i in range(TILE):
                y = load(result, at + i * LANES)
                exponent = minimum(y * (y * y * splat(_GELU_B) + splat(_GELU_A)), splat(60))
                store(result, at + i * LANES, y / (splat(1) + rough_power_of_two(exponent)))
    return result


@kernel
def project_to_rows(x: Quantised, layer: Linear) -> np.ndarray:
    """(rows, outputs)"""
    outputs, block = len(layer.terms), new_panels(1, REGISTER)
    result = new_panels(len(x.quads), outputs).reshape(-1, outputs)
    for first in range(0, outputs, REGISTER):
        for panel in range(len(x.quads)):
            for row in range(panel * LANES, min(x.rows, (panel + 1) * LANES)):
                prefetch(result, row * outputs + first)
            for i in range(0, REGISTER, TILE):
                _tile(x, layer, panel, first + i, block, i * LANES)
            for row in range(panel * LANES, min(x.rows, (panel + 1) * LANES), REGISTER):
                transpose_block(block, row % LANES, LANES, result, row * outputs + first, outputs)
    return result[: x.rows]
