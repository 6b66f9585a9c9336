"""A Whisper checkpoint's tensors, by the names of its layers."""

import numpy as np

from asr_engine.runtime.checkpoint import Checkpoint


class Tensors:
    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint
        self._prefix = "model." if "model.encoder.conv1.weight" in checkpoint else ""

    def weight(self, layer: str) -> np.ndarray:
        return self._checkpoint.tensor(f"{self._prefix}{layer}.weight")

    def parameters(self, *layers: str) -> tuple[np.ndarray, np.ndarray]:
        """The weights and biases of one or more layers, side by side."""
        weights = [self.weight(layer) for layer in layers]
        biases = [
            np.zeros(len(weight), np.float32)
            if layer.endswith("k_proj")
            else self._checkpoint.tensor(f"{self._prefix}{layer}.bias")
            for layer, weight in zip(layers, weights, strict=True)
        ]
        return np.concatenate(weights), np.concatenate(biases)

    def output_weight(self) -> np.ndarray:
        untied = "proj_out.weight"
        if untied in self._checkpoint:
            return self._checkpoint.tensor(untied)
        return self.weight("decoder.embed_tokens")
