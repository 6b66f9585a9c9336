"""Runs Whisper: the encoder on one window, the decoder on the hypotheses of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import HOP, whisper_features
from asr_engine.networks.cache import cached_build
from asr_engine.networks.checkpoint import Checkpoint
from asr_engine.networks.runtime import open_session
from asr_engine.networks.whisper.attention import Memory, attend_to_audio, attend_to_self, pack_memory
from asr_engine.networks.whisper.shape import Shape, read_shape
from asr_engine.networks.whisper.vocabulary import Vocabulary, read_vocabulary

if TYPE_CHECKING:
    from asr_engine.networks.graph import Precision

FRAME_SECONDS = 2 * HOP / SAMPLE_RATE  # of the encoder's output
_GRAPH_VERSION = 1  # raise it with every change to what `build_graphs` writes


@dataclass(frozen=True, slots=True)
class Encoding:
    """What the decoder needs of a window: each layer's cross keys and values."""

    layers: list[Memory]
    frames: int


@dataclass(frozen=True, slots=True)
class Rows:
    """The tokens that one decoder step reads. Those of one window stand together."""

    tokens: np.ndarray
    positions: np.ndarray
    ancestry: np.ndarray  # (rows, longest position + 1) entries of the cache
    windows: Sequence[tuple[Encoding, slice]]  # all of the same number of frames


class WhisperNetwork:
    """Holds no state between calls, so several threads may share it."""

    def __init__(self, folder: Path, shape: Shape, vocabulary: Vocabulary) -> None:
        self.shape = shape
        self.vocabulary = vocabulary
        layers = range(shape.decoder_layers)
        self._encoder = open_session(folder / "encoder.onnx")
        self._entry = open_session(folder / "entry.onnx")
        self._output = open_session(folder / "output.onnx")
        self._memory = [open_session(folder / f"memory_{i}.onnx") for i in layers]
        self._after_self = [open_session(folder / f"after_self_{i}.onnx") for i in layers]
        self._after_cross = [open_session(folder / f"after_cross_{i}.onnx") for i in layers]
        self._tokens = np.asarray(np.load(folder / "tokens.npy", mmap_mode="r"))
        self._positions = np.load(folder / "positions.npy")
        self._watched = np.full((shape.decoder_layers, shape.decoder_heads), -1)
        for index, place in enumerate(shape.alignment_heads):
            self._watched[place] = index

    @property
    def window_seconds(self) -> float:
        return self.shape.frames * FRAME_SECONDS

    def encode(self, samples: np.ndarray, frames: int | None = None) -> Encoding:
        """Fewer `frames` than a full window's are quicker, and good enough to tell the language."""
        frames = min(frames or self.shape.frames, self.shape.frames)
        features = whisper_features(samples, self.shape.mel_bands, 2 * frames)
        (x,) = self._encoder.run(None, {"features": features[None]})
        heads = self.shape.decoder_heads
        return Encoding(
            [pack_memory(session.run(None, {"x": x})[0], heads) for session in self._memory], frames
        )

    def new_cache(self, entries: int) -> np.ndarray:
        """Room for the self-attention keys and values of so many tokens. Untouched entries cost no memory."""
        return np.empty((self.shape.decoder_layers, entries, 2 * self.shape.width), np.float32)

    def step(self, rows: Rows, cache: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows' final states (rows, width), and their attention (rows, alignment heads, frames)."""
        x = self._tokens[rows.tokens] + self._positions[rows.positions]
        frames = rows.windows[0][0].frames
        gaze = np.empty((len(x), len(self.shape.alignment_heads), frames), np.float32)
        (y,) = self._entry.run(None, {"x": x})
        for layer, watched in enumerate(self._watched):
            attended = attend_to_self(
                y, cache[layer], rows.ancestry, rows.positions, self.shape.decoder_heads
            )
            x, queries = self._after_self[layer].run(None, {"x": x, "attended": attended})
            for encoding, own in rows.windows:
                attend_to_audio(queries[own], *encoding.layers[layer], watched, gaze[own], attended[own])
            x, y = self._after_cross[layer].run(None, {"x": x, "attended": attended})
        return y, gaze

    def logits(self, states: np.ndarray) -> np.ndarray:
        return self._output.run(None, {"x": states})[0]

    def score(self, encoding: Encoding, tokens: Sequence[int]) -> np.ndarray:
        """The logits after each token of a known sequence. (tokens, vocabulary)"""
        count = len(tokens)
        ancestry = np.tile(np.arange(count), (count, 1))
        rows = Rows(np.array(tokens), np.arange(count), ancestry, [(encoding, slice(0, count))])
        return self.logits(self.step(rows, self.new_cache(count))[0])


def load_whisper(model: str, precision: "Precision" = "int8") -> WhisperNetwork:
    """By hub name or from a folder. The first use builds the graphs."""
    checkpoint = Checkpoint.locate(model)
    shape, vocabulary = read_shape(checkpoint), read_vocabulary(checkpoint)

    def build(folder: Path) -> None:
        from asr_engine.networks.whisper.graphs import build_graphs  # onnx is slow to import

        build_graphs(checkpoint, shape, vocabulary.size, precision, folder)

    folder = cached_build(f"whisper-{_GRAPH_VERSION}-{precision}-{checkpoint.fingerprint}", build)
    return WhisperNetwork(folder, shape, vocabulary)
