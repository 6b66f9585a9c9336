"""Variants of Chinese characters, through OpenCC."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import regex

from asr_engine.languages.text.character_map import CharacterMap

HAN_RUN = regex.compile(r"\p{Han}+")


def convert(configuration: str, characters: str) -> str:
    """The length stays."""
    converted = _converter(configuration).convert(characters)
    return converted if len(converted) == len(characters) else characters


@cache
def _converter(configuration: str) -> Any:
    import opencc

    return opencc.OpenCC(configuration)


def character_folds(configurations: Sequence[str], further: Mapping[str, str] | None = None) -> CharacterMap:
    """Takes each character through OpenCC's `configurations`, and then through `further`."""

    def fold(character: str) -> str:
        if HAN_RUN.match(character):
            for configuration in configurations:
                character = convert(configuration, character)
        return (further or {}).get(character, character)

    return CharacterMap(fold)
