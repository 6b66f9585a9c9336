"""Runs wav2vec2 as far as its last hidden layer."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr_engine.audio import SAMPLE_RATE
from asr_engine.ctc.network.alphabet import Alphabet, read_alphabet
from asr_engine.ctc.network.config import Config, read_config
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.sessions import open_session, usual_precision

if TYPE_CHECKING:
    from asr_engine.runtime.graph import Precision

_GRAPH_VERSION = 1  # raise it with every change to what `build_graphs` writes
_FRAMES_AT_ONCE = 16  # through the convolutions, whose first layers then stay in the processor's cache


@dataclass(frozen=True, slots=True)
class Moments:
    """Sums over the runs of samples that the first layer sees.

    That layer is linear, so they give each channel's mean and variance. Add them to normalise a speaker's
    stretches as one.
    """

    count: int
    sums: np.ndarray  # (taps,)
    products: np.ndarray  # (taps, taps)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.count + other.count, self.sums + other.sums, self.products + other.products)


class Wav2Vec2Network:
    """Holds no state between calls, so several threads may share it."""

    def __init__(self, folder: Path, config: Config, checkpoint: Checkpoint) -> None:
        self.config = config
        self.frame_seconds = config.hop / SAMPLE_RATE
        self._convolutions = open_session(folder / "convolutions.onnx")
        self._transformer = open_session(folder / "transformer.onnx")
        with np.load(folder / "ends.npz") as ends:
            self._ends = dict(ends)
        self.head, self.head_bias = self._ends["head"], self._ends["head_bias"]  # (units, width), (units,)
        self.alphabet: Alphabet = read_alphabet(checkpoint, len(self.head))

    def moments(self, samples: np.ndarray) -> Moments:
        runs = self._runs(samples).astype(np.float64)
        return Moments(len(runs), runs.sum(axis=0), runs.T @ runs)

    def hidden(self, samples: np.ndarray, moments: Moments | None = None) -> np.ndarray:
        """(frames, width), normalised by `moments`, or else by the samples' own."""
        config = self.config
        filters, bias = self._normalising_filters(moments or self.moments(samples))
        frames = max((len(samples) - config.reach) // config.hop + 1, 1)
        parts = []
        for first in range(0, frames, _FRAMES_AT_ONCE):
            part = samples[first * config.hop : (first + _FRAMES_AT_ONCE - 1) * config.hop + config.reach]
            inputs = {"runs": self._runs(part), "filters": filters, "bias": bias}
            parts.append(self._convolutions.run(None, inputs)[0])
        return self._transformer.run(None, {"x": np.concatenate(parts)})[0]

    def _runs(self, samples: np.ndarray) -> np.ndarray:
        padded = np.pad(samples, (0, max(self.config.reach - len(samples), 0)))
        runs = sliding_window_view(padded, self.config.kernels[0])[:: self.config.strides[0]]
        return np.ascontiguousarray(runs, np.float32)

    def _normalising_filters(self, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
        filters, bias = self._ends["filters"].astype(np.float64), self._ends["filter_bias"]
        mean = moments.sums / moments.count
        covariance = moments.products / moments.count - np.outer(mean, mean)
        if self.config.normalises_samples:
            filters = filters / np.sqrt(max(covariance.diagonal().mean(), 0) + 1e-7)
            bias = bias - mean.mean() * filters.sum(axis=0)
        if self.config.norms_over_time:
            variances = np.maximum((filters * (covariance @ filters)).sum(axis=0), 0)
            filters = filters * (self._ends["gain"] / np.sqrt(variances + 1e-5))
            bias = self._ends["offset"] - mean @ filters
        return np.ascontiguousarray(filters, np.float32), bias.astype(np.float32)


def load_wav2vec2(model: str, precision: "Precision | None" = None) -> Wav2Vec2Network:
    """By hub name or from a folder. The first use builds the graphs."""
    checkpoint = Checkpoint.locate(model)
    config, precision = read_config(checkpoint), precision or usual_precision()

    def build(folder: Path) -> None:
        from asr_engine.ctc.network.graphs import build_graphs  # onnx is slow to import

        build_graphs(checkpoint, config, precision, folder)

    folder = cached_build(f"wav2vec2-{_GRAPH_VERSION}-{precision}-{checkpoint.fingerprint}", build)
    return Wav2Vec2Network(folder, config, checkpoint)
