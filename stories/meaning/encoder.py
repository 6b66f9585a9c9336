"""The archive's text encoder. It is loaded on first use, once in a process."""

import threading
from functools import cache
from typing import TYPE_CHECKING

from django.conf import settings

if TYPE_CHECKING:
    from asr_engine.networks.text_encoder import TextEncoder

DEFAULT_ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_loading = threading.Lock()


def encoder_name() -> str:
    """Empty if search by meaning is off. Vectors are stored under this name, and compared only within it."""
    name = str(settings.NEWSREEL_TEXT_ENCODER or DEFAULT_ENCODER)
    return "" if name.lower() == "none" else name


def load_encoder(name: str) -> "TextEncoder":
    """Raises `ModelError` if the model cannot be had."""
    with _loading:
        return _load(name)


@cache
def _load(name: str) -> "TextEncoder":
    from asr_engine.networks.text_encoder import TextEncoder

    return TextEncoder(name)
