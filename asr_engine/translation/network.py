"""Marian's transformer as two ONNX graphs: the encoder, and one step of the decoder."""

from functools import partial
from pathlib import Path

import numpy as np

from asr_engine.records import ModelError
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.graph import Graph, Precision, Value
from asr_engine.runtime.sessions import open_session, usual_precision

_BUILDER_VERSION = 1
_SIDES = ("encoder", "decoder")
_ACTIVATIONS = ("swish", "silu", "relu", "gelu")

# Keys and values, in turn for each layer of the decoder.
CrossKV = list[np.ndarray]  # (1, heads, source tokens, head width)
SelfKV = list[np.ndarray]  # (beams, heads, tokens so far, head width)


class MarianNetwork:
    def __init__(self, checkpoint: Checkpoint, precision: Precision | None = None) -> None:
        config, precision = checkpoint.config, precision or usual_precision()
        if (kind := config.get("model_type")) != "marian":
            raise ModelError(f"The model {checkpoint.name} is of the type {kind}. Translation needs marian.")
        if (activation := config.get("activation_function")) not in _ACTIVATIONS:
            raise ModelError(
                f"The model {checkpoint.name} has {activation} activations, which we do not run."
            )
        key = f"marian-{checkpoint.fingerprint}-{precision}-{_BUILDER_VERSION}"
        folder = cached_build(key, partial(_build, checkpoint, precision))
        self._encoder, self._decoder = (open_session(folder / f"{side}.onnx") for side in _SIDES)
        self._source_words, self._target_words = (
            np.load(folder / f"{side}.npy", mmap_mode="r") for side in _SIDES
        )
        width, heads = config["d_model"], config["decoder_attention_heads"]
        self._scale = np.float32(width**0.5 if config.get("scale_embedding") else 1)
        self._positions = _sinusoids(config["max_position_embeddings"], width)
        self.most_tokens = len(self._positions)
        self.start, self.end, self.padding = (
            int(config[f"{name}_token_id"]) for name in ("decoder_start", "eos", "pad")
        )
        self.no_past: SelfKV = [np.zeros((1, heads, 0, width // heads), np.float32)] * (
            2 * config["decoder_layers"]
        )

    def encode(self, tokens: list[int]) -> CrossKV:
        embedded = self._source_words[tokens] * self._scale + self._positions[: len(tokens)]
        return self._encoder.run(None, {"x": embedded})

    def step(self, tokens: np.ndarray, cross: CrossKV, past: SelfKV) -> tuple[np.ndarray, SelfKV]:
        """From each beam's last token, the logits of its next: (beams, vocabulary)."""
        inputs = {"x": self._target_words[tokens] * self._scale + self._positions[past[0].shape[2]]}
        inputs |= {f"cross_{n}": each for n, each in enumerate(cross)}
        inputs |= {f"past_{n}": each for n, each in enumerate(past)}
        logits, *present = self._decoder.run(None, inputs)
        return logits, present


def _sinusoids(count: int, width: int) -> np.ndarray:
    """Marian puts all the sines first, and then the cosines."""
    angles = np.arange(count)[:, None] / 10_000 ** (np.arange(0, width, 2) / width)
    return np.hstack([np.sin(angles), np.cos(angles)]).astype(np.float32)


class _Layers:
    """Adds a checkpoint's layers to a graph, by name. Each normalises after its residual sum."""

    def __init__(self, checkpoint: Checkpoint, path: Path, precision: Precision) -> None:
        self.graph = Graph(path, precision)
        self._checkpoint, self._config = checkpoint, checkpoint.config

    def heads(self, x: Value, name: str, *, rows_are_beams: bool = False) -> Value:
        """Projects (rows, width) to (1, heads, rows, head width), or to (rows, heads, 1, head width)."""
        heads = self._config[f"{name.partition('.')[0]}_attention_heads"]
        projected, head_width = self._linear(x, name), self._config["d_model"] // heads
        if rows_are_beams:
            return self.graph.reshape(projected, -1, heads, 1, head_width)
        split = self.graph.reshape(projected, 1, -1, heads, head_width)
        return self.graph.op("Transpose", split, perm=[0, 2, 1, 3])

    def attend(self, x: Value, queries: Value, keys: Value, values: Value, name: str) -> Value:
        op, width = self.graph.op, self._config["d_model"]
        head_width = width // self._config[f"{name.partition('.')[0]}_attention_heads"]
        scores = op("MatMul", queries, op("Transpose", keys, perm=[0, 1, 3, 2]))
        weights = op("Softmax", op("Mul", scores, np.float32(head_width**-0.5)), axis=-1)
        attended = op("Transpose", op("MatMul", weights, values), perm=[0, 2, 1, 3])
        change = self._linear(self.graph.reshape(attended, -1, width), f"{name}.out_proj")
        return self.graph.norm(op("Add", x, change), *self._parameters(f"{name}_layer_norm"))

    def feed_forward(self, x: Value, layer: str) -> Value:
        op, hidden = self.graph.op, self._linear(x, f"{layer}.fc1")
        match self._config["activation_function"]:
            case "relu":
                hidden = op("Relu", hidden)
            case "gelu":
                hidden = self.graph.gelu(hidden)
            case _:
                hidden = op("Mul", hidden, op("Sigmoid", hidden))
        total = op("Add", x, self._linear(hidden, f"{layer}.fc2"))
        return self.graph.norm(total, *self._parameters(f"{layer}.final_layer_norm"))

    def _linear(self, x: Value, name: str) -> Value:
        return self.graph.row_linear(x, *self._parameters(name))

    def _parameters(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        return self._checkpoint.tensor(f"model.{name}.weight"), self._checkpoint.tensor(f"model.{name}.bias")


def _build(checkpoint: Checkpoint, precision: Precision, folder: Path) -> None:
    for side in _SIDES:
        np.save(folder / f"{side}.npy", _tied(checkpoint, f"model.{side}.embed_tokens.weight"))
    _build_encoder(_Layers(checkpoint, folder / "encoder.onnx", precision), checkpoint)
    _build_decoder(_Layers(checkpoint, folder / "decoder.onnx", precision), checkpoint)


def _tied(checkpoint: Checkpoint, name: str) -> np.ndarray:
    """A table that several layers share is saved under only one of their names."""
    names = (name, "model.shared.weight", "model.decoder.embed_tokens.weight", "lm_head.weight")
    return checkpoint.tensor(next((each for each in names if each in checkpoint), name))


def _build_encoder(layers: _Layers, checkpoint: Checkpoint) -> None:
    x = layers.graph.input("x")
    for number in range(checkpoint.config["encoder_layers"]):
        layer = f"encoder.layers.{number}"
        queries, keys, values = (layers.heads(x, f"{layer}.self_attn.{part}_proj") for part in "qkv")
        x = layers.feed_forward(layers.attend(x, queries, keys, values, f"{layer}.self_attn"), layer)
    names = [f"decoder.layers.{n}.encoder_attn" for n in range(checkpoint.config["decoder_layers"])]
    layers.graph.save(*(layers.heads(x, f"{name}.{part}_proj") for name in names for part in "kv"))


def _build_decoder(layers: _Layers, checkpoint: Checkpoint) -> None:
    graph, present = layers.graph, []
    x = graph.input("x")
    for number in range(checkpoint.config["decoder_layers"]):
        layer, slots = f"decoder.layers.{number}", (2 * number, 2 * number + 1)
        queries, *new = (layers.heads(x, f"{layer}.self_attn.{p}_proj", rows_are_beams=True) for p in "qkv")
        keys, values = (
            graph.op("Concat", graph.input(f"past_{slot}"), each, axis=2)
            for slot, each in zip(slots, new, strict=True)
        )
        present += [keys, values]
        x = layers.attend(x, queries, keys, values, f"{layer}.self_attn")
        keys, values = (graph.input(f"cross_{slot}") for slot in slots)
        queries = layers.heads(x, f"{layer}.encoder_attn.q_proj")
        x = layers.feed_forward(layers.attend(x, queries, keys, values, f"{layer}.encoder_attn"), layer)
    bias = checkpoint.tensor("final_logits_bias")[0] if "final_logits_bias" in checkpoint else None
    graph.save(graph.row_linear(x, _tied(checkpoint, "lm_head.weight"), bias), *present)
