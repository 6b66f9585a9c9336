"""Newsreel's speech recognizer: samples in, timed words out.

    from asr_engine import Recognizer

    for segment in Recognizer().transcribe("bulletin.mpg").segments:
        print(segment.start, segment.speaker, segment.text)

A name is public if a module lists it in `__all__`. Everything else is private, and may change in any release.
These modules have such a list:

    asr_engine              the recognizer
    asr_engine.records      what it takes and gives, and its errors
    asr_engine.formats      transcript files, in and out
    asr_engine.lattice      what `on_lattice` gets
    asr_engine.lm           the language-model workshop
    asr_engine.languages    each language's rules; so do its `japanese`, `pronunciation` and `serbo_croatian`

The archive's apps take what else they need from `asr_engine.public`.

To read the code, start at `recognizer.py`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from asr_engine.runtime.pretrained import DEFAULT_MODEL

if TYPE_CHECKING:
    from asr_engine.recognizer import Recognizer

PRESETS = ("quick", "standard", "accurate")

__all__ = ["DEFAULT_MODEL", "PRESETS", "Recognizer"]


def __getattr__(name: str) -> Any:
    """The recognizer is imported on first use, as the web process needs only the light subpackages."""
    if name == "Recognizer":
        return import_module("asr_engine.recognizer").Recognizer
    raise AttributeError(f"module 'asr_engine' has no attribute {name!r}")
