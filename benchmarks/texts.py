"""The corpus's text: its files, their parts, and stand-ins for a recognizer's errors."""

import gzip
import json
import random
from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

from asr_engine.languages import language_for
from benchmarks.harness import corpus

Item = TypeVar("Item")
_NTREX_FILES = {
    "en": "eng", "de": "deu", "pt": "por", "pt-PT": "por", "pt-BR": "por-BR", "hr": "hrv", "bs": "bos",
    "sr": "srp-Latn", "sr-Cyrl": "srp-Cyrl", "zh": "zho-CN", "zh-TW": "zho-TW", "ja": "jpn",
}  # fmt: skip


def lines(name: str) -> list[str]:
    """Of a file under the corpus's `text`, which may be compressed."""
    path = corpus() / "text" / name
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        return [line.removesuffix("\n") for line in file]


@cache
def rows(name: str) -> list[dict[str, Any]]:
    return [json.loads(line) for line in lines(name)]


def ntrex_articles(tag: str) -> list[list[str]]:
    """The same 123 in each language, as sentences, with the headline first."""
    return [row["sentences"] for row in rows(f"ntrex/{_NTREX_FILES[tag]}.jsonl")]


def part_of(items: Sequence[Item], part: str) -> list[Item]:
    """Of a set that has no split of its own, the first third is for tuning."""
    third = len(items) // 3
    return list(items[third:] if part == "test" else items[:third])


def corrupt(documents: list[list[str]], language: str, share: float, seed: int | str) -> list[list[str]]:
    """Swaps that share of the words for words drawn from all the documents."""
    spans, chance = language_for(language).word_spans, random.Random(seed)
    pool = [text[start:end] for document in documents for text in document for start, end in spans(text)]

    def spoil(text: str) -> str:
        for start, end in reversed(spans(text)):
            if chance.random() < share:
                text = text[:start] + chance.choice(pool) + text[end:]
        return text

    return [[spoil(text) for text in document] for document in documents]
