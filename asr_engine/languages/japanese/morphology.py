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
_INFLECTING = ("動詞", "形容詞")
_SAME_VERBS = {"おる": "居る"}  # news says しており for していて
_KANJI = re.compile("[\u4e00-\u9fff]")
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
        return self.part_of_speech[0] in _INFLECTING


def analyze(text: str) -> list[Morpheme]:
    """UniDic's short words, without punctuation."""
    if not hasattr(_local, "tokenizer"):  # one may not be shared between threads
        _local.tokenizer = _dictionary().tokenizer(mode="C")
    morphemes = []
    for chunk in _CHUNK.finditer(encodable(text)):
        for found in _local.tokenizer.tokenize(chunk[0]):
            part = found.part_of_speech()
            surface = found.surface()
            if surface and (part[0] not in _NOT_WORDS or surface.isalnum()):
                start, end = chunk.start() + found.begin(), chunk.start() + found.end()
                word_class = _CLASSES.get(part[0]) or _CLASSES.get(part[1], "noun")
                morphemes.append(
                    Morpheme(surface, start, end, _lemma(found), found.reading_form(), word_class, part)
                )
    return morphemes


def inflecting_lemmas(surface: str) -> list[str]:
    """Of every verb and adjective that has this form. Alone, あり may be an ant or a form of 有る."""
    entries = _dictionary().lookup(encodable(surface))
    return [
        _lemma(e)
        for e in entries
        if e.part_of_speech()[0] in _INFLECTING and e.part_of_speech()[5].startswith("連用形")
    ]


def _lemma(entry: Any) -> str:
    lemma: str = entry.normalized_form()
    if len(lemma) == 1 and _KANJI.fullmatch(entry.surface()) and entry.part_of_speech()[1] == "普通名詞":
        return str(entry.surface())  # Sudachi takes 歳 for 年, which has the same reading
    return _SAME_VERBS.get(lemma, lemma)


@cache
def _dictionary() -> Any:
    import sudachipy

    return sudachipy.Dictionary(dict="small")
