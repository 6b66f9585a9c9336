"""Writes an ONNX graph, one operation at a time, with its linear layers in 8-bit integers."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    pass

Precision = Literal["int8", "float32"]
Value = str  # the name of a tensor in the graph

MICROSOFT = "com.microsoft"
_WEIGHT_LIMIT = 63  # larger weights saturate the 16-bit pair sums of AVX2
_GELU_MINIMUM = 0.17  # how far below zero GELU reaches
_GELU_ZERO = 32  # the byte that stands for zero after GELU, which leaves most steps to the positive side
_INLINE_BYTES = 1024
_PAGE_BYTES = 4096


class Graph:
    """Large constants go to a file beside the graph as they come, so no model meets ONNX's 2 GB limit."""

    def __init__(self, path: Path, precision: Precision = "int8") -> None:
        import onnx  # it takes 0.7 s, which a process that finds its graphs built is spared

        self._onnx, self._path = onnx, path
        self._weights = path.with_suffix(".weights")
        self._weights.write_bytes(b"")
        self._precision = precision
        self._inputs: list[onnx.ValueInfoProto] = []
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def input(self, name: str, dtype: type = np.float32) -> Value:
        kind = self._onnx.helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        self._inputs.append(self._onnx.helper.make_tensor_value_info(name, kind, None))
        return name

    def constant(self, value: np.ndarray | np.generic) -> Value:
        array, name = np.asarray(value), f"constant_{len(self._constants)}"
        if array.nbytes <= _INLINE_BYTES:
            self._constants.append(self._onnx.numpy_helper.from_array(array, name))
            return name
        with self._weights.open("ab") as file:
            file.write(bytes(-file.tell() % _PAGE_BYTES))
            place = {"location": self._weights.name, "offset": file.tell(), "length": array.nbytes}
            file.write(array.tobytes())
        kind = self._onnx.helper.np_dtype_to_tensor_dtype(array.dtype)
        tensor = self._onnx.TensorProto(name=name, dims=array.shape, data_type=kind, data_location="EXTERNAL")
        for key, entry in place.items():
            tensor.external_data.add(key=key, value=str(entry))
        self._constants.append(tensor)
        return name

    def op(self, kind: str, *inputs: Value | np.ndarray | np.generic, **attributes: Any) -> Value:
        """Arrays become constants, and "" skips an optional input."""
        names = [each if isinstance(each, str) else self.constant(each) for each in inputs]
        output = f"{kind}_{len(self._nodes)}"
        self._nodes.append(self._onnx.helper.make_node(kind, names, [output], **attributes))
        return output

    def reshape(self, x: Value, *shape: int) -> Value:
        return self.op("Reshape", x, np.array(shape, np.int64))

    def norm(self, x: Value, weight: np.ndarray, bias: np.ndarray, epsilon: float = 1e-5) -> Value:
        return self.op("LayerNormalization", x, weight, bias, epsilon=epsilon)

    def gelu(self, x: Value) -> Value:
        return self.op("Gelu", x, domain=MICROSOFT)

    def linear(self, x: Value, weight: np.ndarray, bias: np.ndarray | None = None) -> Value:
        """`x @ weight.T + bias` with one scale for all of `x`: quickest, but rows affect each other."""
        if self._precision == "float32":
            return self._add(self.op("MatMul", x, weight.T), bias)
        extra = [] if bias is None else ["", self.constant(bias)]
        return self.op("DynamicQuantizeMatMul", x, *_quantise(weight), *extra, domain=MICROSOFT)

    def row_linear(
        self, x: Value, weight: np.ndarray, bias: np.ndarray | None = None, *, after_gelu: bool = False
    ) -> Value:
        """`linear` for `x` of (rows, width), with a scale for each row: no row's outliers cost another."""
        if self._precision == "float32":
            return self.linear(x, weight, bias)
        zero = _GELU_ZERO if after_gelu else 128
        least = _GELU_MINIMUM / zero if after_gelu else 1e-12
        peak = self.op("ReduceMax", x if after_gelu else self.op("Abs", x), axes=[1])
        step = self.op("Max", self.op("Mul", peak, np.float32(1 / (255 - zero))), np.float32(least))
        steps = self.reshape(step, -1)
        zeros = self.op("Expand", np.uint8(zero), self.op("Shape", steps))
        whole = self.op("QuantizeLinear", x, steps, zeros, axis=0)
        matrix, scales = _quantise(weight)
        y = self.op(
            "MatMulIntegerToFloat", whole, matrix, np.float32(1), scales, np.uint8(zero), domain=MICROSOFT
        )
        return self._add(self.op("Mul", y, step), bias)

    def save(self, *outputs: Value, metadata: dict[str, str] | None = None) -> None:
        helper = self._onnx.helper
        results = [helper.make_empty_tensor_value_info(output) for output in outputs]
        graph = helper.make_graph(self._nodes, self._path.stem, self._inputs, results, self._constants)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(MICROSOFT, 1)]
        model = helper.make_model(graph, opset_imports=versions, ir_version=9)
        helper.set_model_props(model, metadata or {})
        self._path.write_bytes(model.SerializeToString())

    def _add(self, x: Value, bias: np.ndarray | None) -> Value:
        return x if bias is None else self.op("Add", x, bias)


def _quantise(weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(outputs, inputs) to int8 (inputs, outputs), and a scale for each output."""
    scales = np.maximum(np.abs(weight).max(axis=1), 1e-12) / np.float32(_WEIGHT_LIMIT)
    return np.round(weight / scales[:, None]).astype(np.int8).T, scales
