"""Builds wav2vec2's two graphs from its tensors: the convolutions, and the transformer."""

import math
from pathlib import Path

import numpy as np
from scipy.linalg import hadamard

from asr_engine.ctc.network.config import Config
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.graph import MICROSOFT, Graph, Precision, Value

_BLOCK, _CONVOLUTION_BLOCK = 128, 32  # channels; the convolutions have far more rows to process


class _Layers:
    """Adds a checkpoint's layers to a graph, by name."""

    def __init__(self, checkpoint: Checkpoint, config: Config, path: Path, precision: Precision) -> None:
        self.graph = Graph(path, precision)
        self.config = config
        self._checkpoint = checkpoint

    def tensor(self, *names: str) -> np.ndarray:
        """The first of these that the checkpoint has."""
        whole = [f"wav2vec2.{name}" for name in names]
        return self._checkpoint.tensor(next((name for name in whole if name in self._checkpoint), whole[0]))

    def parameters(self, name: str) -> tuple[np.ndarray, np.ndarray | None]:
        has_bias = f"wav2vec2.{name}.bias" in self._checkpoint
        return self.tensor(f"{name}.weight"), self.tensor(f"{name}.bias") if has_bias else None

    def norm(self, x: Value, name: str, epsilon: float | None = None) -> Value:
        weight, bias = self.tensor(f"{name}.weight"), self.tensor(f"{name}.bias")
        return self.graph.norm(x, weight, bias, epsilon or self.config.epsilon)

    def linears(self, x: Value, *names: str) -> list[Value]:
        """Layers with one input."""
        parameters = [self.parameters(name) for name in names]
        x, weights = self.spread(x, _BLOCK, *(weight for weight, _ in parameters))
        return [self.graph.row_linear(x, w, bias) for w, (_, bias) in zip(weights, parameters, strict=True)]

    def linear(self, x: Value, name: str) -> Value:
        return self.linears(x, name)[0]

    def spread(self, x: Value, block: int, *weights: np.ndarray) -> tuple[Value, list[np.ndarray]]:
        """Turns blocks of channels by a Hadamard matrix, and the weights to match.

        The product stays the same, but a few outlying channels no longer take all the steps of a byte.
        """
        width = weights[0].shape[-1]
        size = math.gcd(width, block)
        turn = (hadamard(size) / math.sqrt(size)).astype(np.float32)
        x = self.graph.reshape(self.graph.op("MatMul", self.graph.reshape(x, -1, size), turn), -1, width)
        return x, [(weight.reshape(-1, size) @ turn).reshape(weight.shape) for weight in weights]


def build_graphs(checkpoint: Checkpoint, config: Config, precision: Precision, folder: Path) -> None:
    _build_convolutions(_Layers(checkpoint, config, folder / "convolutions.onnx", precision))
    layers = _Layers(checkpoint, config, folder / "transformer.onnx", precision)
    _build_transformer(layers)
    first = "feature_extractor.conv_layers.0"
    filters, bias = layers.parameters(f"{first}.conv")
    np.savez(
        folder / "ends.npz",
        filters=filters[:, 0].T,
        filter_bias=np.zeros(len(filters), np.float32) if bias is None else bias,
        gain=layers.tensor(f"{first}.layer_norm.weight"),
        offset=layers.tensor(f"{first}.layer_norm.bias"),
        head=checkpoint.tensor("lm_head.weight"),
        head_bias=checkpoint.tensor("lm_head.bias"),
    )


def _build_convolutions(layers: _Layers) -> None:
    """Runs of samples (steps, taps) to (frames, width). Each convolution is a product over gathered rows.

    The first layer's filters are inputs, as the caller folds its normalisation into them.
    """
    graph, config = layers.graph, layers.config
    x = graph.op("Gemm", graph.input("runs"), graph.input("filters"), graph.input("bias"))
    for index, (kernel, stride) in enumerate(zip(config.kernels, config.strides, strict=True)):
        name = f"feature_extractor.conv_layers.{index}"
        if index:
            weight, bias = layers.parameters(f"{name}.conv")  # (outputs, inputs, kernel)
            x, (weight,) = layers.spread(x, _CONVOLUTION_BLOCK, weight.transpose(0, 2, 1))
            length = graph.op("Squeeze", graph.op("Shape", x, end=1))
            starts = graph.op(
                "Range", np.int64(0), graph.op("Sub", length, np.int64(kernel - 1)), np.int64(stride)
            )
            rows = graph.op("Add", graph.reshape(starts, -1, 1), np.arange(kernel))
            x = graph.reshape(graph.op("Gather", x, rows), -1, weight[0].size)
            x = graph.row_linear(x, weight.reshape(len(weight), -1), bias)
        if not config.norms_over_time:
            x = layers.norm(x, f"{name}.layer_norm", 1e-5)
        x = graph.gelu(x)
    graph.save(
        layers.linear(layers.norm(x, "feature_projection.layer_norm"), "feature_projection.projection")
    )


def _build_transformer(layers: _Layers) -> None:
    """(frames, width) to the last hidden layer, of the same config."""
    graph, config = layers.graph, layers.config
    x = graph.input("x")
    x = graph.op("Add", x, _positions(layers, x))
    if not config.norms_first:
        x = layers.norm(x, "encoder.layer_norm")
    for index in range(config.layers):
        name = f"encoder.layers.{index}"
        for block, norm in ((_attention, f"{name}.layer_norm"), (_feed_forward, f"{name}.final_layer_norm")):
            if config.norms_first:
                x = graph.op("Add", x, block(layers, layers.norm(x, norm), name))
            else:
                x = layers.norm(graph.op("Add", x, block(layers, x, name)), norm)
    graph.save(layers.norm(x, "encoder.layer_norm") if config.norms_first else x)


def _positions(layers: _Layers, x: Value) -> Value:
    graph, config, name = layers.graph, layers.config, "encoder.pos_conv_embed.conv"
    length = layers.tensor(f"{name}.weight_g", f"{name}.parametrizations.weight.original0")
    direction = layers.tensor(f"{name}.weight_v", f"{name}.parametrizations.weight.original1")
    weight = length * direction / np.sqrt(np.square(direction).sum(axis=(0, 1), keepdims=True))
    kernel = weight.shape[2]
    y = graph.op(
        "Conv",
        graph.reshape(graph.op("Transpose", x), 1, config.width, -1),
        weight,
        layers.tensor(f"{name}.bias"),
        group=config.position_groups,
        pads=[kernel // 2, (kernel - 1) // 2],
    )
    return graph.op("Transpose", graph.reshape(graph.gelu(y), config.width, -1))


def _attention(layers: _Layers, x: Value, layer: str) -> Value:
    graph, config = layers.graph, layers.config
    names = [f"{layer}.attention.{part}_proj" for part in "qkv"]
    parts = [graph.reshape(part, 1, -1, config.width) for part in layers.linears(x, *names)]
    attended = graph.op("MultiHeadAttention", *parts, num_heads=config.heads, domain=MICROSOFT)
    return layers.linear(graph.reshape(attended, -1, config.width), f"{layer}.attention.out_proj")


def _feed_forward(layers: _Layers, x: Value, layer: str) -> Value:
    hidden = layers.graph.gelu(layers.linear(x, f"{layer}.feed_forward.intermediate_dense"))
    return layers.linear(hidden, f"{layer}.feed_forward.output_dense")
