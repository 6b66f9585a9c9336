"""Runs a transducer: the encoder on one window, and the decoder on the hypotheses of one frame."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_engine.audio.mel import HOP
from asr_engine.hardware import on_cpu
from asr_engine.runtime.array_file import open_arrays, save_arrays
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.linear import Linear
from asr_engine.runtime.kernels.processor import LANES, MULTIPLIES_BYTES, SIGNED_LIMIT, TILE
from asr_engine.transducer.network.config import MOST_FRAMES, SUBSAMPLING, Config, read_config, read_spellings
from asr_engine.transducer.network.conformer import CompiledBlocks, block_arrays
from asr_engine.transducer.network.decoder import (
    LstmLayer,
    decoder_arrays,
    linear_rows,
    normalise_logits,
    step_lstm,
)
from asr_engine.transducer.network.subsampling import features, subsampled, subsampling_arrays
from asr_engine.transducer.network.weights import block_weights

if TYPE_CHECKING:
    from asr_engine.runtime.graph import Precision

_VERSION = 1  # raise it with every change to what is built
_FILE = "arrays.bin"

Blocks = Callable[[np.ndarray], np.ndarray]


class TransducerNetwork:
    """Holds no state between calls, so several threads may share it."""

    def __init__(
        self, blocks: Blocks, arrays: dict[str, np.ndarray], config: Config, spellings: list[str]
    ) -> None:
        def linear(name: str) -> Linear:
            return Linear(arrays[f"{name}.quads"], arrays[f"{name}.terms"])

        self.config, self.spellings = config, spellings
        self._blocks, self._arrays = blocks, arrays
        self._lstm = [
            LstmLayer(linear(f"ih_l{i}"), linear(f"hh_l{i}")) for i in range(config.predictor_layers)
        ]
        self._prediction, self._joint = linear("prediction"), linear("joint")

    def encode(self, samples: np.ndarray) -> np.ndarray:
        """The encoder's side of the joint network's input. (frames, predictor width)"""
        if len(samples) // HOP > MOST_FRAMES * SUBSAMPLING:
            raise ValueError(f"A window has at most {MOST_FRAMES} frames.")
        mel = features(np.pad(samples, (0, max(2 * HOP - len(samples), 0))), self.config.mel_bands)
        encoded = self._blocks(subsampled(mel, self._arrays))
        return encoded @ self._arrays["encoding.weight"].T + self._arrays["encoding.bias"]

    def first_state(self) -> np.ndarray:
        """The prediction network begins by reading a blank in this state."""
        return np.zeros((self.config.predictor_layers, 2, self.config.predictor_width), np.float32)

    def predict(self, tokens: Sequence[int], states: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Reads one token in each state. Gives its side of the joint network's input, and the new states."""
        x, after = self._arrays["embedding"][tokens], np.array(states)
        for index, layer in enumerate(self._lstm):
            x = step_lstm(x, after, index, layer)
        return linear_rows(x, self._prediction), after

    def join(self, encoded: np.ndarray, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log probabilities of the tokens and of the durations, for each row of the inputs' sum."""
        tokens, durations = self.config.blank + 1, len(self.config.durations)
        scores = linear_rows(np.maximum(encoded + predicted, 0), self._joint)
        normalise_logits(scores, tokens, durations)
        return scores[:, :tokens], scores[:, tokens : tokens + durations]


def load_transducer(checkpoint: Checkpoint, graph: "Precision | None" = None) -> TransducerNetwork:
    """`graph` asks for the encoder as an ONNX graph of a precision, in place of our kernels."""
    config = read_config(checkpoint)

    def packed(part: str, arrays: Callable[[], Iterator[tuple[str, np.ndarray]]]) -> dict[str, np.ndarray]:
        key = f"transducer-{part}-{_VERSION}-{LANES}x{TILE}x{SIGNED_LIMIT}-{checkpoint.fingerprint}"
        return open_arrays(cached_build(key, lambda folder: save_arrays(folder / _FILE, arrays())) / _FILE)

    def of_blocks() -> Iterator[tuple[str, np.ndarray]]:
        for index in range(config.layers):
            for name, array in block_arrays(block_weights(checkpoint, config, index)):
                yield f"{index}.{name}", array

    def of_the_rest() -> Iterator[tuple[str, np.ndarray]]:
        yield from subsampling_arrays(checkpoint, config)
        yield from decoder_arrays(checkpoint, config)

    blocks: Blocks
    if not graph and on_cpu() and MULTIPLIES_BYTES:
        blocks = CompiledBlocks(packed("blocks", of_blocks), config)
    else:
        blocks = _portable_blocks(checkpoint, config, graph)
    return TransducerNetwork(blocks, packed("rest", of_the_rest), config, read_spellings(checkpoint, config))


def _portable_blocks(checkpoint: Checkpoint, config: Config, graph: "Precision | None") -> Blocks:
    from asr_engine.runtime.sessions import usual_precision  # ONNX Runtime is slow to import
    from asr_engine.transducer.network.portable import PortableBlocks, build_graph

    precision = graph or usual_precision()

    def build(folder: Path) -> None:
        blocks = (block_weights(checkpoint, config, index) for index in range(config.layers))
        build_graph(blocks, config, precision, folder)

    return PortableBlocks(
        cached_build(f"transducer-{_VERSION}-{precision}-{checkpoint.fingerprint}", build), config
    )
