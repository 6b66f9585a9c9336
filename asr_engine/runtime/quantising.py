"""Copies a convolutional ONNX model, with the layers that cost the most in 8-bit integers."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.graph import Graph, Value
from asr_engine.runtime.sessions import usual_precision

if TYPE_CHECKING:
    from onnx import GraphProto, NodeProto

_VERSION = 1
_OPSET = 17  # that of `Graph`
# Two pointwise convolutions with their biases, and between them GELU, written out.
_FEED_FORWARD = ["Conv", "Add", "Div", "Erf", "Add", "Mul", "Mul", "Conv", "Add"]
_LEAST_CHANNELS = 96  # with fewer, moving the channels last costs what the integers save
_LEAST_OUTPUTS = 1000  # of a matrix product


def quantised(model: Path, key: str) -> Path:
    """The model to open, for one picture at a time. `key` must name it and its version."""
    if usual_precision() != "int8":
        return model
    return cached_build(f"{key}-{_VERSION}", lambda folder: _copy(model, folder / model.name)) / model.name


def _copy(source: Path, target: Path) -> None:
    import onnx

    original = onnx.load(source)
    model = onnx.version_converter.convert_version(original, _OPSET).graph
    graph = Graph(target)
    known: dict[str, Any] = {each.name: onnx.numpy_helper.to_array(each) for each in model.initializer}
    known |= {each.name: graph.input(each.name) for each in model.input} | {"": ""}
    nodes = deque(_without_identities(model))
    while nodes:
        node = nodes[0]
        inputs = [known[name] for name in node.input]
        if _opens_feed_forward(nodes, inputs):
            block = [nodes.popleft() for _ in _FEED_FORWARD]
            node, weights = block[-1], [known[block[n].input[1]] for n in (0, 1, -2, -1)]
            known[node.output[0]] = _feed_forward(graph, inputs[0], *weights)
            continue
        nodes.popleft()
        if node.op_type == "Constant":
            result: Any = onnx.numpy_helper.to_array(node.attribute[0].t)
        elif node.op_type == "MatMul" and np.shape(inputs[1])[-1:] >= (_LEAST_OUTPUTS,):
            result = graph.linear(inputs[0], inputs[1].T)
        else:
            attributes = {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}
            result = graph.op(node.op_type, *inputs, **attributes)
        known[node.output[0]] = result
    graph.save(known[node.output[0]], metadata={each.key: each.value for each in original.metadata_props})


def _without_identities(model: "GraphProto") -> Iterator["NodeProto"]:
    same: dict[str, str] = {}
    for node in model.node:
        node.input[:] = [same.get(name, name) for name in node.input]
        if node.op_type == "Identity":
            same[node.output[0]] = node.input[0]
        else:
            yield node


def _opens_feed_forward(nodes: "deque[NodeProto]", inputs: list[Any]) -> bool:
    kinds = [node.op_type for node in islice(nodes, len(_FEED_FORWARD))]
    return kinds == _FEED_FORWARD and inputs[1].shape[1] >= _LEAST_CHANNELS and inputs[1].shape[2:] == (1, 1)


def _feed_forward(
    graph: Graph, x: Value, up: np.ndarray, up_bias: np.ndarray, down: np.ndarray, down_bias: np.ndarray
) -> Value:
    """`x` is (1, channels, height, width). Each pixel becomes a row."""
    rows = graph.op("Transpose", graph.reshape(x, up.shape[1], -1))
    hidden = graph.gelu(graph.linear(rows, up[:, :, 0, 0], up_bias.ravel()))
    rows = graph.linear(hidden, down[:, :, 0, 0], down_bias.ravel())
    shape = graph.op("Concat", np.array([1, len(down)]), graph.op("Shape", x, start=2), axis=0)
    return graph.op("Reshape", graph.op("Transpose", rows), shape)
