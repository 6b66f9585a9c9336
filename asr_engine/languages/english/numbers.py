"""English numbers, read and spoken."""

from asr_engine.languages.numbers.reading import NumberWords, numbered
from asr_engine.languages.numbers.speaking import Context, Noun, NumberSpeech, spell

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
