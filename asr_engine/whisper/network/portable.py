"""Whisper's layers on ONNX Runtime: for any processor, any shape of model, and other providers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from asr_engine.runtime.kernels.panels import padded
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.sessions import Session, open_session
from asr_engine.whisper.network.config import Config


class PortableLayers:
    """The residual streams are (rows, width)."""

    def __init__(self, folder: Path, config: Config) -> None:
        def each_layer(name: str) -> list[Session]:
            return [open_session(folder / f"{name}_{i}.onnx") for i in range(config.decoder_layers)]

        self._stem, self._norm = open_session(folder / "stem.onnx"), open_session(folder / "norm.onnx")
        self._encoder = [open_session(folder / f"encoder_{i}.onnx") for i in range(config.encoder_layers)]
        self._cross_kv, self._self_inputs = each_layer("memory"), each_layer("self_inputs")
        self._after_self, self._after_cross = each_layer("after_self"), each_layer("after_cross")
        self._output = open_session(folder / "output.onnx")

    def stem(self, features: np.ndarray) -> np.ndarray:
        return self._stem.run(None, {"features": features[None]})[0]

    def encoder_layer(self, layer: int, stream: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        owners = np.repeat(np.arange(len(sizes)), sizes)
        return self._encoder[layer].run(None, {"x": stream, "owners": owners})[0]

    def rows_of(self, stream: np.ndarray, rows: int) -> np.ndarray:
        return stream

    def stream_of(self, rows: np.ndarray) -> np.ndarray:
        return rows

    def cross_kv(self, stream: np.ndarray) -> Iterator[np.ndarray]:
        (x,) = self._norm.run(None, {"x": stream})
        x = np.pad(x, ((0, padded(len(x)) - len(x)), (0, 0)), "edge")
        for session in self._cross_kv:
            (rows,) = session.run(None, {"x": x})
            yield np.ascontiguousarray(rows.reshape(-1, LANES, rows.shape[1]).swapaxes(1, 2))

    def enter(self, x: np.ndarray) -> np.ndarray:
        return x

    def self_inputs(self, layer: int, stream: np.ndarray, rows: int) -> np.ndarray:
        return self._self_inputs[layer].run(None, {"x": stream})[0]

    def after_self(
        self, layer: int, stream: np.ndarray, attended: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        stream, queries = self._after_self[layer].run(None, {"x": stream, "attended": attended})
        return stream, queries

    def after_cross(self, layer: int, stream: np.ndarray, attended: np.ndarray) -> np.ndarray:
        return self._after_cross[layer].run(None, {"x": stream, "attended": attended})[0]

    def logits(self, stream: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self._output.run(None, {"x": stream[rows]})[0]
