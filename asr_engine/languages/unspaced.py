"""What Chinese and Japanese share. Each character has a position, so that splitting never hides a word."""

import re
from collections.abc import Iterator
from decimal import Decimal

import regex

from asr_engine.languages.language import Language
from asr_engine.languages.numbers.digits import number_key, parse_digits
from asr_engine.languages.numbers.han import NUMERAL_RUN, parse_han
from asr_engine.languages.text.spelling import exact_form
from asr_engine.languages.text.words import CHARACTER
from asr_engine.languages.tokens import Reading, TextSpan, Token, distinct

_SCORING_UNIT = regex.compile(r"[\p{L}\p{N}]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_IS_CHARACTER = regex.compile(CHARACTER, regex.V1)


class UnspacedLanguage(Language):
    _elliptic_numbers: bool
    _not_numbers: re.Pattern[str]  # words that are spelled with a numeral and count nothing: 统一, 一緒

    # What each language supplies

    def _spell(self, value: Decimal) -> str:
        raise NotImplementedError

    def _speak(self, sentence: str) -> str:
        """With figures and signs written out."""
        raise NotImplementedError

    def _fold_characters(self, text: str) -> str:
        """One character for all its variants. The length stays."""
        raise NotImplementedError

    # Search

    def fold(self, word: str) -> str:
        return self._fold_characters(super().fold(word))

    def tokens(self, text: str) -> list[Token]:
        characters = super().tokens(text)
        wholes = list(self._whole_words(text, characters))
        return sorted([*characters, *wholes], key=lambda token: token.position) if wholes else characters

    def readings(self, query: str) -> list[Reading]:
        characters = super().tokens(query)
        numbers = list(self._numbers(query, characters))
        readings = [tuple(characters)]
        if numbers:
            # A number takes as many positions as its spelling in the text has characters.
            for widths in zip(*map(self._widths, numbers), strict=True):
                readings.append(with_wholes(characters, dict(zip(numbers, widths, strict=True))))
        return distinct(readings)

    def term_spans(self, query: str) -> list[TextSpan]:
        return merge_spans(
            [*self.word_spans(query), *(match.span() for match in NUMERAL_RUN.finditer(query))]
        )

    def _whole_words(self, text: str, characters: list[Token]) -> Iterator[Token]:
        known = {(token.start, token.end, token.keys) for token in characters if token.exact[0].isdigit()}
        return (n for n in self._numbers(text, characters) if (n.start, n.end, n.keys) not in known)

    def _numbers(self, text: str, characters: list[Token]) -> Iterator[Token]:
        positions: dict[int, int] = {}
        for match in NUMERAL_RUN.finditer(text):
            value = parse_han(match[0], self._elliptic_numbers)
            if value is not None and self._is_number(text, match.span()):
                positions = positions or {token.start: token.position for token in characters}
                if match.start() in positions:
                    yield Token(
                        positions[match.start()], *match.span(), exact_form(match[0]), (number_key(value),)
                    )

    def _is_number(self, text: str, span: TextSpan) -> bool:
        start, end = span
        word = self._not_numbers.search(self._fold_characters(text[max(0, start - 1) : end + 1]))
        return word is None or end - start >= len(word[0])

    def _widths(self, number: Token) -> list[int]:
        """In positions: as digits, as digits with 万 or 亿, in words, and with years as 二〇一九."""
        value = Decimal(number.keys[0])
        in_words, digits = len(self._spell(value)), len(number.keys[0])
        return [1, 2 if value >= 10**4 else 1, in_words, digits if 1000 <= value < 2100 else in_words]

    def _exact_and_keys(self, word: str) -> tuple[str, tuple[str, ...]]:
        exact, keys = super()._exact_and_keys(word)
        value = parse_digits(exact, ".")
        return exact, keys if value is None else (number_key(value),)

    # Scoring

    def scoring_units(self, text: str) -> list[str]:
        spoken = NUMERAL_RUN.sub(self._respell, self._fold_characters(exact_form(self._speak(text))))
        return _SCORING_UNIT.findall(spoken)

    def _respell(self, match: re.Match[str]) -> str:
        value = parse_han(match[0], self._elliptic_numbers) if len(match[0]) > 1 else None
        return match[0] if value is None else self._spell(value)


def with_wholes(characters: list[Token], widths: dict[Token, int]) -> Reading:
    """A reading in which whole words stand for their characters. Their widths are in positions."""
    starts = {whole.start: whole for whole in widths}
    reading, position, covered = [], 0, 0
    for character in characters:
        if character.start >= covered:
            token = starts.get(character.start, character)
            reading.append(token._replace(position=position))
            position += 1 if token is character else widths[token]
            covered = token.end
    return tuple(reading)


def merge_spans(spans: list[TextSpan]) -> list[TextSpan]:
    """Those that overlap become one."""
    merged: list[TextSpan] = []
    for start, end in sorted(spans):
        if merged and start < merged[-1][1]:
            start, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((start, end))
    return merged


def encodable(text: str) -> str:
    """For the analyzers, which take UTF-8. The length stays."""
    return _SURROGATE.sub(" ", text)


def is_character(word: str) -> bool:
    return bool(_IS_CHARACTER.match(word))
