"""The encoder's blocks as a graph on ONNX Runtime, for other processors and for GPUs."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from asr_engine.runtime.graph import Graph, Precision, Value
from asr_engine.runtime.sessions import open_session
from asr_engine.transducer.network.config import MOST_FRAMES, Config
from asr_engine.transducer.network.weights import BlockWeights

_FILE = "blocks.onnx"


class PortableBlocks:
    def __init__(self, folder: Path, config: Config) -> None:
        self._session, self._heads = open_session(folder / _FILE), config.heads

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """From (frames, width) to the same."""
        frames = np.arange(len(x))
        diagonals = np.tile(frames - frames[:, None] + len(x), (self._heads, 1, 1))
        distances = np.arange(MOST_FRAMES - len(x), MOST_FRAMES + len(x))
        return self._session.run(None, {"x": x, "distances": distances, "diagonals": diagonals})[0]


def build_graph(blocks: Iterable[BlockWeights], config: Config, precision: Precision, folder: Path) -> None:
    graph = Graph(folder / _FILE, precision)
    x = graph.input("x")
    distances, diagonals = graph.input("distances", np.int64), graph.input("diagonals", np.int64)
    size = config.width // config.heads

    def gated(value: Value, gate: Value) -> Value:
        return graph.op("Mul", value, graph.op("Sigmoid", gate))

    def part(y: Value, index: int) -> Value:
        return graph.op("Slice", y, *np.array([[index * config.width], [(index + 1) * config.width], [1]]))

    def by_head(y: Value, *order: int) -> Value:
        return graph.op("Transpose", graph.reshape(y, -1, config.heads, size), perm=order)

    def attend(y: Value, block: BlockWeights) -> Value:
        queries = (by_head(graph.op("Add", part(y, 0), bias), 1, 0, 2) for bias in block.query_biases)
        keys = by_head(part(y, 1), 1, 2, 0), by_head(graph.op("Gather", block.positions, distances), 1, 2, 0)
        by_key, by_distance = (graph.op("MatMul", *pair) for pair in zip(queries, keys, strict=True))
        scores = graph.op("Add", by_key, graph.op("GatherElements", by_distance, diagonals, axis=2))
        weights = graph.op("Softmax", graph.op("Mul", scores, np.float32(size**-0.5)))
        attended = graph.op("MatMul", weights, by_head(part(y, 2), 1, 0, 2))
        return graph.reshape(graph.op("Transpose", attended, perm=(1, 0, 2)), -1, config.width)

    def convolve(y: Value, block: BlockWeights) -> Value:
        weight, bias = block.depthwise
        lines = graph.reshape(graph.op("Transpose", gated(part(y, 0), part(y, 1))), 1, config.width, -1)
        pads = [weight.shape[1] // 2] * 2
        y = graph.op("Conv", lines, weight[:, None], bias, group=config.width, pads=pads)
        y = graph.op("Transpose", graph.reshape(y, config.width, -1))
        return gated(y, y)

    for block in blocks:
        for name, middle in (
            ("first", None),
            ("attention", attend),
            ("convolution", convolve),
            ("second", None),
        ):
            y = graph.row_linear(graph.norm(x, *block.norms[name]), *block.linears[name])
            y = middle(y, block) if middle else gated(y, y)
            x = graph.op("Add", x, graph.row_linear(y, *block.linears[f"{name}.exit"]))
        x = graph.norm(x, *block.norms["output"])
    graph.save(x)
