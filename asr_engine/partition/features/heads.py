"""The small networks that turn features into evidence. `python -m benchmarks.partition_heads` fits them."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from asr_engine.partition.features.cepstra import log_covariance
from asr_engine.partition.features.features import ROWS, WINDOW, Features
from asr_engine.records import ModelError
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.graph import Graph, Value
from asr_engine.runtime.sessions import open_session

WEIGHTS = Path(__file__).with_name("heads.npz")
FORMAT_VERSION = 1
SOUND_DILATIONS = (1, 3, 9)  # frames: together they cover 1.3 s on either side
VOICE_LAYERS = 3
_VOICE_STRIDE = 2  # log-mel rows
_GRAPH_VERSION = 1


class Trait(IntEnum):
    """The sound head's outputs."""

    SPEECH = 0
    MUSIC = 1
    NOISE = 2
    OVERLAP = 3
    TELEPHONE = 4
    DISTORTED = 5


@dataclass(frozen=True)
class Evidence:
    """For each frame. `voice` and `female` mean something only as averages under `weight`."""

    traits: np.ndarray  # (frames, len(Trait)) log odds
    weight: np.ndarray  # (frames,) how much the frame says about the voice
    voice: np.ndarray  # (frames, dimensions)
    female: np.ndarray  # (frames,) about 1 for a woman and -1 for a man


class Heads:
    def __init__(self, weights: Path = WEIGHTS) -> None:
        self.name = f"newsreel-voice-{hashlib.sha256(weights.read_bytes()).hexdigest()[:12]}"
        key = f"partition-heads-{_GRAPH_VERSION}-{self.name}"
        folder = cached_build(key, lambda folder: _build_graph(weights, folder / "heads.onnx"))
        self._session = open_session(folder / "heads.onnx")
        with np.load(weights) as stored:
            self._articulation = [stored[f"articulation.{part}"].astype(float) for part in ("weight", "bias")]

    def articulation(self, moments: np.ndarray) -> np.ndarray:
        """A vector for the cepstral moments of each cluster."""
        weight, bias = self._articulation
        return np.einsum("ik,jk->ij", log_covariance(moments), weight) + bias

    def __call__(self, features: Features) -> Evidence:
        spectra = features.mel[::_VOICE_STRIDE]
        weights = row_weights(spectra).reshape(WINDOW, 1, -1)
        shares = weights / weights.sum(axis=2, keepdims=True)
        inputs = {"summary": features.summary, "spectra": spectra.copy(), "shares": shares}
        traits, voice, female = self._session.run(None, inputs)
        return Evidence(traits, weights.mean(axis=(1, 2)), voice, female[:, 0])


def row_weights(mel: np.ndarray) -> np.ndarray:
    """Loud moments tell of the voice, and quiet ones of what is behind it."""
    return 10 ** (0.2 * mel.max(axis=-1))


def _build_graph(weights: Path, path: Path) -> None:
    with np.load(weights) as stored:
        if stored["version"] != FORMAT_VERSION:
            raise ModelError(f"{weights} is of version {stored['version']}, and not of {FORMAT_VERSION}.")
        arrays = {name: stored[name].astype(np.float32) for name in stored if name != "credit"}
    graph = Graph(path, "float32")

    def layer(x: Value, name: str) -> Value:
        return graph.linear(x, arrays[f"{name}.weight"], arrays[f"{name}.bias"])

    summary = graph.op("Sub", graph.input("summary"), arrays["summary.mean"])
    summary = graph.op("Div", summary, arrays["summary.scale"])

    x = graph.op("Relu", layer(summary, "sound.first"))
    x = graph.reshape(graph.op("Transpose", x), 1, -1, WINDOW)
    for index, dilation in enumerate(SOUND_DILATIONS):
        kernel = (arrays[f"sound.context.{index}.{part}"] for part in ("weight", "bias"))
        context = graph.op("Conv", x, *kernel, dilations=[dilation], pads=[dilation] * 2)
        x = graph.op("Add", x, graph.op("Relu", context))
    traits = layer(graph.op("Transpose", graph.reshape(x, -1, WINDOW)), "sound.last")

    x = graph.input("spectra")
    for index in range(VOICE_LAYERS):
        x = graph.op("Relu", layer(x, f"voice.hidden.{index}"))
    x = graph.op("MatMul", graph.input("shares"), graph.reshape(x, WINDOW, ROWS // _VOICE_STRIDE, -1))
    learnt = layer(graph.reshape(x, WINDOW, -1), "voice.last")
    voice = graph.op("Concat", learnt, layer(summary, "discriminant"), axis=1)
    graph.save(traits, voice, layer(summary, "female"))
