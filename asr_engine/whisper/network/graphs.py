"""Builds Whisper's ONNX graphs: one for each of the pieces in `Layers`."""

from pathlib import Path

import numpy as np

from asr_engine.runtime.graph import MICROSOFT, Graph, Precision, Value
from asr_engine.whisper.network.config import Config, Tensors


class _Layers:
    """Adds a checkpoint's layers to a graph, by name."""

    def __init__(self, tensors: Tensors, path: Path, precision: Precision) -> None:
        self.graph = Graph(path, precision)
        self.weight, self.parameters = tensors.weight, tensors.parameters

    def norm(self, x: Value, name: str) -> Value:
        return self.graph.norm(x, *self.parameters(name))

    def linear(self, x: Value, *names: str) -> Value:
        return self.graph.row_linear(x, *self.parameters(*names))

    def add_attended(self, x: Value, attended: Value, name: str) -> Value:
        return self.graph.op("Add", x, self.linear(attended, f"{name}.out_proj"))

    def add_feed_forward(self, x: Value, layer: str) -> Value:
        hidden = self.graph.gelu(self.linear(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1"))
        return self.graph.op(
            "Add", x, self.graph.row_linear(hidden, *self.parameters(f"{layer}.fc2"), after_gelu=True)
        )


def build_graphs(tensors: Tensors, config: Config, tokens: int, precision: Precision, folder: Path) -> None:
    def layers(name: str) -> _Layers:
        return _Layers(tensors, folder / f"{name}.onnx", precision)

    _build_stem(layers("stem"), config)
    for index in range(config.encoder_layers):
        _build_encoder_layer(layers(f"encoder_{index}"), index, config)
    norm = layers("norm")
    norm.graph.save(norm.norm(norm.graph.input("x"), "encoder.layer_norm"))
    for index in range(config.decoder_layers):
        _build_cross_kv(layers(f"memory_{index}"), index)
        _build_self_inputs(layers(f"self_inputs_{index}"), index)
        _build_after_self(layers(f"after_self_{index}"), index)
        _build_after_cross(layers(f"after_cross_{index}"), index)
    output = layers("output")
    normed = output.norm(output.graph.input("x"), "decoder.layer_norm")
    output.graph.save(output.graph.row_linear(normed, tensors.output_weight()[:tokens]))


def _build_stem(layers: _Layers, config: Config) -> None:
    """(1, bands, 2 * frames) to (frames, width), for any number of frames up to a full window's."""
    graph = layers.graph
    x = graph.input("features")
    for name, stride in (("encoder.conv1", 1), ("encoder.conv2", 2)):
        x = graph.gelu(graph.op("Conv", x, *layers.parameters(name), pads=[1, 1], strides=[stride]))
    x = graph.op("Transpose", graph.reshape(x, config.width, -1))
    first, frames = np.zeros(1, np.int64), graph.op("Shape", x, end=1)
    graph.save(graph.op("Add", x, graph.op("Slice", layers.weight("encoder.embed_positions"), first, frames)))


def _build_encoder_layer(layers: _Layers, index: int, config: Config) -> None:
    graph, layer = layers.graph, f"encoder.layers.{index}"
    x = graph.input("x")
    normed = layers.norm(x, f"{layer}.self_attn_layer_norm")
    queries, *others = (layers.linear(normed, f"{layer}.self_attn.{p}_proj") for p in "qkv")
    owners = graph.input("owners", np.int64)  # each frame's row, where frames have been merged
    keys, values = (graph.op("Gather", each, owners) for each in others)
    parts = [graph.reshape(each, 1, -1, config.width) for each in (queries, keys, values)]
    attended = graph.op("MultiHeadAttention", *parts, num_heads=config.encoder_heads, domain=MICROSOFT)
    x = layers.add_attended(x, graph.reshape(attended, -1, config.width), f"{layer}.self_attn")
    graph.save(layers.add_feed_forward(x, layer))


def _build_cross_kv(layers: _Layers, index: int) -> None:
    """The encoder's output to one decoder layer's cross keys and values. (frames, 2 * width)"""
    names = [f"decoder.layers.{index}.encoder_attn.{part}_proj" for part in "kv"]
    layers.graph.save(layers.linear(layers.graph.input("x"), *names))


def _build_self_inputs(layers: _Layers, index: int) -> None:
    name = f"decoder.layers.{index}.self_attn"
    normed = layers.norm(layers.graph.input("x"), f"{name}_layer_norm")
    layers.graph.save(layers.linear(normed, *(f"{name}.{part}_proj" for part in "qkv")))


def _build_after_self(layers: _Layers, index: int) -> None:
    graph, layer = layers.graph, f"decoder.layers.{index}"
    x = layers.add_attended(graph.input("x"), graph.input("attended"), f"{layer}.self_attn")
    graph.save(
        x, layers.linear(layers.norm(x, f"{layer}.encoder_attn_layer_norm"), f"{layer}.encoder_attn.q_proj")
    )


def _build_after_cross(layers: _Layers, index: int) -> None:
    graph, layer = layers.graph, f"decoder.layers.{index}"
    x = layers.add_attended(graph.input("x"), graph.input("attended"), f"{layer}.encoder_attn")
    graph.save(layers.add_feed_forward(x, layer))
