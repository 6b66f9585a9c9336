"""What a Whisper checkpoint holds: its sizes, and its tensors by the names of its layers."""

from dataclasses import dataclass

import numpy as np

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

_MOST_ALIGNMENT_HEADS = 24


@dataclass(frozen=True, slots=True)
class Config:
    mel_bands: int
    width: int
    hidden_widths: tuple[int, int]  # of the encoder's and the decoder's feed-forward layers
    encoder_layers: int
    encoder_heads: int
    decoder_layers: int
    decoder_heads: int
    frames: int  # of the encoder's output, for a full window
    max_tokens: int
    alignment_heads: tuple[tuple[int, int], ...]  # (layer, head) whose cross-attention follows the speech
    suppressed_tokens: tuple[int, ...]  # symbols that nobody says, such as ♪ and brackets


def read_config(checkpoint: Checkpoint) -> Config:
    settings = checkpoint.config
    if settings.get("model_type") != "whisper":
        raise ModelError(
            f"The model {checkpoint.name} is of the type {settings.get('model_type')}, not Whisper."
        )
    generation = (
        checkpoint.settings(name) if checkpoint.optional_file(name := "generation_config.json") else {}
    )
    try:
        layers, heads = settings["decoder_layers"], settings["decoder_attention_heads"]
        # Distilled models keep their teacher's list, which names layers that they lack.
        listed = [(i, j) for i, j in generation.get("alignment_heads") or () if i < layers and j < heads]
        upper_half = [(i, j) for i in range(layers // 2, layers) for j in range(heads)]
        return Config(
            mel_bands=settings["num_mel_bins"],
            width=settings["d_model"],
            hidden_widths=(settings["encoder_ffn_dim"], settings["decoder_ffn_dim"]),
            encoder_layers=settings["encoder_layers"],
            encoder_heads=settings["encoder_attention_heads"],
            decoder_layers=layers,
            decoder_heads=heads,
            frames=settings["max_source_positions"],
            max_tokens=settings["max_target_positions"],
            alignment_heads=tuple(listed or upper_half[:: len(upper_half) // _MOST_ALIGNMENT_HEADS + 1]),
            suppressed_tokens=tuple(
                generation.get("suppress_tokens") or settings.get("suppress_tokens") or ()
            ),
        )
    except KeyError as error:
        raise ModelError(f"config.json of the model {checkpoint.name} lacks {error}.") from None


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
