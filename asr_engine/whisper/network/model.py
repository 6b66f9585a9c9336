"""Runs Whisper: the encoder on one window, the decoder on the hypotheses of many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import HOP, whisper_features
from asr_engine.hardware import on_cpu
from asr_engine.runtime.array_file import open_arrays, save_arrays
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.cross_attention import CrossKV, attend_to_audio, fill_cross_kv, new_cross_kv
from asr_engine.runtime.kernels.self_attention import attend_to_self, new_cache
from asr_engine.whisper.network.compiled import LAYOUT, CompiledLayers, build_compiled, can_compile
from asr_engine.whisper.network.config import Config, Tensors, read_config
from asr_engine.whisper.network.merging import Shortening, shortened
from asr_engine.whisper.network.vocabulary import Vocabulary, read_vocabulary

if TYPE_CHECKING:
    from asr_engine.runtime.graph import Precision

FRAME_SECONDS = 2 * HOP / SAMPLE_RATE  # of the encoder's output
# Raise these with every change to what is built.
_PACKING_VERSION = 3
_GRAPHS_VERSION = 5


class Layers(Protocol):
    """All of Whisper but the decoder's attention. Each implementation has its own form of `stream`."""

    def stem(self, features: np.ndarray) -> np.ndarray:
        """The encoder's stream, from (bands, 2 * frames)."""

    def encoder_layer(self, layer: int, stream: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The new stream. Each of its rows stands for `sizes` frames."""

    def cross_kv(self, stream: np.ndarray) -> Iterator[np.ndarray]:
        """Each decoder layer's cross keys and values, as panels."""

    def rows_of(self, stream: np.ndarray, rows: int) -> np.ndarray:
        """(rows, width)"""

    def stream_of(self, rows: np.ndarray) -> np.ndarray:
        """The encoder's stream, from (rows, width)."""

    def enter(self, x: np.ndarray) -> np.ndarray:
        """The stream, from the embedded tokens. (rows, width)"""

    def self_inputs(self, layer: int, stream: np.ndarray, rows: int) -> np.ndarray:
        """Queries, keys and values. (rows, 3 * width)"""

    def after_self(
        self, layer: int, stream: np.ndarray, attended: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The new stream, and the queries to the audio. (rows, width)"""

    def after_cross(self, layer: int, stream: np.ndarray, attended: np.ndarray) -> np.ndarray:
        """The new stream."""

    def logits(self, stream: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Of the rows with these numbers. (rows, at least the vocabulary)"""


def load_layers(checkpoint: Checkpoint, config: Config, tokens: int, graphs: "Precision | None") -> Layers:
    """Our kernels where they can run, unless `graphs` asks for ONNX graphs. The first use builds them."""
    if not graphs and on_cpu() and can_compile(config):
        key = f"whisper-{_PACKING_VERSION}-{LAYOUT}-{checkpoint.fingerprint}"
        return CompiledLayers(
            cached_build(key, lambda folder: build_compiled(Tensors(checkpoint), config, tokens, folder)),
            config,
        )

    from asr_engine.runtime.sessions import usual_precision  # ONNX Runtime is slow to import
    from asr_engine.whisper.network.portable import PortableLayers

    precision = graphs or usual_precision()

    def build(folder: Path) -> None:
        from asr_engine.whisper.network.graphs import build_graphs  # and so is onnx

        build_graphs(Tensors(checkpoint), config, tokens, precision, folder)

    return PortableLayers(
        cached_build(f"whisper-{_GRAPHS_VERSION}-{precision}-{checkpoint.fingerprint}", build), config
    )


@dataclass(frozen=True, slots=True)
class Encoding:
    """What the decoder needs of a window: each layer's cross keys and values."""

    layers: list[CrossKV]
    frames: int


@dataclass(frozen=True, slots=True)
class Rows:
    """The tokens that one decoder step reads. Those of one window stand together."""

    tokens: np.ndarray
    positions: np.ndarray
    ancestry: np.ndarray  # (rows, longest position + 1) entries of the cache
    windows: Sequence[tuple[Encoding, slice]]


class WhisperNetwork:
    """Holds no state between calls, so several threads may share it."""

    def __init__(
        self, layers: Layers, embeddings: dict[str, np.ndarray], config: Config, vocabulary: Vocabulary
    ) -> None:
        self.config = config
        self.vocabulary = vocabulary
        self._layers = layers
        self._heads = config.decoder_heads, config.width // config.decoder_heads  # how many, and their size
        self._tokens, self._positions = embeddings["tokens"], embeddings["positions"]
        self._watched = np.full((config.decoder_layers, config.decoder_heads), -1)
        for index, place in enumerate(config.alignment_heads):
            self._watched[place] = index

    @property
    def window_seconds(self) -> float:
        return self.config.frames * FRAME_SECONDS

    def encode(
        self, samples: np.ndarray, frames: int | None = None, shortening: Shortening | None = None
    ) -> Encoding:
        """Fewer `frames` than a full window's are quicker, and good enough to tell the language."""
        config, layers = self.config, self._layers
        frames = min(frames or config.frames, config.frames)
        filled = min(len(samples) // (2 * HOP), frames)
        counts = shortening.rows_by_layer(config.encoder_layers, filled, frames) if shortening else {}
        sizes = np.ones(frames, np.int64)  # of the stream's rows, in frames
        stream = layers.stem(whisper_features(samples, config.mel_bands, 2 * frames))
        for layer in range(config.encoder_layers):
            if layer in counts and sum(counts[layer]) < len(sizes):
                rows, sizes = shortened(layers.rows_of(stream, len(sizes)), sizes, filled, counts[layer])
                stream = layers.stream_of(rows)
            stream = layers.encoder_layer(layer, stream, sizes)
        if len(sizes) < frames:
            stream = layers.stream_of(np.repeat(layers.rows_of(stream, len(sizes)), sizes, axis=0))
        cross_kv = new_cross_kv(config.decoder_layers, frames, *self._heads)
        for kv, panels in zip(cross_kv, layers.cross_kv(stream), strict=True):
            fill_cross_kv(kv, panels)
        return Encoding(cross_kv, frames)

    def new_cache(self, entries: int) -> np.ndarray:
        """Room for the self-attention keys and values of so many tokens. (layers, entries, ...)"""
        return new_cache(self.config.decoder_layers, entries, *self._heads)

    def step(self, rows: Rows, cache: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logits of the `wanted` rows, and the attention of all (rows, alignment heads, frames)."""
        layers, count, heads = self._layers, len(rows.tokens), self.config.decoder_heads
        frames = max(encoding.frames for encoding, _ in rows.windows)
        cross_attention = np.empty((count, len(self.config.alignment_heads), frames), np.float32)
        stream = layers.enter(self._tokens[rows.tokens] + self._positions[rows.positions])
        for layer, watched in enumerate(self._watched):
            inputs = layers.self_inputs(layer, stream, count)
            attended = attend_to_self(inputs, cache[layer], rows.ancestry, rows.positions, heads)
            stream, queries = layers.after_self(layer, stream, attended)
            for encoding, own in rows.windows:
                audio = encoding.layers[layer], encoding.frames
                attend_to_audio(queries[own], *audio, watched, cross_attention[own], attended[own])
            stream = layers.after_cross(layer, stream, attended)
        return layers.logits(stream, wanted), cross_attention

    def score(self, encoding: Encoding, tokens: Sequence[int]) -> np.ndarray:
        """The logits after each token of a known sequence. (tokens, vocabulary)"""
        count, every = len(tokens), np.arange(len(tokens))
        rows = Rows(np.array(tokens), every, np.tile(every, (count, 1)), [(encoding, slice(0, count))])
        return self.step(rows, self.new_cache(count), every)[0][:, : self.vocabulary.size]


def load_whisper(model: str, graphs: "Precision | None" = None) -> WhisperNetwork:
    """By hub name or from a folder. `graphs` asks for ONNX graphs of a precision, in place of our kernels."""
    checkpoint = Checkpoint.locate(model)
    config, vocabulary = read_config(checkpoint), read_vocabulary(checkpoint)

    def save_embeddings(folder: Path) -> None:
        tables = (
            (name, Tensors(checkpoint).weight(f"decoder.embed_{name}")) for name in ("tokens", "positions")
        )
        save_arrays(folder / "tables.bin", tables)

    layers = load_layers(checkpoint, config, vocabulary.size, graphs)
    folder = cached_build(f"whisper-embeddings-1-{checkpoint.fingerprint}", save_embeddings)
    return WhisperNetwork(layers, open_arrays(folder / "tables.bin"), config, vocabulary)
