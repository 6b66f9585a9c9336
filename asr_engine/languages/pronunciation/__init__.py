"""How words sound."""

from asr_engine.languages.pronunciation.entries import Entries, read_pronunciations
from asr_engine.languages.pronunciation.rules import Phones

__all__ = ["read_pronunciations"]
