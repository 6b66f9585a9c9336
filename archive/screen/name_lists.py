"""Given names, surnames and places, from the mimesis package.

All its locales count, as the news names people from anywhere.
"""

import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, Literal

import regex

from asr_engine.public import to_latin, without_accents

CHARACTERS = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}ー]")


def plain(text: str) -> str:
    """In lower case and Latin letters, without diacritics. Chinese and Japanese stay as they are."""
    return text if CHARACTERS.search(text) else without_accents(to_latin(text))


@cache
def listed(kind: Literal["given", "surnames", "places", "regions"]) -> frozenset[str]:
    """Each entry is `plain`."""
    file, keys = {
        "given": ("person", ["names"]),
        "surnames": ("person", ["surnames"]),
        "places": ("address", ["city", "state", "country", "continent"]),
        "regions": ("address", ["state", "country", "continent"]),
    }[kind]
    folder = Path(str(distribution("mimesis").locate_file("mimesis/datasets")))
    tables = (json.loads(path.read_bytes()) for path in folder.glob(f"*/{file}.json"))
    return frozenset(
        plain(text) for table in tables for key in keys for text in _texts_in(table.get(key, []))
    )


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    else:
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(each)
