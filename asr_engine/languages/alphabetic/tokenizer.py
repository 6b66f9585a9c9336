"""Gives words their positions. A number of several words takes one, so that a phrase matches across 25 and
"twenty five"."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from asr_engine.languages.language import CACHED_WORDS
from asr_engine.languages.numbers.digits import number_key, parse_digits
from asr_engine.languages.numbers.reading import Number, NumberWords
from asr_engine.languages.text.spelling import exact_form
from asr_engine.languages.text.words import HYPHENS
from asr_engine.languages.tokens import (
    ACRONYM_PREFIX,
    CAPITALS_PREFIX,
    FUNCTION_PREFIX,
    PART_PREFIX,
    Reading,
    TextSpan,
    Token,
    distinct,
    unique,
)

_LONGEST_NUMBER_WORDS = 24
_MOST_HYPHENATED_WORDS = 4
_FIRST_YEAR = 1000
_SHORT_SCALES = {"mn": 10**6, "mio": 10**6, "bn": 10**9, "mrd": 10**9, "tn": 10**12}
_MONEY_SCALES = {"k": 10**3, "m": 10**6, "b": 10**9}  # only after a currency sign: 100m is a race
_CURRENCY_SIGNS = "$€£¥"
_AMPERSAND = re.compile("[&＆]")
_DIGITS_AND_SUFFIX = re.compile(r"([0-9]{1,9})(st|nd|rd|th|\.?[oa])")  # 1º is 1o in its exact form


class Keys(NamedTuple):
    in_text: tuple[str, ...]
    in_query: tuple[str, ...]


class _Word(NamedTuple):
    exact: str
    spelling: str  # the exact form in Latin script
    keys: Keys
    digits: Number | None
    opens_group: bool  # may be the first word of a number, or of "per cent"

    @property
    def letters(self) -> str:
        return self.spelling.replace(".", "")


class _Group(NamedTuple):
    """Words that have a meaning together."""

    end: int
    keys: tuple[str, ...]


class _Text(NamedTuple):
    characters: str
    spans: list[TextSpan]
    words: list[_Word]

    def written(self, n: int) -> str:
        return self.characters[slice(*self.spans[n])]

    def gap_before(self, n: int) -> str:
        return self.characters[self.spans[n - 1][1] : self.spans[n][0]] if 0 < n < len(self.spans) else ""

    def token(self, position: int, first: int, end: int, keys: tuple[str, ...]) -> Token:
        exact = " ".join(word.exact for word in self.words[first:end])
        return Token(position, self.spans[first][0], self.spans[end - 1][1], exact, keys)


@dataclass
class Tokenizer:
    word_spans: Callable[[str], list[TextSpan]]
    to_latin: Callable[[str], str]
    keys_of: Callable[[str], Keys]
    join: Callable[[str, str], str]  # the halves of a hyphenated word
    numbers: NumberWords
    acronyms: frozenset[str]

    def __post_init__(self) -> None:
        self._word = lru_cache(CACHED_WORDS)(self._analyze)

    def tokens(self, characters: str) -> list[Token]:
        text = self._scan(characters)
        has_hyphens = not HYPHENS.isdisjoint(characters)
        tokens = []
        for position, (first, group) in enumerate(self._groups(text)):
            word = text.words[first]
            if group is None:
                keys = word.keys.in_text
                if word.letters in self.acronyms:
                    keys += _acronym_in_text(text, first)
                tokens.append(Token(position, *text.spans[first], word.exact, keys))
                if has_hyphens and (whole := self._hyphenated(text, first)):
                    keys = tuple(key for key in whole[1].in_text if not key.startswith(PART_PREFIX))
                    tokens.append(text.token(position, first, whole[0], keys))
            elif group.end == first + 1:
                tokens.append(text.token(position, first, group.end, unique(*word.keys.in_text, *group.keys)))
            else:
                tokens.append(text.token(position, first, *group))
                for n in range(first, group.end):
                    tokens.append(text.token(position, n, n + 1, text.words[n].keys.in_text))
        return tokens

    def readings(self, query: str) -> list[Reading]:
        """Word by word, and with each hyphenated word as one."""
        text = self._scan(query)
        literal: list[Token] = []
        joined: list[Token] = []
        covered = 0
        for first, group in self._groups(text):
            end, keys = group or (first + 1, ())
            if end == first + 1:
                word = text.words[first]
                keys = unique(*word.keys.in_query, *keys)
                if word.letters in self.acronyms:
                    keys = _acronym_in_query(text, first) or keys
            literal.append(text.token(len(literal), first, end, keys))
            if first >= covered:
                if group is None and (whole := self._hyphenated(text, first)):
                    end, keys = whole[0], whole[1].in_query
                joined.append(text.token(len(joined), first, end, keys))
                covered = end
        return distinct([tuple(literal), tuple(joined)])

    def term_spans(self, query: str) -> list[TextSpan]:
        text = self._scan(query)
        terms: list[TextSpan] = []
        for first, group in self._groups(text):
            start = terms.pop()[0] if text.gap_before(first) in HYPHENS else text.spans[first][0]
            terms.append((start, text.spans[group.end - 1 if group else first][1]))
        return terms

    def _scan(self, characters: str) -> _Text:
        spans = self.word_spans(characters)
        if ampersands := [match.span() for match in _AMPERSAND.finditer(characters)]:
            spans = sorted(spans + ampersands)
        return _Text(characters, spans, [self._word(characters[start:end]) for start, end in spans])

    def _groups(self, text: _Text) -> Iterator[tuple[int, _Group | None]]:
        """The first word at each position, and the number or "per cent" that it opens."""
        first = 0
        while first < len(text.words):
            group = self._group_at(text, first) if text.words[first].opens_group else None
            yield first, group
            first = group.end if group else first + 1

    def _group_at(self, text: _Text, first: int) -> _Group | None:
        run = self._run(text, first)
        if length := self.numbers.per_cent_length(run, 0):
            return _Group(first + length, ("%",))
        digits = text.words[first].digits
        if digits and (scale := _short_scale(text, first)):
            return _Group(first + 2, (number_key(digits.value * scale),))
        number = self.numbers.scaled(run, digits) if digits else self.numbers.read(run, 0)
        if number is None:
            return None
        keys = [number_key(number.value, number.ordinal)]
        if self._may_be_either(text, first, number):
            keys.append(number_key(number.value, not number.ordinal))
        return _Group(first + number.end, tuple(keys))

    def _run(self, text: _Text, first: int) -> list[str]:
        """The words that a number could span: up to punctuation, or a word that is no part of one."""
        run = [text.words[first].spelling]
        for n in range(first + 1, min(len(text.words), first + _LONGEST_NUMBER_WORDS)):
            gap, word = text.gap_before(n), text.words[n]
            if not (gap.isspace() or gap in HYPHENS):
                break
            run.append(word.spelling)
            if word.digits or not (word.opens_group or self.numbers.continues(word.spelling)):
                break
        return run

    def _may_be_either(self, text: _Text, first: int, number: Number) -> bool:
        """Digits do not always show an ordinal: "May 3", "der 3.", and years in Serbo-Croatian."""
        mark, end = self.numbers.ordinal_mark, first + number.end
        neighbours = (*text.words[first - 1 : first], *text.words[end : end + 1])
        return number.value == int(number.value) and (
            any(word.spelling in self.numbers.months for word in neighbours)
            or (number.ordinal and number.value > _FIRST_YEAR)
            or bool(mark and text.words[first].digits and mark.match(text.characters, text.spans[first][1]))
        )

    def _hyphenated(self, text: _Text, first: int) -> tuple[int, Keys] | None:
        """The end and the keys of "e-mail" or "Corona-Krise" as one word, if one starts here."""
        if text.gap_before(first + 1) not in HYPHENS or text.gap_before(first) in HYPHENS:
            return None
        whole, end = text.words[first].spelling, first + 1
        while text.gap_before(end) in HYPHENS:
            if end - first == _MOST_HYPHENATED_WORDS:
                return None
            whole, end = self.join(whole, text.words[end].spelling), end + 1
        return end, self._word(whole).keys

    def _analyze(self, written: str) -> _Word:
        exact = exact_form(written)
        spelling = self.to_latin(exact) or exact
        if exact == "&":  # a firm's name keeps its English "and" in any language
            words = unique("and", FUNCTION_PREFIX + "and", FUNCTION_PREFIX + self.numbers.joiner)
            return _Word(exact, exact, Keys(words, words), None, False)
        if digits := self._digits(spelling):
            keys = (number_key(digits.value, digits.ordinal),)
            return _Word(exact, spelling, Keys(keys, keys), digits, True)
        return _Word(exact, spelling, self.keys_of(spelling), None, self.numbers.may_start(spelling))

    def _digits(self, word: str) -> Number | None:
        if match := _DIGITS_AND_SUFFIX.fullmatch(word):
            return Number(Decimal(match[1]), 1, ordinal=True)
        value = parse_digits(word, self.numbers.decimal_mark)
        return None if value is None else Number(value, 1)


def _short_scale(text: _Text, first: int) -> int | None:
    """What the abbreviation after these digits multiplies them by, as in $3.5m or 2 Mrd."""
    if first + 1 == len(text.words) or text.gap_before(first + 1).strip():
        return None
    start = text.spans[first][0]
    is_money = text.characters[max(start - 2, 0) : start].rstrip().endswith(tuple(_CURRENCY_SIGNS))
    return (_SHORT_SCALES | _MONEY_SCALES if is_money else _SHORT_SCALES).get(text.words[first + 1].spelling)


def _acronym_in_text(text: _Text, n: int) -> tuple[str, ...]:
    word = text.words[n]
    if "." in word.spelling:
        return (ACRONYM_PREFIX + word.letters,)
    if not text.written(n).isupper():
        return ()
    is_sure = not text.characters.isupper() or n == 0 or text.words[n - 1].spelling == "the"
    return ((ACRONYM_PREFIX if is_sure else CAPITALS_PREFIX) + word.letters,)


def _acronym_in_query(text: _Text, n: int) -> tuple[str, ...]:
    word = text.words[n]
    if "." in word.spelling:
        return (ACRONYM_PREFIX + word.letters,)
    return (
        (ACRONYM_PREFIX + word.letters, CAPITALS_PREFIX + word.letters) if text.written(n).isupper() else ()
    )
