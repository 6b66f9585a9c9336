"""English numbers, read, spoken and written."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from asr_engine.languages.english.words import FUNCTION_WORDS
from asr_engine.languages.numbers.reading import NumberWords, numbered
from asr_engine.languages.numbers.speaking import Context, Noun, NumberSpeech, spell
from asr_engine.languages.numbers.writing import Edit, Figure, NumberWriter, Phrase
from asr_engine.languages.text.spelling import word_set

MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]

NUMBER_WORDS = NumberWords(
    cardinals=numbered(
        """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
        sixteen seventeen eighteen nineteen""",
        0,
    )
    | numbered("twenty thirty forty fifty sixty seventy eighty ninety", 20, 10),
    scales={"hundred": 100, "thousand": 10**3, "million": 10**6, "billion": 10**9, "trillion": 10**12},
    ordinals=numbered(
        """first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth
        fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth""",
        1,
    )
    | numbered("twentieth thirtieth fortieth fiftieth sixtieth seventieth eightieth ninetieth", 20, 10)
    | {"hundredth": 100, "thousandth": 10**3, "millionth": 10**6},
    per_cent=(("%",), ("percent",), ("per", "cent")),
    months=frozenset(MONTHS),
    decimal_mark=".",
    joiner="and",
    joins_tens=False,
    points=frozenset({"point"}),
    articles=frozenset({"a"}),
    years_in_pairs=True,
)


def _noun(one: str, hundredth: Noun | None = None) -> Noun:
    return Noun(one, one + "s", hundredth=hundredth)


def _unchanged(word: str) -> Noun:
    return Noun(word, word)


class EnglishSpeech(NumberSpeech):
    decimal_mark = "."
    point = "point"
    minus = "minus"
    ordinal_suffix = r"(?i:st|nd|rd|th|(?<=\d0)['’]?s)\b"
    units = {
        "%": _unchanged("percent"),
        "km": _noun("kilometer"),
        "m": _noun("meter"),
        "cm": _noun("centimeter"),
        "mm": _noun("millimeter"),
        "kg": _noun("kilogram"),
        "ft": Noun("foot", "feet"),
        "km/h": Noun("kilometer per hour", "kilometers per hour"),
        "mph": Noun("mile per hour", "miles per hour"),
        "°": _noun("degree"),
        "°C": Noun("degree celsius", "degrees celsius"),
        "°F": Noun("degree fahrenheit", "degrees fahrenheit"),
    }
    currencies = {
        **dict.fromkeys(("$", "US$", "USD"), _noun("dollar", _noun("cent"))),
        **dict.fromkeys(("€", "EUR"), _noun("euro", _noun("cent"))),
        **dict.fromkeys(("£", "GBP"), _noun("pound", Noun("penny", "pence"))),
        "¥": _unchanged("yen"),
    }
    scales = {
        **dict.fromkeys(("thousand", "k", "K"), _unchanged("thousand")),
        **dict.fromkeys(("million", "mln", "m", "M"), _unchanged("million")),
        **dict.fromkeys(("billion", "bn", "B"), _unchanged("billion")),
        **dict.fromkeys(("trillion", "tn"), _unchanged("trillion")),
    }

    def __init__(self, month_first: bool) -> None:
        self.month_first = month_first

    def cardinal(self, number: int, noun: Noun | None = None) -> str:
        return spell(number, "en")

    def ordinal(self, number: int, suffix: str, context: Context) -> str:
        if suffix.lower().lstrip("'’") != "s":
            return spell(number, "en", "ordinal")
        decade = self._year(number)
        return decade[:-1] + "ies" if decade.endswith("y") else decade + "s"

    def bare(self, number: int, context: Context) -> str:
        if 1 <= number <= 31 and (context.before in MONTHS or context.after in MONTHS):
            return spell(number, "en", "ordinal")
        return self._year(number)

    def date(self, day: int, month: int, year: int, context: Context) -> str:
        ordinal, name = spell(day, "en", "ordinal"), MONTHS[month - 1]
        return (
            f"{name} {ordinal} {self._year(year)}"
            if self.month_first
            else f"the {ordinal} of {name} {self._year(year)}"
        )

    def time(self, hour: int, minute: int) -> str:
        minutes = "" if minute == 0 else ("oh " if minute < 10 else "") + self.cardinal(minute)
        return f"{self.cardinal(hour)} {minutes}"

    def _year(self, number: int) -> str:
        return spell(number, "en", "year" if 1500 <= number < 2100 else "cardinal")


_DECADES = numbered("twenties thirties forties fifties sixties seventies eighties nineties", 20, 10)
_BEFORE_YEARS = word_set("in since until by year from of before after") | NUMBER_WORDS.months
_BEFORE_TIMES = word_set("at until till by around before after about")
_BEFORE_ORDINALS = word_set("the his her its their our my your s") | NUMBER_WORDS.months
_MONTHS_THAT_ARE_VERBS = ("may", "march")


class EnglishWriter(NumberWriter):
    """As news agencies write: nine, 10, 5%, $3.5 million, May 5, the 21st century."""

    numbers = replace(NUMBER_WORDS, cardinals={**NUMBER_WORDS.cardinals, "nought": 0})
    largest_word = 9
    group_mark = ","
    grouped_from = 1000
    per_cent_sign = True
    measures = word_set("dollars dollar euros cents pence degrees percentage")
    range_words = word_set("to or and")
    ambiguous = word_set("hundredth thousandth millionth")

    def read(self, phrase: Phrase, first: int) -> Figure | None:
        if phrase.at(first) == "a" and phrase.at(first + 1) not in self.numbers.scales:
            return None
        if phrase.at(first) == "point":  # "point five percent"
            fraction = self.numbers.read(["zero", *phrase.words[first : first + 6]], 0)
            end = first + fraction.end - 1 if fraction else first
            is_share = end > first and self.numbers.per_cent_length(phrase.words, end)
            return Figure(first, end, fraction.value) if fraction and is_share else None
        if (figure := super().read(phrase, first)) is None:
            return None
        if phrase.words[max(first - 1, 0) : first + 2] == ["at", "one", "point"] and not self._has_unit(
            phrase, figure
        ):
            return Figure(first, first + 1, Decimal(1))
        if figure.ordinal:
            return self._checked_ordinal(phrase, figure)
        if 15 <= figure.value <= 20 and figure.end == first + 1 and phrase.at(figure.end) in _DECADES:
            year = figure.value * 100 + _DECADES[phrase.at(figure.end)]
            return Figure(first, first + 2, year, text=f"{year}s")
        longer = self._with_zero_decimals(phrase, figure) or self._with_cents(phrase, figure)
        return longer or self._time(phrase, figure) or figure

    def is_date(self, phrase: Phrase, figure: Figure) -> bool:
        if not figure.ordinal or figure.value > 31:
            return False
        before = figure.first - 1 - (phrase.at(figure.first - 1) == "the")
        after = figure.end + (phrase.at(figure.end) == "of")
        return self._is_month(phrase, before) or self._is_month(phrase, after)

    def is_year(self, phrase: Phrase, figure: Figure) -> bool:
        if not super().is_year(phrase, figure) or self._has_unit(phrase, figure):
            return False
        words = phrase.words[figure.first : figure.end]
        if "hundred" in words or figure.value == 2000:  # "two thousand people", but "in two thousand"
            is_last = phrase.at(figure.end) in FUNCTION_WORDS or figure.end == len(phrase.words)
            return is_last and words[0] not in ("a", "one") and phrase.at(figure.first - 1) in _BEFORE_YEARS
        return True

    def is_measured(self, phrase: Phrase, figure: Figure) -> bool:
        return (
            bool(figure.scale_words)
            or _before_am_or_pm(phrase, figure.end)
            or super().is_measured(phrase, figure)
        )

    def ordinal_ending(self, phrase: Phrase, figure: Figure) -> str:
        if figure.value <= 31 and (
            self._is_month(phrase, figure.first - 1) or self._is_month(phrase, figure.end)
        ):
            return ""
        return phrase.at(figure.end - 1)[-2:]

    def edits_for(self, phrase: Phrase, figure: Figure) -> Iterator[Edit]:
        if figure.ordinal or figure.text or phrase.at(figure.end) not in ("dollar", "dollars"):
            yield from super().edits_for(phrase, figure)
        elif figure.scale_words:
            yield Edit(figure.first, figure.end - figure.scale_words, f"${self.digits(phrase, figure)}")
            yield Edit(figure.end - 1, figure.end + 1, phrase.written[figure.end - 1][0])
        else:
            yield Edit(figure.first, figure.end + 1, f"${self.digits(phrase, figure)}")

    def _has_unit(self, phrase: Phrase, figure: Figure) -> bool:
        per_cent = self.numbers.per_cent_length(phrase.words, figure.end)
        return bool(figure.scale_words or per_cent or phrase.at(figure.end) in self.measures)

    def _is_month(self, phrase: Phrase, index: int) -> bool:
        word = phrase.at(index)
        return word in MONTHS and (word not in _MONTHS_THAT_ARE_VERBS or phrase.is_capitalised(index))

    def _checked_ordinal(self, phrase: Phrase, figure: Figure) -> Figure | None:
        """Not all that ends in an ordinal is one: "a thirty second clip", "one hundredth of a second"."""
        before, last, after = (phrase.at(index) for index in (figure.first - 1, figure.end - 1, figure.end))
        if figure.end - figure.first == 1:
            return None if before == "a" and after == "of" else figure
        is_certain = before in _BEFORE_ORDINALS or after == "century" or self.is_date(phrase, figure)
        if is_certain or (last != "second" and phrase.is_hyphenated(figure.end - 1)):
            return figure
        if last in ("first", "second", "third"):
            return self._figure(phrase, figure.first, figure.end - 1)
        return None if figure.value % 100 == 0 else figure

    def _with_zero_decimals(self, phrase: Phrase, figure: Figure) -> Figure | None:
        """Reads the "oh" of "one point oh five"."""
        if phrase.at(figure.end) == "point":
            zero = figure.end + 1
        elif figure.value.as_tuple().exponent != 0 and not figure.scale_words:
            zero = figure.end
        else:
            return None
        if phrase.at(zero) not in ("oh", "o"):
            return None
        phrase.words[zero] = "zero"
        return self.read(phrase, figure.first)

    def _with_cents(self, phrase: Phrase, dollars: Figure) -> Figure | None:
        if phrase.at(dollars.end) not in ("dollar", "dollars") or dollars.scale_words or dollars.value % 1:
            return None
        first = dollars.end + 1 + (phrase.at(dollars.end + 1) == "and")
        cents = self._figure(phrase, first, first + 2)
        if not cents or cents.value >= 100 or phrase.at(cents.end) not in ("cent", "cents"):
            return None
        return dollars._replace(end=cents.end + 1, text=f"${dollars.value:,}.{cents.value:02}")

    def _time(self, phrase: Phrase, hour: Figure) -> Figure | None:
        if hour.end != hour.first + 1 or not 1 <= hour.value <= 12:
            return None
        has_zero = phrase.at(hour.end) in ("oh", "o")
        minutes = self._figure(phrase, hour.end + has_zero, hour.end + 3)
        if (
            not minutes
            or minutes.ordinal
            or minutes.value not in (range(1, 10) if has_zero else range(10, 60))
        ):
            return None
        is_last = phrase.at(minutes.end) in (
            "",
            "in",
            "on",
            "this",
            "tonight",
            "tomorrow",
            "local",
            "eastern",
        )
        if _before_am_or_pm(phrase, minutes.end) or (is_last and phrase.at(hour.first - 1) in _BEFORE_TIMES):
            return hour._replace(end=minutes.end, text=f"{hour.value}:{minutes.value:02}")
        return None


def _before_am_or_pm(phrase: Phrase, index: int) -> bool:
    if phrase.at(index) not in ("a", "p", "am", "pm"):
        return False
    match = phrase.written[index]
    return len(match[0]) == 2 or match.string[match.end() : match.end() + 2].lower() == ".m"
