"""The corpus's news as sentences, cut into parts that share no sentence."""

from dataclasses import dataclass
from functools import cache
from itertools import groupby

from asr_engine.lm.text.sentences import SentenceReader
from benchmarks.texts import lines, rows

Sentences = list[list[str]]

MAIN_SOURCES = {"en": "en", "de": "de", "pt": "pt", "hr": "hr", "zh": "zh-Hans", "ja": "ja"}
OTHER_SOURCES = {
    "en": ["en.wmt"],
    "de": ["de.wmt"],
    "pt": ["pt-PT"],
    "hr": ["bs", "sr-Latn", "sr-Cyrl"],
    "zh": ["zh-Hans.wmt"],
    "ja": ["ja.wmt"],
}


@dataclass(frozen=True)
class Parts:
    train: Sentences
    tune: Sentences
    test: Sentences


@cache
def news(language: str) -> Parts:
    """Of each twenty documents of the language's main source, one is for tuning and one for the test."""
    return split_documents(documents(MAIN_SOURCES[language]), language)


@cache
def other_sources(language: str) -> dict[str, Sentences]:
    reader = SentenceReader(language)
    reader.exclude(news(language).tune + news(language).test)
    return {name: list(reader.split(paragraphs(name))) for name in OTHER_SOURCES[language]}


def split_documents(texts: list[list[str]], language: str) -> Parts:
    reader, parts = SentenceReader(language), Parts([], [], [])
    for number, document in enumerate(texts):
        {0: parts.tune, 10: parts.test}.get(number % 20, parts.train).extend(reader.split(document))
    return parts


def documents(name: str) -> list[list[str]]:
    """Paragraphs by document. In a file without documents, each line is one."""
    found = [list(group) for has_text, group in groupby(paragraphs(name), bool) if has_text]
    return found if len(found) > 1 else [[line] for line in found[0]]


def descriptions(name: str) -> list[dict[str, str]]:
    """The date or section of each document."""
    return rows(f"news/{name}.meta.jsonl.gz")


def paragraphs(name: str) -> list[str]:
    return [line.strip() for line in lines(f"news/{name}.txt.gz")]


def treebank(name: str, part: str) -> list[dict]:
    return rows(f"ud/{name}.{part}.jsonl")
