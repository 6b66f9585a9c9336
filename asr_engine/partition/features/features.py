"""What the heads listen to: whisper-tiny's first layers, pitch and spectrum, for each frame of 100 ms.

Deeper layers know more about words, and less about voices.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import HOP, log_mel_power
from asr_engine.audio.pitch import track_pitch
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.graph import MICROSOFT, Graph, Value
from asr_engine.runtime.pretrained import QUICK_MODEL
from asr_engine.runtime.sessions import open_session, usual_precision

FRAME_RATE = 10  # per second
FRAME = SAMPLE_RATE // FRAME_RATE  # samples
ROWS = FRAME // HOP  # log-mel rows in a frame
WINDOW = 100  # frames that the encoder hears at once
BANDS = 80

_WIDTH, _ATTENTION_HEADS = 384, 6
_GRAPH_VERSION = 1
_DEPTH = 7.5  # log10 of power: how far under the local peak the spectrum is cut off
_MOST_GAIN = 3.5  # log10 of power: how far a quiet stretch is raised towards the window's peak
_PITCH_BINS = 60 * 2 ** (np.arange(25) / 8)  # Hz
LAYER_AND_PITCH = slice(2 * _WIDTH, 3 * _WIDTH + len(_PITCH_BINS))  # their columns in `Features.summary`


@dataclass(frozen=True)
class Features:
    summary: np.ndarray  # (WINDOW, features)
    mel: np.ndarray  # (WINDOW * ROWS, BANDS) log10 of power, relative to the local peak
    level: np.ndarray  # (WINDOW * ROWS,) dB, as recorded


class FeatureExtractor:
    def __init__(self) -> None:
        checkpoint = Checkpoint.locate(QUICK_MODEL)
        key = f"partition-features-{_GRAPH_VERSION}-{usual_precision()}-{checkpoint.fingerprint}"
        folder = cached_build(key, lambda folder: _build_graph(checkpoint, folder / "features.onnx"))
        self._session = open_session(folder / "features.onnx")

    def __call__(self, samples: np.ndarray) -> Features:
        """`samples` fill exactly one window. Only `level` depends on their gain."""
        mel = levelled_mel(samples)
        encoded = self._session.run(None, {"mel": np.ascontiguousarray(mel.T[None] / 4 + 1.3)})
        spectrum = mel.reshape(WINDOW, ROWS, BANDS)
        parts = [*encoded, _pitch_histogram(samples), spectrum.mean(1), spectrum.max(1), _flat_tops(samples)]
        power = np.square(np.diff(samples, prepend=samples[0]) + 0.2 * (samples - samples.mean()))
        level = 10 * np.log10(power.reshape(-1, HOP).mean(axis=1) * 10 + 1e-20)  # rumble counts for little
        return Features(np.concatenate(parts, axis=1, dtype=np.float32), mel, level)


def levelled_mel(samples: np.ndarray) -> np.ndarray:
    """Log-mel under a slow automatic gain, so that a quiet voice looks like a loud one."""
    mel = log_mel_power(samples, BANDS, floor=1e-22)
    peaks = mel.max(axis=1)
    local = ndimage.uniform_filter1d(ndimage.maximum_filter1d(peaks, 20 * ROWS + 1), 10 * ROWS + 1)
    reference = np.maximum(local, max(peaks.max() - _MOST_GAIN, -11))
    return np.maximum(mel - reference[:, None], -_DEPTH).astype(np.float32)


def _pitch_histogram(samples: np.ndarray) -> np.ndarray:
    hertz, periodicity = track_pitch(samples)
    nearness = np.exp(-0.5 * (np.log2(hertz[:, None] / _PITCH_BINS) / 0.1) ** 2)
    voiced = ((periodicity - 0.6) / 0.3).clip(0, 1)
    return (nearness * voiced[:, None]).reshape(WINDOW, -1, len(_PITCH_BINS)).mean(axis=1)


def _flat_tops(samples: np.ndarray) -> np.ndarray:
    """How much of each frame lies near its peak, which gives clipping away."""
    size = np.abs(samples).reshape(WINDOW, FRAME)
    peak = size.max(axis=1, keepdims=True)
    return np.sqrt(np.stack([(size > share * peak).mean(axis=1) for share in (0.5, 0.75, 0.92)], axis=1))


def _build_graph(checkpoint: Checkpoint, path: Path) -> None:
    """Gives both convolutions and the first layer, each averaged over a frame."""
    graph = Graph(path, usual_precision())

    def pair(name: str) -> tuple[np.ndarray, np.ndarray]:
        weight, bias = (f"model.encoder.{name}.{part}" for part in ("weight", "bias"))
        matrix = checkpoint.tensor(weight)
        return matrix, checkpoint.tensor(bias) if bias in checkpoint else np.zeros(len(matrix), np.float32)

    def by_frame(x: Value) -> Value:
        return graph.op("ReduceMean", graph.reshape(x, WINDOW, -1, _WIDTH), axes=[1], keepdims=0)

    first = graph.gelu(graph.op("Conv", graph.input("mel"), *pair("conv1"), pads=[1, 1]))
    second = graph.gelu(graph.op("Conv", first, *pair("conv2"), pads=[1, 1], strides=[2]))
    first, second = (graph.op("Transpose", x, perm=[0, 2, 1]) for x in (first, second))

    positions = checkpoint.tensor("model.encoder.embed_positions.weight")[: WINDOW * ROWS // 2]
    x = graph.op("Add", second, positions)
    normed = graph.norm(x, *pair("layers.0.self_attn_layer_norm"))
    projections = [graph.linear(normed, *pair(f"layers.0.self_attn.{part}_proj")) for part in "qkv"]
    attended = graph.op("MultiHeadAttention", *projections, num_heads=_ATTENTION_HEADS, domain=MICROSOFT)
    x = graph.op("Add", x, graph.linear(attended, *pair("layers.0.self_attn.out_proj")))
    hidden = graph.gelu(
        graph.linear(graph.norm(x, *pair("layers.0.final_layer_norm")), *pair("layers.0.fc1"))
    )
    # The last product is linear, so it can follow the averaging, on a fifth of the rows.
    hidden = graph.op("ReduceMean", graph.reshape(hidden, WINDOW, -1, 4 * _WIDTH), axes=[1], keepdims=0)
    weight, bias = pair("layers.0.fc2")
    change = graph.op("Gemm", hidden, weight, bias, transB=1)
    graph.save(
        by_frame(first), by_frame(second), graph.op("Add", by_frame(graph.op("Sub", x, positions)), change)
    )
