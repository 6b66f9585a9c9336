"""What the recognizer, the scorer, the index and the language models know of each language."""

from functools import lru_cache

from asr_engine.languages.language import Language
from asr_engine.languages.tags import parse_tag
from asr_engine.languages.tokens import Reading, Token

__all__ = ["Language", "Reading", "Token", "analyzer_version", "language_for"]


@lru_cache(maxsize=256)
def language_for(tag: str) -> Language:
    return Language(parse_tag(tag))


def analyzer_version() -> str:
    return "0"
