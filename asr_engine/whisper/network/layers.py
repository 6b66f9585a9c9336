"""All of Whisper but the decoder's attention, and the choice between the two ways to run it."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from asr_engine.hardware import on_cpu
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.whisper.network.compiled import LAYOUT, CompiledLayers, build_compiled, can_compile
from asr_engine.whisper.network.config import Shape
from asr_engine.whisper.network.tensors import Tensors

if TYPE_CHECKING:
    from asr_engine.runtime.graph import Precision

_VERSION = 3  # raise it with every change to what is built


class Layers(Protocol):
    """The decoder is cut wherever it attends. Its residual `stream` is in a form of the layers' own."""

    def encode(self, features: np.ndarray, pooled: bool) -> Iterator[np.ndarray]:
        """From (bands, 2 * frames) to each decoder layer's cross keys and values, as panels.

        If `pooled`, each two frames are averaged into one before the shape's `pooling_layer`.
        """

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


def load_layers(checkpoint: Checkpoint, shape: Shape, tokens: int, graphs: "Precision | None") -> Layers:
    """Our kernels where they can run, unless `graphs` asks for ONNX graphs. The first use builds them."""
    if not graphs and on_cpu() and can_compile(shape):
        key = f"whisper-{_VERSION}-{LAYOUT}-{checkpoint.fingerprint}"
        return CompiledLayers(
            cached_build(key, lambda folder: build_compiled(Tensors(checkpoint), shape, tokens, folder)),
            shape,
        )

    from asr_engine.runtime.sessions import usual_precision  # ONNX Runtime is slow to import
    from asr_engine.whisper.network.portable import PortableLayers

    precision = graphs or usual_precision()

    def build(folder: Path) -> None:
        from asr_engine.whisper.network.graphs import build_graphs  # and so is onnx

        build_graphs(Tensors(checkpoint), shape, tokens, precision, folder)

    return PortableLayers(
        cached_build(f"whisper-{_VERSION}-{precision}-{checkpoint.fingerprint}", build), shape
    )
