"""Morphological analysis, by Sudachi with its small dictionary."""

import re
import threading
from functools import cache
from typing import Any, NamedTuple

from asr_engine.languages.language import WordClass
from asr_engine.languages.unspaced import encodable

# Sudachi takes some 48 kB at a time, and one character may grow to 33 bytes as it is normalised.
_CHUNK = re.compile(r".{1,1400}(?:[。！？\s]|\Z)|.{1,1400}", re.DOTALL)
_CLASSES: dict[str, WordClass] = {
    **dict.fromkeys(("助詞", "助動詞", "接続詞", "連体詞", "代名詞"), "function"),
    **dict.fromkeys(("形容詞", "形状詞"), "adjective"),
    **dict.fromkeys(("副詞", "感動詞"), "adverb"),
    "動詞": "verb",
    "固有名詞": "name",
    "数詞": "number",
}
_NOT_WORDS = ("補助記号", "空白")
_local = threading.local()


class Morpheme(NamedTuple):
    surface: str
    start: int
    end: int
    lemma: str  # the dictionary form in its standard spelling: 分かる for わかっ
    reading: str  # in katakana
    word_class: WordClass
    part_of_speech: tuple[str, ...]  # UniDic's six fields

    @property
    def inflects(self) -> bool:
        return self.part_of_speech[0] in ("動詞", "形容詞")


def analyze(text: str) -> list[Morpheme]:
    """UniDic's short words, without punctuation."""
    if not hasattr(_local, "tokenizer"):  # one may not be shared between threads
        _local.tokenizer = _dictionary().tokenizer(mode="A")
    morphemes = []
    for chunk in _CHUNK.finditer(encodable(text)):
        for found in _local.tokenizer.tokenize(chunk[0]):
            part = found.part_of_speech()
            surface = found.surface()
            if surface and (part[0] not in _NOT_WORDS or surface.isalnum()):
                start, end = chunk.start() + found.begin(), chunk.start() + found.end()
                word_class = _CLASSES.get(part[0]) or _CLASSES.get(part[1], "noun")
                morphemes.append(
                    Morpheme(
                        surface, start, end, found.normalized_form(), found.reading_form(), word_class, part
                    )
                )
    return morphemes


@cache
def _dictionary() -> Any:
    import sudachipy

    return sudachipy.Dictionary(dict="small")
