"""The interface of a language, with the plain behaviour that serves any of them."""

import unicodedata
from collections.abc import Mapping

import regex

from asr_engine.languages.tags import Tag
from asr_engine.languages.tokens import Reading, Span, Token

_WORD = regex.compile(
    r"[\p{Han}\p{Hiragana}\p{Katakana}ー]|[[\p{L}\p{M}\p{N}]--[\p{Han}\p{Hiragana}\p{Katakana}ー]]+", regex.V1
)


class Language:
    filler = "uh"

    def __init__(self, tag: Tag) -> None:
        self.tag = str(tag)
        self.code = tag.whisper_code
        self.spaced = tag.language not in {"zh", "ja", "yue", "th", "lo", "km", "my", "bo"}

    def to_script(self, text: str) -> str:
        return text

    def word_spans(self, text: str) -> list[Span]:
        return [match.span() for match in _WORD.finditer(text)]

    def split_sentences(self, text: str) -> list[str]:
        return [s.strip() for s in regex.split(r"(?<=[.!?])\s+|(?<=[。！？])", text) if s.strip()]

    def scoring_units(self, text: str) -> list[str]:
        return self.spoken_words(text)

    def tokens(self, text: str) -> list[Token]:
        found = []
        for position, match in enumerate(_WORD.finditer(text)):
            exact = unicodedata.normalize("NFKC", match[0]).lower()
            found.append(Token(position, *match.span(), exact, (exact,)))
        return found

    def readings(self, query: str) -> list[Reading]:
        tokens = tuple(self.tokens(query))
        return [tokens] if tokens else []

    def fold(self, word: str) -> str:
        return unicodedata.normalize("NFKC", word).lower()

    def sound_keys(self, name: str) -> tuple[str, ...]:
        return (self.fold(name),)

    def spoken_words(self, sentence: str) -> list[str]:
        return [token.exact for token in self.tokens(sentence)]

    def recognizes(self, sentence: str) -> bool:
        return True

    def word_class(self, word: str) -> str:
        return "noun"

    def is_function_word(self, word: str) -> bool:
        return False

    def frequencies(self) -> Mapping[str, float]:
        import wordfreq

        return wordfreq.get_frequency_dict(self.code)

    def pronunciations(self, word: str) -> list[tuple[str, ...]]:
        return [tuple(word)]
