"""Runs Whisper: the encoder on one window, the decoder on the hypotheses of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import HOP, whisper_features
from asr_engine.runtime.array_file import open_arrays, save_arrays
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.cross_attention import Memory, attend_to_audio, fill_memory, new_memories
from asr_engine.runtime.kernels.self_attention import attend_to_self, new_cache
from asr_engine.whisper.network.config import Shape, read_shape
from asr_engine.whisper.network.layers import Layers, load_layers
from asr_engine.whisper.network.tensors import Tensors
from asr_engine.whisper.network.vocabulary import Vocabulary, read_vocabulary

if TYPE_CHECKING:
    from asr_engine.runtime.graph import Precision

FRAME_SECONDS = 2 * HOP / SAMPLE_RATE  # of the encoder's output
_SILENT_FRAMES = 75  # after an abridged window's speech, or the decoder would not hear it end
_LEAST_FRAMES = 500


@dataclass(frozen=True, slots=True)
class Encoding:
    """What the decoder needs of a window: each layer's cross keys and values."""

    layers: list[Memory]
    frames: int
    pooled: bool = False  # each of its frames stands for two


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
        self, layers: Layers, embeddings: dict[str, np.ndarray], shape: Shape, vocabulary: Vocabulary
    ) -> None:
        self.shape = shape
        self.vocabulary = vocabulary
        self._layers = layers
        self._heads = shape.decoder_heads, shape.width // shape.decoder_heads  # how many, and their size
        self._tokens, self._positions = embeddings["tokens"], embeddings["positions"]
        self._watched = np.full((shape.decoder_layers, shape.decoder_heads), -1)
        for index, place in enumerate(shape.alignment_heads):
            self._watched[place] = index

    @property
    def window_seconds(self) -> float:
        return self.shape.frames * FRAME_SECONDS

    def encode(self, samples: np.ndarray, frames: int | None = None) -> Encoding:
        """Fewer `frames` than a full window's are quicker, and good enough to tell the language."""
        return self._encode(samples, frames or self.shape.frames, pooled=False)

    def encode_abridged(self, samples: np.ndarray) -> Encoding:
        """In half the time, with more errors: it leaves out most padding, and halves the rate of frames."""
        frames = max(len(samples) // (2 * HOP) + _SILENT_FRAMES, _LEAST_FRAMES)
        return self._encode(samples, min(frames, self.shape.frames) // 2 * 2, pooled=True)

    def _encode(self, samples: np.ndarray, frames: int, pooled: bool) -> Encoding:
        frames = min(frames, self.shape.frames)
        features = whisper_features(samples, self.shape.mel_bands, 2 * frames)
        memories = new_memories(self.shape.decoder_layers, frames >> pooled, *self._heads)
        for memory, panels in zip(memories, self._layers.encode(features, pooled), strict=True):
            fill_memory(memory, panels)
        return Encoding(memories, frames >> pooled, pooled)

    def new_cache(self, entries: int) -> np.ndarray:
        """Room for the self-attention keys and values of so many tokens. (layers, entries, ...)"""
        return new_cache(self.shape.decoder_layers, entries, *self._heads)

    def step(self, rows: Rows, cache: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logits of the `wanted` rows, and the attention of all (rows, alignment heads, frames)."""
        layers, count, heads = self._layers, len(rows.tokens), self.shape.decoder_heads
        frames = max(encoding.frames << encoding.pooled for encoding, _ in rows.windows)
        gaze = np.empty((count, len(self.shape.alignment_heads), frames), np.float32)
        stream = layers.enter(self._tokens[rows.tokens] + self._positions[rows.positions])
        for layer, watched in enumerate(self._watched):
            inputs = layers.self_inputs(layer, stream, count)
            attended = attend_to_self(inputs, cache[layer], rows.ancestry, rows.positions, heads)
            stream, queries = layers.after_self(layer, stream, attended)
            for encoding, own in rows.windows:
                audio = encoding.layers[layer], encoding.frames, encoding.pooled
                attend_to_audio(queries[own], *audio, watched, gaze[own], attended[own])
            stream = layers.after_cross(layer, stream, attended)
        return layers.logits(stream, wanted), gaze

    def score(self, encoding: Encoding, tokens: Sequence[int]) -> np.ndarray:
        """The logits after each token of a known sequence. (tokens, vocabulary)"""
        count, every = len(tokens), np.arange(len(tokens))
        rows = Rows(np.array(tokens), every, np.tile(every, (count, 1)), [(encoding, slice(0, count))])
        return self.step(rows, self.new_cache(count), every)[0][:, : self.vocabulary.size]


def load_whisper(model: str, graphs: "Precision | None" = None) -> WhisperNetwork:
    """By hub name or from a folder. `graphs` asks for ONNX graphs of a precision, in place of our kernels."""
    checkpoint = Checkpoint.locate(model)
    shape, vocabulary = read_shape(checkpoint), read_vocabulary(checkpoint)

    def save_embeddings(folder: Path) -> None:
        tables = (
            (name, Tensors(checkpoint).weight(f"decoder.embed_{name}")) for name in ("tokens", "positions")
        )
        save_arrays(folder / "tables.bin", tables)

    layers = load_layers(checkpoint, shape, vocabulary.size, graphs)
    folder = cached_build(f"whisper-embeddings-1-{checkpoint.fingerprint}", save_embeddings)
    return WhisperNetwork(layers, open_arrays(folder / "tables.bin"), shape, vocabulary)
