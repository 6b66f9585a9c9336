"""A transducer checkpoint's sizes and tokens."""

import re
from dataclasses import dataclass

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import HOP
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

SUBSAMPLING = 8
FRAME_SECONDS = SUBSAMPLING * HOP / SAMPLE_RATE  # of the encoder's output
MOST_FRAMES = 416  # in a window: 33 s, in whole panels
_CONTROL_TOKEN = re.compile(r"<.+>")


@dataclass(frozen=True, slots=True)
class Config:
    mel_bands: int
    layers: int
    width: int
    heads: int
    input_scale: float
    predictor_layers: int
    predictor_width: int
    blank: int  # the last token
    durations: tuple[int, ...]  # the numbers of frames that a token may advance by


def read_config(checkpoint: Checkpoint) -> Config:
    try:
        whole, encoder = checkpoint.config, checkpoint.config["encoder_config"]
        config = Config(
            mel_bands=encoder["num_mel_bins"],
            layers=encoder["num_hidden_layers"],
            width=encoder["hidden_size"],
            heads=encoder["num_attention_heads"],
            input_scale=encoder["hidden_size"] ** 0.5 if encoder["scale_input"] else 1.0,
            predictor_layers=whole["num_decoder_layers"],
            predictor_width=whole["decoder_hidden_size"],
            blank=whole["blank_token_id"],
            durations=tuple(whole["durations"]),
        )
        sizes = config.width // config.heads, encoder["intermediate_size"], config.predictor_width
        requirements = {
            "8-fold subsampling": encoder["subsampling_factor"] == SUBSAMPLING,
            "3x3 subsampling kernels": encoder["subsampling_conv_kernel_size"] == 3,
            "SiLU in its encoder": encoder["hidden_act"] == "silu",
            "ReLU in its joint network": whole["hidden_act"] == "relu",
            "the blank as its last token": config.blank == whole["vocab_size"] - 1,
            "layer sizes that are multiples of 16": not any(size % 16 for size in sizes),
        }
    except KeyError as error:
        raise ModelError(f"config.json of the model {checkpoint.name} lacks {error}.") from None
    if missing := [name for name, met in requirements.items() if not met]:
        raise ModelError(f"The model {checkpoint.name} cannot be run, as it does not have {missing[0]}.")
    return config


def read_spellings(checkpoint: Checkpoint, config: Config) -> list[str]:
    """Each token's text. A word's first token begins with a space. The blank and control tokens are empty."""
    spellings = [""] * (config.blank + 1)
    for piece, token in checkpoint.settings("tokenizer.json")["model"]["vocab"].items():
        if token < config.blank and not _CONTROL_TOKEN.fullmatch(piece):
            spellings[token] = piece.replace("▁", " ")
    return spellings
