"""Whisper's layers on our own kernels: the quick way, for x86 processors with AVX2 or more."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr_engine.runtime.array_file import open_arrays, save_arrays
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.linear import Linear, pack_linear, project_and_gelu
from asr_engine.runtime.kernels.panels import new_panels, padded, panels_of, quantised
from asr_engine.runtime.kernels.processor import LANES, MULTIPLIES_BYTES, REGISTER, SIGNED_LIMIT, TILE
from asr_engine.runtime.kernels.transformer import (
    Entry,
    FeedForward,
    add_encoder_layer,
    add_feed_forward,
    add_rows,
    project_frames,
    project_rows,
)
from asr_engine.runtime.kernels.vectors import load, store
from asr_engine.whisper.network.config import Config, Tensors

LAYOUT = f"{TILE}x{SIGNED_LIMIT}"  # of the packed weights, which suit one kind of processor
_FILE = "layers.bin"
_TAPS = 3  # of both convolutions


class _Attention(NamedTuple):
    entry: Entry
    exit: Linear


def can_compile(config: Config) -> bool:
    sizes = config.width // config.encoder_heads, config.mel_bands, *config.hidden_widths
    return MULTIPLIES_BYTES and not any(size % REGISTER for size in sizes)


def build_compiled(tensors: Tensors, config: Config, tokens: int, folder: Path) -> None:
    save_arrays(folder / _FILE, _arrays(tensors, config, tokens))


def _arrays(tensors: Tensors, config: Config, tokens: int) -> Iterator[tuple[str, np.ndarray]]:
    def linear(name: str, weight: np.ndarray, bias: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        return zip((f"{name}.quads", f"{name}.terms"), pack_linear(weight, bias), strict=True)

    def entry(name: str, norm: str, *layers: str) -> Iterator[tuple[str, np.ndarray]]:
        yield f"{name}.norm", np.stack(tensors.parameters(norm))
        yield from linear(name, *tensors.parameters(*layers))

    def attention(name: str, parts: str) -> Iterator[tuple[str, np.ndarray]]:
        yield from entry(name, f"{name}_layer_norm", *(f"{name}.{part}_proj" for part in parts))
        yield from linear(f"{name}.exit", *tensors.parameters(f"{name}.out_proj"))

    def feed_forward(layer: str) -> Iterator[tuple[str, np.ndarray]]:
        yield from entry(layer, f"{layer}.final_layer_norm", f"{layer}.fc1")
        yield from linear(f"{layer}.exit", *tensors.parameters(f"{layer}.fc2"))

    for name in ("encoder.conv1", "encoder.conv2"):
        weight, bias = tensors.parameters(name)
        yield from linear(name, weight.swapaxes(1, 2).reshape(len(weight), -1), bias)
    yield "positions", panels_of(tensors.weight("encoder.embed_positions"))
    for layer in (f"encoder.layers.{i}" for i in range(config.encoder_layers)):
        yield from attention(f"{layer}.self_attn", "qkv")
        yield from feed_forward(layer)
    for layer in (f"decoder.layers.{i}" for i in range(config.decoder_layers)):
        yield from attention(f"{layer}.self_attn", "qkv")
        yield from attention(f"{layer}.encoder_attn", "q")
        yield from feed_forward(layer)
        yield from entry(
            f"{layer}.memory", "encoder.layer_norm", *(f"{layer}.encoder_attn.{p}_proj" for p in "kv")
        )
    yield "output.norm", np.stack(tensors.parameters("decoder.layer_norm"))
    yield from linear("output", tensors.output_weight()[:tokens], np.zeros(tokens, np.float32))


class CompiledLayers:
    """The residual streams are in panels."""

    def __init__(self, folder: Path, config: Config) -> None:
        arrays = open_arrays(folder / _FILE)

        def linear(name: str) -> Linear:
            return Linear(arrays[f"{name}.quads"], arrays[f"{name}.terms"])

        def entry(name: str) -> Entry:
            return Entry(arrays[f"{name}.norm"], linear(name))

        def attention(name: str) -> _Attention:
            return _Attention(entry(name), linear(f"{name}.exit"))

        def feed_forward(layer: str) -> FeedForward:
            return FeedForward(entry(layer), linear(f"{layer}.exit"))

        encoder = [f"encoder.layers.{i}" for i in range(config.encoder_layers)]
        decoder = [f"decoder.layers.{i}" for i in range(config.decoder_layers)]
        self._config = config
        self._stem = linear("encoder.conv1"), linear("encoder.conv2"), arrays["positions"]
        self._encoder = [(*attention(f"{layer}.self_attn"), feed_forward(layer)) for layer in encoder]
        self._cross_kv = [entry(f"{layer}.memory") for layer in decoder]
        self._self = [attention(f"{layer}.self_attn") for layer in decoder]
        self._cross = [attention(f"{layer}.encoder_attn") for layer in decoder]
        self._feed_forward = [feed_forward(layer) for layer in decoder]
        self._output = entry("output")

    def stem(self, features: np.ndarray) -> np.ndarray:
        return _stem(_phases(features), *self._stem)

    def encoder_layer(self, layer: int, stream: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        add_encoder_layer(stream, sizes, self._config.encoder_heads, *self._encoder[layer])
        return stream

    def cross_kv(self, stream: np.ndarray) -> Iterator[np.ndarray]:
        return (project_frames(stream, entry) for entry in self._cross_kv)

    def rows_of(self, stream: np.ndarray, rows: int) -> np.ndarray:
        return stream.swapaxes(1, 2).reshape(-1, stream.shape[1])[:rows]

    def stream_of(self, rows: np.ndarray) -> np.ndarray:
        """Spare lanes repeat the last row, as zeros would widen the ranges of the keys and values."""
        return panels_of(np.pad(rows, ((0, -len(rows) % LANES), (0, 0)), "edge"))

    def enter(self, x: np.ndarray) -> np.ndarray:
        return panels_of(x)

    def self_inputs(self, layer: int, stream: np.ndarray, rows: int) -> np.ndarray:
        return project_rows(stream, rows, self._self[layer].entry)

    def after_self(
        self, layer: int, stream: np.ndarray, attended: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        add_rows(stream, attended, self._self[layer].exit)
        return stream, project_rows(stream, len(attended), self._cross[layer].entry)

    def after_cross(self, layer: int, stream: np.ndarray, attended: np.ndarray) -> np.ndarray:
        add_rows(stream, attended, self._cross[layer].exit)
        add_feed_forward(stream, len(attended), self._feed_forward[layer])
        return stream

    def logits(self, stream: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return project_rows(panels_of(stream[rows // LANES, :, rows % LANES]), len(rows), self._output)


def _phases(features: np.ndarray) -> np.ndarray:
    """The five columns of features that each frame hears. (panels, 5 * bands, LANES)"""
    length = features.shape[1]
    lanes = padded(length // 2)
    columns = np.pad(features, ((0, 0), (2, 2 * lanes + 2 - length)))
    phases = np.stack([columns[:, i : i + 2 * lanes : 2] for i in range(2 * _TAPS - 1)])
    return np.ascontiguousarray(phases.reshape(-1, lanes // LANES, LANES).swapaxes(0, 1), np.float32)


@kernel
def _stem(phases: np.ndarray, first: Linear, second: Linear, positions: np.ndarray) -> np.ndarray:
    """Both convolutions, as linear layers over their taps side by side."""
    bands, width = phases.shape[1] // (2 * _TAPS - 1), len(first.terms)
    stream, taps = new_panels(len(phases), width), new_panels(1, _TAPS * width)
    for panel in range(len(phases)):
        for tap in range(_TAPS):
            heard = phases[panel, tap * bands : (tap + _TAPS) * bands].reshape(1, -1, LANES)
            hidden = project_and_gelu(quantised(heard, LANES), first)
            for at in range(0, width * LANES, LANES):
                store(taps, tap * width * LANES + at, load(hidden, at))
        if panel == 0:
            taps[0, :width, 0] = 0  # what lies before the first frame
        hidden = project_and_gelu(quantised(taps, LANES), second)
        for at in range(0, width * LANES, LANES):
            to = panel * width * LANES + at
            store(stream, to, load(hidden, at) + load(positions, to))
    return stream
