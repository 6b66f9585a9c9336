"""Variants of Chinese characters, through OpenCC."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import regex

HAN_RUN = regex.compile(r"\p{Han}+")


def convert(configuration: str, characters: str) -> str:
    """The length stays."""
    converted = _converter(configuration).convert(characters)
    return converted if len(converted) == len(characters) else characters


@cache
def _converter(configuration: str) -> Any:
    import opencc

    return opencc.OpenCC(configuration)


class CharacterFolds(dict[int, str]):
    """A table for `str.translate`, which fills as it is used. It looks at one character at a time."""

    def __init__(self, configurations: Sequence[str], further: Mapping[str, str] | None = None) -> None:
        self._configurations = configurations
        self._further = further or {}

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if HAN_RUN.match(character):
            for configuration in self._configurations:
                character = convert(configuration, character)
        self[code] = self._further.get(character, character)
        return self[code]
