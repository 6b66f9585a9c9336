"""From number words to their value: "two hundred and five", "3 Millionen", "dvadeset prvog"."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import regex

from asr_engine.languages.text.spelling import without_accents

_UNLIMITED = 10**30
_LONGEST_WORD_LETTERS = 100
_LONGEST_FRACTION_WORDS = 6
_ZEROS_IN_YEARS = ("oh", "o")


class Number(NamedTuple):
    value: Decimal
    end: int  # the index of the first word after it
    ordinal: bool = False


class _Numeral(NamedTuple):
    value: int
    is_scale: bool = False  # multiplies what stands before it
    ordinal: bool = False


class _Sum(NamedTuple):
    """A number read so far."""

    total: int = 0  # of the groups that a thousand or more has closed
    group: int = 0
    room: int = _UNLIMITED  # what is added next must be smaller
    scale: int = _UNLIMITED  # the last that closed a group
    ordinal: bool = False

    def then(self, numeral: _Numeral) -> "_Sum | None":
        value, is_scale, ordinal = numeral
        is_first = self.room == _UNLIMITED
        if self.ordinal and (is_scale or not ordinal):
            return None
        if not is_scale:
            if value >= self.room or (value == 0 and not is_first):
                return None
            room = 100 if value >= 100 else 10 if value >= 20 and value % 10 == 0 else 0
            return _Sum(self.total, self.group + value, room, self.scale, ordinal)
        if value == 100:
            if self.group >= (100 if self.total == 0 else 10) or not (self.group or self.room):
                return None
            return _Sum(self.total, (self.group or 1) * 100, 100, self.scale, ordinal)
        if value < self.scale and (self.group or is_first):
            return _Sum(self.total + (self.group or 1) * value, 0, value, value, ordinal)
        if self.scale == 1000 and value == 10**6:  # "dois mil milhões"
            return _Sum((self.total + self.group) * value, 0, value, value, ordinal)
        return None


@dataclass(frozen=True)
class NumberWords:
    """A language's number words, in lower case. They are also read without their diacritics."""

    cardinals: Mapping[str, int]
    scales: Mapping[str, int]  # hundred, thousand and so on
    ordinals: Mapping[str, int]
    per_cent: Sequence[tuple[str, ...]]  # its spellings, word by word
    months: frozenset[str]
    joiner: str  # "and"
    joins_tens: bool  # "vinte e cinco"
    points: frozenset[str]  # before the decimals
    articles: frozenset[str] = field(default_factory=frozenset)  # mean one only inside a longer number
    decimal_mark: str = ","
    ordinal_mark: re.Pattern[str] | None = None  # after digits: the dot of "3. Oktober"
    written_together: bool = False  # "zweihundertfünf"
    years_in_pairs: bool = False  # "nineteen eighty-four"

    def may_start(self, word: str) -> bool:
        """A number, or "per cent"."""
        return bool(self._numerals(word)) or any(word == spelling[0] for spelling in self.per_cent)

    def per_cent_length(self, words: Sequence[str], start: int) -> int:
        """In words, or 0 if it does not start here."""
        return next((len(s) for s in self.per_cent if tuple(words[start : start + len(s)]) == s), 0)

    def continues(self, word: str) -> bool:
        """Whether a word that is no number can stand inside one."""
        return word == self.joiner or word in self.points or word in _ZEROS_IN_YEARS

    def read(self, words: Sequence[str], start: int) -> Number | None:
        """The longest number that starts at this word."""
        number = self._whole(words, start)
        if number is None or number.ordinal:
            return number
        longer = self._decimal(words, number) or (self.years_in_pairs and self._year(words, number))
        if longer:
            return longer
        return None if number.end == start + 1 and words[start] in self.articles else number

    def scaled(self, words: Sequence[str], number: Number) -> Number:
        """The number times the scale words after it: "2.5 million"."""
        last = 1
        while number.end < len(words) and (scale := self.scales.get(words[number.end], 0)) > last:
            number, last = Number(number.value * scale, number.end + 1), scale
        return number

    def _whole(self, words: Sequence[str], start: int) -> Number | None:
        state = _Sum()
        longest = round_number = None
        for index in range(start, len(words)):
            if words[index] == self.joiner:
                if longest and longest.end == index and state.room >= (10 if self.joins_tens else 100):
                    continue
                break
            numerals = self._numerals(words[index])
            following = _add(state, numerals)
            if following is None:
                # In "two hundred and three hundred", the three belongs to the next number.
                return round_number if numerals and numerals[0].is_scale and round_number else longest
            state = following
            if index > start and words[index] in self.articles and not self.joins_tens:
                continue  # "a" ends no number: "a hundred a day"
            longest = Number(Decimal(state.total + state.group), index + 1, state.ordinal)
            if state.room >= 100:
                round_number = longest
        return longest

    def _decimal(self, words: Sequence[str], whole: Number) -> Number | None:
        if whole.end >= len(words) or words[whole.end] not in self.points:
            return None
        digits, end = "", whole.end + 1
        while end < min(len(words), whole.end + _LONGEST_FRACTION_WORDS) and words[end] not in self.scales:
            part = self._below_a_hundred(words, end)
            if part is None:
                break
            digits, end = digits + str(part.value), part.end
        return self.scaled(words, Number(Decimal(f"{whole.value}.{digits}"), end)) if digits else None

    def _year(self, words: Sequence[str], century: Number) -> Number | None:
        if not 15 <= century.value <= 20 or century.end >= len(words):
            return None
        has_zero = words[century.end] in _ZEROS_IN_YEARS
        rest = self._whole(words, century.end + has_zero)
        if rest is None or rest.ordinal or not (1 <= rest.value <= 9 if has_zero else 10 <= rest.value <= 99):
            return None
        return Number(century.value * 100 + rest.value, rest.end)

    def _below_a_hundred(self, words: Sequence[str], start: int) -> Number | None:
        end = start
        while end < min(len(words), start + 3) and words[end] not in self.scales:
            end += 1
        number = self._whole(words[start:end], 0)
        if number is None or number.ordinal or number.value >= 100:
            return None
        if words[start] in self.articles and not self.joins_tens:
            return None
        return Number(number.value, start + number.end)

    def _numerals(self, word: str) -> Sequence[_Numeral]:
        if word in self._table:
            return (self._table[word],)
        if self.written_together and len(word) <= _LONGEST_WORD_LETTERS and word.startswith(self._spellings):
            match = self._compound.fullmatch(word)
            pieces = match.captures(1) if match else []
            return [self._table[piece] for piece in pieces]
        return ()

    @cached_property
    def _table(self) -> dict[str, _Numeral]:
        table = {
            word: _Numeral(value, value >= 100 and value in self.scales.values(), True)
            for word, value in self.ordinals.items()
        }
        table |= {word: _Numeral(value) for word, value in self.cardinals.items()}
        table |= {word: _Numeral(value, is_scale=True) for word, value in self.scales.items()}
        table |= dict.fromkeys(self.articles, _Numeral(1))
        plain = {without_accents(word): numeral for word, numeral in table.items()}
        return plain | table

    @cached_property
    def _spellings(self) -> tuple[str, ...]:
        """Most words begin with none, and so need not wait for `_compound` to be compiled."""
        return tuple(self._table)

    @cached_property
    def _compound(self) -> "regex.Pattern[str]":
        return regex.compile(rf"(?:(\L<numerals>)(?:{self.joiner}(?!$))?)+", numerals=self._spellings)


def _add(state: _Sum, numerals: Sequence[_Numeral]) -> _Sum | None:
    for numeral in numerals:
        following = state.then(numeral)
        if following is None:
            return None
        state = following
    return state if numerals else None


def numbered(words: str, first: int, step: int = 1) -> dict[str, int]:
    """Words with rising values. A slash parts words of the same value."""
    return {word: first + step * n for n, group in enumerate(words.split()) for word in group.split("/")}
