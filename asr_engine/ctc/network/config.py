"""The sizes and layout of a wav2vec2 model, from its own configuration."""

import math
import re
from dataclasses import dataclass
from functools import cache

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.pretrained import ENGLISH_MODEL

_CARD_LANGUAGES = re.compile(r"^language:(.*(?:\n[ \t]*-.*)*)", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Config:
    kernels: tuple[int, ...]  # of the convolutions over the samples
    strides: tuple[int, ...]
    width: int
    layers: int
    heads: int
    position_groups: int
    epsilon: float
    norms_over_time: bool  # base: the first convolution is normalised over time; large: each, over channels
    norms_first: bool  # large: each block normalises its input; base: its output
    normalises_samples: bool

    @property
    def hop(self) -> int:
        """Samples from one frame to the next."""
        return math.prod(self.strides)

    @property
    def reach(self) -> int:
        """Samples that one frame is made of."""
        return 1 + sum((kernel - 1) * math.prod(self.strides[:i]) for i, kernel in enumerate(self.kernels))


@cache
def languages_of(model: str) -> tuple[str, ...]:
    """Those that the model's card names. Empty if it has no card, or the card names none."""
    if model == ENGLISH_MODEL:
        return ("en",)
    try:
        card = Checkpoint.locate(model).file("README.md").read_text("utf-8-sig", errors="replace")
    except ModelError:
        return ()
    listed = _CARD_LANGUAGES.search(card.split("\n---")[0])
    return tuple(re.findall(r"(?<![\w-])([a-z]{2})(?:-[A-Za-z]+)?\b", listed[1])) if listed else ()


def read_config(checkpoint: Checkpoint) -> Config:
    settings, name = checkpoint.config, checkpoint.name
    if settings.get("model_type") != "wav2vec2":
        raise ModelError(f"The model {name} is of the type {settings.get('model_type')}, not wav2vec2.")
    if settings.get("add_adapter") or settings.get("adapter_attn_dim"):
        raise ModelError(f"The model {name} has adapter layers, which are not supported.")
    if {settings.get("hidden_act", "gelu"), settings.get("feat_extract_activation", "gelu")} != {"gelu"}:
        raise ModelError(f"The model {name} has another activation than GELU, which is not supported.")
    if "lm_head.weight" not in checkpoint:
        raise ModelError(f"The model {name} has no CTC head. Choose one that was fine-tuned to transcribe.")
    front = checkpoint.settings(file) if checkpoint.optional_file(file := "preprocessor_config.json") else {}
    if front.get("sampling_rate", 16_000) != 16_000:
        raise ModelError(f"The model {name} hears {front['sampling_rate']} Hz, and only 16000 is supported.")
    try:
        return Config(
            kernels=tuple(settings["conv_kernel"]),
            strides=tuple(settings["conv_stride"]),
            width=settings["hidden_size"],
            layers=settings["num_hidden_layers"],
            heads=settings["num_attention_heads"],
            position_groups=settings["num_conv_pos_embedding_groups"],
            epsilon=settings.get("layer_norm_eps", 1e-5),
            norms_over_time=settings.get("feat_extract_norm", "group") == "group",
            norms_first=settings.get("do_stable_layer_norm", False),
            normalises_samples=front.get("do_normalize", True),
        )
    except KeyError as error:
        raise ModelError(f"config.json of the model {name} lacks {error}.") from None
