"""From figures and signs to what a news reader says: numbers, dates, times, money and measures."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

import regex

from asr_engine.languages.numbers.digits import parse_digits
from asr_engine.languages.text.words import DIGITS

LARGEST_SPOKEN = 10**15  # longer figures are read digit by digit
_CONTEXT_CHARACTERS = 30
_LAST_WORD = regex.compile(r"(?r)(\w+)\s*$")
_FIRST_WORD = regex.compile(rf"\s*(\w{{1,{_CONTEXT_CHARACTERS}}})")


class Noun(NamedTuple):
    """Something that is counted."""

    one: str
    many: str
    few: str = ""  # after two to four, where the language has such a form
    feminine: bool = False
    hundredth: "Noun | None" = None  # of a currency


class Context(NamedTuple):
    """The words around a figure, in lower case."""

    before: str = ""
    after: str = ""


class NumberSpeech:
    """The rules that the alphabetic languages share. Each supplies its words."""

    decimal_mark = ","
    point: str
    minus: str
    ordinal_suffix: str  # a pattern
    month_first = False
    units: Mapping[str, Noun]  # by their signs
    currencies: Mapping[str, Noun]
    scales: Mapping[str, Noun]  # by their words and abbreviations
    clock_word = "h"

    def cardinal(self, number: int, noun: Noun | None = None) -> str:
        raise NotImplementedError

    def ordinal(self, number: int, suffix: str, context: Context) -> str:
        raise NotImplementedError

    def date(self, day: int, month: int, year: int, context: Context) -> str:
        raise NotImplementedError

    def time(self, hour: int, minute: int) -> str:
        raise NotImplementedError

    def bare(self, number: int, context: Context) -> str:
        """A whole number with no sign or separator, which may be a year or a day."""
        return self.cardinal(number)

    def noun_after(self, amount: Decimal, noun: Noun) -> str:
        return noun.one if amount == 1 else noun.many

    def noun_after_scale(self, noun: Noun, scale: Noun) -> str:
        return noun.many

    def speak(self, sentence: str) -> str:
        return self._figure.sub(lambda match: f" {self._say(match)} ", sentence.replace("ºC", "°C"))

    def _say(self, match: "regex.Match[str]") -> str:
        before = _LAST_WORD.search(match.string[max(0, match.start() - _CONTEXT_CHARACTERS) : match.start()])
        after = _FIRST_WORD.match(match.string, match.end())
        context = Context(before[1].lower() if before else "", after[1].lower() if after else "")
        if match["hour"]:
            return self.time(int(match["hour"]), int(match["minute"]))
        if match["year"]:
            day, month = int(match["day"]), int(match["month"])
            if month > 12 or (self.month_first and day <= 12 and "/" in match[0]):
                day, month = month, day
            if 1 <= month <= 12 and 1 <= day <= 31:
                return self.date(day, month, int(match["year"]), context)
            return " ".join(self.cardinal(int(part)) for part in regex.findall(r"\d+", match[0]))
        return f"{self.minus if match['minus'] else ''} {self._amount(match, context)}"

    def _amount(self, match: "regex.Match[str]", context: Context) -> str:
        digits = match["digits"]
        amount = parse_digits(digits, self.decimal_mark)
        if amount is None or amount >= LARGEST_SPOKEN or (digits.isdigit() and digits.startswith("00")):
            return self._digit_by_digit(digits)
        if match["suffix"] and amount % 1 == 0 and 0 < amount < 10**6:
            return self.ordinal(int(amount), match["suffix"], context)
        sign = match["currency"] or match["unit"]
        noun = self.currencies.get(sign) or self.units.get(sign)
        if match["scale"]:
            scale = self.scales[match["scale"]]
            counted = self._counted(amount, scale)
            return f"{counted} {self.noun_after_scale(noun, scale)}" if noun else counted
        if noun and noun.hundredth and amount.as_tuple().exponent == -2:
            parts = zip(divmod(int(amount * 100), 100), (noun, noun.hundredth), strict=True)
            return " ".join(self._counted(Decimal(n), unit) for n, unit in parts if n) or self.cardinal(0)
        if noun:
            return self._counted(amount, noun)
        return self.bare(int(digits), context) if digits.isdigit() else self._number(amount)

    def _counted(self, amount: Decimal, noun: Noun) -> str:
        return f"{self._number(amount, noun)} {self.noun_after(amount, noun)}"

    def _number(self, amount: Decimal, noun: Noun | None = None) -> str:
        whole, _, fraction = f"{amount:f}".partition(".")
        if not fraction:
            return self.cardinal(int(whole), noun)
        return f"{self.cardinal(int(whole))} {self.point} {self._digit_by_digit(fraction)}"

    def _digit_by_digit(self, digits: str) -> str:
        return " ".join(self.cardinal(int(digit)) for digit in digits if digit.isdigit())

    @cached_property
    def _figure(self) -> "regex.Pattern[str]":
        day, month, year = r"(?P<day>[0-3]?\d)", r"(?P<month>[0-3]?\d)", r"(?P<year>[12]\d{3})"
        hour, minute, clock = r"(?P<hour>[01]?\d|2[0-4])", r"(?P<minute>[0-5]\d)", rf" ?{self.clock_word}\b"
        alternatives = (
            rf"{year}-{month}-{day}(?!\d)",
            rf"{day}(?:\. ?|/){month}(?:\. ?|/){year}(?!\d)",
            rf"{hour}(?:[:h]{minute}(?!\d)(?:{clock})?|\.{minute}{clock})",
            rf"(?P<minus>(?<![^\s(])[-−])?(?:(?P<currency>\L<currencies>) ?(?P<digits>{DIGITS})"
            rf"(?: ?(?P<scale>\L<scales>|\L<short_scales>)\b)?"
            rf"|(?P<digits>{DIGITS})(?:(?P<suffix>{self.ordinal_suffix})"
            rf"|(?: ?(?P<scale>\L<scales>)\b\.?)?(?: ?(?P<unit>\L<units>)(?![\p{{L}}\d]))?))",
        )
        return regex.compile(
            rf"(?=[^\s\p{{Ll}}])(?:{'|'.join(alternatives)})",
            currencies=list(self.currencies),
            units=[*self.units, *self.currencies],
            scales=[scale for scale in self.scales if len(scale) > 1],
            short_scales=[scale for scale in self.scales if len(scale) == 1],  # $5m, but 5 m
        )


@lru_cache(maxsize=20_000)
def spell(number: int, language: str, form: str = "cardinal") -> str:
    from num2words import num2words

    return num2words(number, lang=language, to=form).replace(",", "").lower()
