"""Whether a text and its translation hold the same numbers, however each language writes them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from math import isclose

from asr_engine.languages import Language
from asr_engine.languages.text.spelling import exact_form

_VALUE = re.compile(r"[0-9]+(?:\.[0-9]+)?\.?")
_SPACE_IN_HAN_NUMBER = re.compile(r"(?<=[0-9])\s*[多余餘]?\s*(?=[万萬亿億千百])|(?<=[万萬亿億])\s+(?=[0-9])")
_CENTURY_OF_DECADE = re.compile(r"(?:[0-9]{2}|二十一?)\s*世[纪紀]\s*(?=(?:[0-9]0|.十)\s*年代)")
_CLOCK = re.compile(
    r"(?<![0-9.,:])([01]?[0-9]|2[0-4])(?:[:：h]|\.(?=[0-9]{2}\s*(?:[ap]\.?m\b|Uhr|h\b|sati|BST|GMT)))([0-5][0-9])"
    r"(?![0-9])"
)
_SHORT_SCALES = {
    "k": 10**3, "m": 10**6, "mio": 10**6, "mil.": 10**6, "b": 10**9, "bn": 10**9, "mrd": 10**9, "mlrd": 10**9,
    "tn": 10**12,
}  # fmt: skip
_SHORT_SCALE = re.compile(rf"\s?({'|'.join(map(re.escape, _SHORT_SCALES))})(?!\w)", re.IGNORECASE)
_AFTERNOON = re.compile(
    r"\bp\.?m\b|(?<=[0-9])pm\b|下午|晚|午後|夜|abend|nachmittag|noite|tarde|večer|podne", re.I
)
_PERCENT_IN_HAN = "百分之"
_RANGE_CHARACTERS = 6  # between the 3 and the 5 of "3 to 5 million"
# Chinese and Japanese number the months. These are the beginnings of their names elsewhere.
_MONTHS = [
    re.compile(rf"\b(?:{names})")
    for names in (
        "jan|siječ", "fe[bv]|velj", "m[aä]r|ožuj", "a[pb]r|trav", "ma[yij]|svib", "jun|lip",
        "jul|srp", "a[uv]g|ago|kolov", "se[pt]|ruj", "o[cku]t|listop", "nov|stud", "de[cz]|prosin",
    )
]  # fmt: skip
_OTHER_WORDS = {
    "both": 2, "twice": 2, "double": 2, "couple": 2, "pair": 2, "decade": 10, "dozen": 12, "century": 100,
    "half": 30, "noon": 12, "midnight": 12, "fortnight": 2, "doubling": 2, "teen": 10, "third": 3,
    "quarter": 4,
}  # fmt: skip
_DECADE_ENDING = re.compile(r"(?<=[0-9]0)['’]?s\b")
_ROMAN_CENTURY = re.compile(r"(?<=[sS]éculo )(?=[IVX])(X{0,2})(IX|IV|V?I{0,3})\b")
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
# What one of each imperial unit is in the metric units that a translator may choose.
_METRIC = {
    "inch": (2.54, 25.4), "feet": (0.305,), "foot": (0.305,), "ft": (0.305,), "yard": (0.914,),
    "mile": (1.609,), "mph": (1.609,), "pound": (0.454,), "lb": (0.454,), "acre": (0.405,),
}  # fmt: skip
_IMPERIAL_UNIT = re.compile(rf"(?: (?:to|and|or) [0-9.,]+)?[ -]?({'|'.join(_METRIC)})(?:e?s)?\b")
_ONE_UNIT = re.compile(rf"\b(half )?an? (?=(?:{'|'.join(_METRIC)})\b)")
_ROUNDING = 0.07  # of a converted measure
_LARGEST_IDIOM = 2  # "one" and "two" come and go in a true translation


@dataclass(frozen=True, slots=True)
class _Number:
    values: frozenset[Decimal]  # all that it may stand for
    in_digits: bool
    in_metric: tuple[float, ...]

    def converts_to(self, other: "_Number") -> bool:
        return any(
            isclose(ours, theirs, rel_tol=_ROUNDING) for ours in self.in_metric for theirs in other.values
        )


def have_same_numbers(text: str, language: Language, other: str, other_language: Language) -> bool:
    """Each number in digits needs its match. One in words may be lost to an idiom, but not replaced."""
    ours, theirs = _numbers(text, language), _numbers(other, other_language)
    unmatched = _unmatched(ours, theirs, other), _unmatched(theirs, ours, text)
    return not all(unmatched) and not any(number.in_digits for side in unmatched for number in side)


def _unmatched(numbers: list[_Number], others: list[_Number], other_text: str) -> list[_Number]:
    text = exact_form(other_text)
    known: set[Decimal | int] = {value for other in others for value in other.values}
    known |= {month for month, name in enumerate(_MONTHS, 1) if name.search(text)}
    known |= {value for word, value in _OTHER_WORDS.items() if re.search(rf"\b{word}", text)}
    return [
        number
        for number in numbers
        if known.isdisjoint(number.values)
        and max(number.values) > (1 if number.in_digits else _LARGEST_IDIOM)
        and not any(number.converts_to(other) or other.converts_to(number) for other in others)
    ]


def _numbers(text: str, language: Language) -> list[_Number]:
    text = _CENTURY_OF_DECADE.sub("", _SPACE_IN_HAN_NUMBER.sub("", text)).replace(_PERCENT_IN_HAN, " ")
    text = _CLOCK.sub(r"\1 : \2", _DECADE_ENDING.sub("", _ROMAN_CENTURY.sub(_in_digits, text)))
    text = _ONE_UNIT.sub(lambda found: "0.5 " if found[1] else "1 ", text)
    is_afternoon = _AFTERNOON.search(text)
    found: list[tuple[int, int, set[Decimal]]] = []
    for token in sorted(language.tokens(text), key=lambda token: (token.start, -token.end)):
        values = {Decimal(key) for key in token.keys if _VALUE.fullmatch(key)}
        if values and (not found or token.start >= found[-1][1]):  # "3.5 million" hides its "3.5"
            found.append((token.start, token.end, values))
    numbers = []
    for (start, end, values), following in zip(found, [*found[1:], None], strict=False):
        value = max(values)
        if scale := _SHORT_SCALE.match(text, end):
            values.add(value * _SHORT_SCALES[scale[1].lower()])
        if following and following[0] - end <= _RANGE_CHARACTERS and value < 1000 <= max(following[2]):
            values |= {value * 10**power for power in (3, 4, 6, 8, 9)}
        if is_afternoon and value < 12:
            values.add(value + 12)
        if 1900 <= value < 2100 and (value % 10 == 0 or text[start - 1 : start] in ("-", "/")):
            values.add(value % 100)  # the 1990s, or the season 2017/18
        unit = _IMPERIAL_UNIT.match(text, end)
        in_metric = tuple(float(value) * factor for factor in _METRIC[unit[1]]) if unit else ()
        numbers.append(_Number(frozenset(values), text[start].isdigit(), in_metric))
    return numbers


def _in_digits(century: re.Match[str]) -> str:
    return str(10 * len(century[1]) + _ROMAN_UNITS.index(century[2]))
