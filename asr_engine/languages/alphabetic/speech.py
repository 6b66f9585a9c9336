"""From written sentences to the words that are said."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from asr_engine.languages.language import CACHED_WORDS
from asr_engine.languages.numbers.speaking import NumberSpeech
from asr_engine.languages.text.spelling import exact_form, normal_width

_DIGIT = re.compile(r"\d")
_NEEDS_CONTEXT = re.compile(r"\d|\b\w\.")  # a figure, or a piece of "z. B."
_DOTTED_ACRONYM = re.compile(r"(?<![\w.])(?:[^\W\d_]\.)+[^\W\d_](?!\w)")
_WORD = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*")


@dataclass
class Verbalizer:
    to_latin: Callable[[str], str]
    numbers: NumberSpeech
    abbreviations: Mapping[str, str]  # and signs; in lower case, with no spaces
    fillers: Mapping[str, str]  # each spelling, and the one that stands for them all

    def __post_init__(self) -> None:
        shorts = sorted(self.abbreviations, key=len, reverse=True)
        words = [
            re.escape(short).replace(r"\.", r"\. ?").removesuffix(" ?")
            for short in shorts
            if short[0].isalpha()
        ]
        signs = [re.escape(short) for short in shorts if not short[0].isalpha()]
        self._abbreviation = re.compile(rf"\b(?:{'|'.join(words)})(?:(?<=\.)|\b)|{'|'.join(signs)}")
        self._cached = lru_cache(2 * CACHED_WORDS)(self._say_alone)

    def say(self, sentence: str) -> list[str]:
        """Most sentences can be said one word at a time, from the cache."""
        words: list[str] = []
        for spoken in map(self._cached, sentence.split()):
            if spoken is None:
                return self._say_in_context(sentence)
            words += spoken
        return words

    def _say_alone(self, written: str) -> list[str] | None:
        return None if _NEEDS_CONTEXT.search(normal_width(written)) else self._say_in_context(written)

    def _say_in_context(self, sentence: str) -> list[str]:
        if not sentence.isascii():
            sentence = self.to_latin(normal_width(sentence))
        if _DIGIT.search(sentence):
            sentence = self.numbers.speak(sentence)
        sentence = self._abbreviation.sub(self._say_abbreviation, exact_form(sentence))
        sentence = _DOTTED_ACRONYM.sub(lambda match: match[0].replace(".", ""), sentence)
        return [self.fillers.get(word, word) for word in _WORD.findall(sentence)]

    def _say_abbreviation(self, match: re.Match[str]) -> str:
        return f" {self.abbreviations[match[0].replace(' ', '')]} "
