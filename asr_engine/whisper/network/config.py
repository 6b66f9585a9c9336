"""The sizes of a Whisper model, from its own configuration."""

from dataclasses import dataclass

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

_MOST_ALIGNMENT_HEADS = 24


@dataclass(frozen=True, slots=True)
class Shape:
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

    @property
    def pooling_layer(self) -> int:
        """Before which an abridged encoding halves its frames. Any earlier, sounds are lost."""
        return min((self.encoder_layers + 2) // 3, self.encoder_layers - 1)


def read_shape(checkpoint: Checkpoint) -> Shape:
    config = checkpoint.config
    if config.get("model_type") != "whisper":
        raise ModelError(
            f"The model {checkpoint.name} is of the type {config.get('model_type')}, not Whisper."
        )
    generation = (
        checkpoint.settings(name) if checkpoint.optional_file(name := "generation_config.json") else {}
    )
    try:
        layers, heads = config["decoder_layers"], config["decoder_attention_heads"]
        # Distilled models keep their teacher's list, which names layers that they lack.
        listed = [(i, j) for i, j in generation.get("alignment_heads") or () if i < layers and j < heads]
        upper_half = [(i, j) for i in range(layers // 2, layers) for j in range(heads)]
        return Shape(
            mel_bands=config["num_mel_bins"],
            width=config["d_model"],
            hidden_widths=(config["encoder_ffn_dim"], config["decoder_ffn_dim"]),
            encoder_layers=config["encoder_layers"],
            encoder_heads=config["encoder_attention_heads"],
            decoder_layers=layers,
            decoder_heads=heads,
            frames=config["max_source_positions"],
            max_tokens=config["max_target_positions"],
            alignment_heads=tuple(listed or upper_half[:: len(upper_half) // _MOST_ALIGNMENT_HEADS + 1]),
            suppressed_tokens=tuple(generation.get("suppress_tokens") or config.get("suppress_tokens") or ()),
        )
    except KeyError as error:
        raise ModelError(f"config.json of the model {checkpoint.name} lacks {error}.") from None
