"""The encoder's blocks on our own kernels: linear layers in 8 bits, and the rest in float32.

A window has under 400 frames, so attention is a small share of the work, and is left exact.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from asr_engine.runtime.kernels.compiler import inner, kernel
from asr_engine.runtime.kernels.linear import Linear, pack_linear, project, project_and_add
from asr_engine.runtime.kernels.panels import new_panels, normalised, panels_of, quantised
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.kernels.softmax import LOG2_E
from asr_engine.runtime.kernels.transformer import Entry
from asr_engine.runtime.kernels.vectors import load, maximum, minimum, power_of_two, splat, store
from asr_engine.transducer.network.config import MOST_FRAMES, Config
from asr_engine.transducer.network.weights import BlockWeights

_GROUP = 128 // LANES  # panels that share one reading of the weights


class _Module(NamedTuple):
    entry: Entry
    exit: Linear


class _Block(NamedTuple):
    first: _Module
    attention: _Module
    convolution: _Module
    second: _Module
    norm: np.ndarray
    query_biases: np.ndarray
    positions: np.ndarray  # in panels
    depthwise: np.ndarray  # (width, taps + 1), with the bias last


def block_arrays(block: BlockWeights) -> Iterator[tuple[str, np.ndarray]]:
    for name, norm in block.norms.items():
        yield f"{name}.norm", np.stack(norm)
    for name, linear in block.linears.items():
        yield from zip((f"{name}.quads", f"{name}.terms"), pack_linear(*linear), strict=True)
    yield "query_biases", block.query_biases
    yield "positions", panels_of(block.positions)
    yield "depthwise", np.column_stack(block.depthwise)


class CompiledBlocks:
    def __init__(self, arrays: Mapping[str, np.ndarray], config: Config) -> None:
        def linear(name: str) -> Linear:
            return Linear(arrays[f"{name}.quads"], arrays[f"{name}.terms"])

        def module(name: str) -> _Module:
            return _Module(Entry(arrays[f"{name}.norm"], linear(name)), linear(f"{name}.exit"))

        def block(index: int) -> _Block:
            modules = (module(f"{index}.{name}") for name in _Block._fields[:4])
            others = (arrays[f"{index}.{name}"] for name in ("output.norm", *_Block._fields[5:]))
            return _Block._make([*modules, *others])

        self._blocks, self._heads = [block(index) for index in range(config.layers)], config.heads

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """From (frames, width) to the same."""
        frames, stream = len(x), panels_of(x)
        for block in self._blocks:
            _add_feed_forward(stream, frames, block.first)
            inputs = _projected(stream, frames, block.attention.entry)
            attended = _attend(inputs, frames, self._heads, block.query_biases, block.positions)
            _add_projected(attended, frames, block.attention.exit, stream)
            convolved = _convolve(
                _projected(stream, frames, block.convolution.entry), frames, block.depthwise
            )
            _add_projected(convolved, frames, block.convolution.exit, stream)
            _add_feed_forward(stream, frames, block.second)
            stream = normalised(stream, block.norm)
        return stream.swapaxes(1, 2).reshape(-1, x.shape[1])[:frames]


@inner
def _gated(value: Any, gate: Any) -> Any:
    """value * sigmoid(gate). With one vector for both, that is SiLU."""
    return value / (splat(1) + power_of_two(minimum(gate * splat(-LOG2_E), splat(60))))


@kernel
def _projected(stream: np.ndarray, frames: int, entry: Entry) -> np.ndarray:
    result = new_panels(len(stream), len(entry.linear.terms))
    for first in range(0, len(stream), _GROUP):
        x = quantised(normalised(stream[first : first + _GROUP], entry.norm), frames - first * LANES)
        project(x, entry.linear, result[first : first + _GROUP])
    return result


@kernel
def _add_projected(x: np.ndarray, frames: int, layer: Linear, stream: np.ndarray) -> None:
    for first in range(0, len(stream), _GROUP):
        group = quantised(x[first : first + _GROUP], frames - first * LANES)
        project_and_add(group, layer, stream[first : first + _GROUP])


@kernel
def _add_feed_forward(stream: np.ndarray, frames: int, module: _Module) -> None:
    for first in range(0, len(stream), _GROUP):
        group, rows = stream[first : first + _GROUP], frames - first * LANES
        hidden = _projected(group, rows, module.entry)
        for at in range(0, hidden.size, LANES):
            store(hidden, at, _gated(load(hidden, at), load(hidden, at)))
        _add_projected(hidden, rows, module.exit, group)


@kernel
def _convolve(x: np.ndarray, frames: int, depthwise: np.ndarray) -> np.ndarray:
    """A gated linear unit, the convolution of each channel over time, and SiLU. It halves the channels."""
    panels, width, taps = len(x), len(depthwise), depthwise.shape[1] - 1
    result, line = new_panels(panels, width), np.zeros(panels * LANES + taps, np.float32)
    for channel in range(width):
        for panel in range(panels):
            at = (panel * 2 * width + channel) * LANES
            store(line, taps // 2 + panel * LANES, _gated(load(x, at), load(x, at + width * LANES)))
        for past_the_end in range(taps // 2 + frames, min(frames + taps, len(line))):
            line[past_the_end] = 0
        for panel in range(panels):
            total = splat(depthwise[channel, taps])
            for tap in range(taps):
                total = total + load(line, panel * LANES + tap) * splat(depthwise[channel, tap])
            store(result, (panel * width + channel) * LANES, _gated(total, total))
    return result


@kernel
def _attend(
    inputs: np.ndarray, frames: int, heads: int, query_biases: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    """Attention with relative positions (Dai et al., 2019). inputs: panels of queries, keys and values."""
    panels, width = len(inputs), inputs.shape[1] // 3
    size = width // heads
    scale = splat(LOG2_E / np.sqrt(size))
    attended, queries = new_panels(panels, width), new_panels(2, size)
    scores, by_distance = new_panels(1, panels * LANES), new_panels(1, (panels + 1) * LANES)
    for first in range(0, width, size):
        for panel in range(panels):
            for d in range(size):
                query = load(inputs, (panel * 3 * width + first + d) * LANES)
                for kind in range(2):
                    store(
                        queries,
                        (kind * size + d) * LANES,
                        (query + splat(query_biases[kind, first + d])) * scale,
                    )
            _score(queries[0], inputs, width + first, frames, scores)
            # These queries lie at frames + LANES distances from the keys. Each lane takes its own diagonal.
            _score(
                queries[1], positions[MOST_FRAMES // LANES - panel - 1 :], first, frames + LANES, by_distance
            )
            for key in range(frames):
                for lane in range(LANES):
                    scores[0, key, lane] += by_distance[0, key + LANES - lane, lane]
            _softmax(scores, frames)
            _blend(scores, frames, inputs, 2 * width + first, attended[panel, first : first + size])
    return attended


@inner
def _score(queries: np.ndarray, keys: np.ndarray, first: int, count: int, scores: np.ndarray) -> None:
    """A panel of queries against `count` keys, four at a time. The head's channels begin at `first`."""
    for key in range(0, count, 4):
        head, lane = keys[key // LANES, first : first + len(queries)], np.uintp(key % LANES)
        a = b = c = e = splat(0)
        for d in range(len(queries)):
            query, row = load(queries, d * LANES), head[d, lane:]
            a, b = a + query * splat(row[0]), b + query * splat(row[1])
            c, e = c + query * splat(row[2]), e + query * splat(row[3])
        _store_four(scores, key, a, b, c, e)


@inner
def _softmax(scores: np.ndarray, count: int) -> None:
    best, total = load(scores, 0), splat(0)
    for at in range(0, count * LANES, LANES):
        best = maximum(best, load(scores, at))
    for at in range(0, count * LANES, LANES):
        store(scores, at, power_of_two(load(scores, at) - best))
        total = total + load(scores, at)
    share = splat(1) / total
    for at in range(0, count * LANES, LANES):
        store(scores, at, load(scores, at) * share)


@inner
def _blend(weights: np.ndarray, count: int, values: np.ndarray, first: int, result: np.ndarray) -> None:
    """The weighted sum of `count` values, four channels at a time."""
    for d in range(0, len(result), 4):
        a = b = c = e = splat(0)
        for key in range(0, count, LANES):
            four = values[key // LANES, first + d : first + d + 4]
            for lane in range(min(LANES, count - key)):
                weight = load(weights, (key + lane) * LANES)
                a, b = a + weight * splat(four[0, lane]), b + weight * splat(four[1, lane])
                c, e = c + weight * splat(four[2, lane]), e + weight * splat(four[3, lane])
        _store_four(result, d, a, b, c, e)


@inner
def _store_four(panel: np.ndarray, first: int, a: Any, b: Any, c: Any, e: Any) -> None:
    store(panel, first * LANES, a)
    store(panel, (first + 1) * LANES, b)
    store(panel, (first + 2) * LANES, c)
    store(panel, (first + 3) * LANES, e)
