"""German numbers, read, spoken and written."""

import re
from dataclasses import replace
from decimal import Decimal

from asr_engine.languages.numbers.reading import NumberWords, numbered
from asr_engine.languages.numbers.speaking import Context, Noun, NumberSpeech, spell
from asr_engine.languages.numbers.writing import Figure, NumberWriter, Phrase
from asr_engine.languages.text.spelling import with_umlauts_spelled_out, word_set

MONTHS = [
    "januar",
    "februar",
    "märz",
    "april",
    "mai",
    "juni",
    "juli",
    "august",
    "september",
    "oktober",
    "november",
    "dezember",
]

_UNITS = numbered("ein zwei drei vier fünf sechs sieben acht neun", 1)
_TEENS = numbered("zehn elf zwölf dreizehn vierzehn fünfzehn sechzehn siebzehn achtzehn neunzehn", 10)
_TENS = numbered("zwanzig dreißig vierzig fünfzig sechzig siebzig achtzig neunzig", 20, 10)
_ABOVE_NINETEEN = _TENS | {f"{u}und{t}": _UNITS[u] + _TENS[t] for u in _UNITS for t in _TENS}
_ORDINAL_STEMS = (
    numbered("erst zweit dritt viert fünft sechst siebt/siebent acht neunt", 1)
    | {word + "t": value for word, value in _TEENS.items()}
    | {word + "st": value for word, value in (_ABOVE_NINETEEN | {"hundert": 100, "tausend": 1000}).items()}
)


def _in_both_spellings(words: dict[str, int]) -> dict[str, int]:
    return words | {with_umlauts_spelled_out(word): value for word, value in words.items()}


NUMBER_WORDS = NumberWords(
    cardinals=_in_both_spellings({"null": 0, "eins": 1, "zwo": 2} | _UNITS | _TEENS | _ABOVE_NINETEEN),
    scales={"hundert": 100, "tausend": 1000}
    | dict.fromkeys(("million", "millionen", "mio"), 10**6)
    | dict.fromkeys(("milliarde", "milliarden", "mrd"), 10**9)
    | dict.fromkeys(("billion", "billionen"), 10**12),
    ordinals=_in_both_spellings(
        {
            stem + ending: value
            for stem, value in _ORDINAL_STEMS.items()
            for ending in ("e", "en", "er", "es", "em")
        }
    ),
    per_cent=(("%",), ("prozent",)),
    months=frozenset(MONTHS),
    ordinal_mark=re.compile(r"\.\s+\w"),
    joiner="und",
    joins_tens=False,
    points=frozenset({"komma"}),
    articles=word_set("ein eine einer"),
    written_together=True,
)

_BEFORE_ENDING_E = word_set("der die das")
BEFORE_ORDINALS = _BEFORE_ENDING_E | word_set("""
    am im vom zum zur beim dem den des ins jeden jedem ihr sein ihre seine ihren seinen ihrem seinem ihrer
    seiner ihres seines
""")


def _noun(word: str, hundredth: Noun | None = None) -> Noun:
    return Noun(word, word, hundredth=hundredth)


class GermanSpeech(NumberSpeech):
    point = "komma"
    minus = "minus"
    clock_word = "Uhr"
    ordinal_suffix = r"(?<!\d{4})\.(?=\s*\p{L}|\d\d?\.)|(?<=0)ern?\b"
    units = {
        "%": _noun("prozent"),
        "km": _noun("kilometer"),
        "m": _noun("meter"),
        "cm": _noun("zentimeter"),
        "mm": _noun("millimeter"),
        "kg": _noun("kilogramm"),
        "m²": _noun("quadratmeter"),
        "km²": _noun("quadratkilometer"),
        "km/h": _noun("kilometer pro stunde"),
        "°": _noun("grad"),
        "°C": _noun("grad celsius"),
    }
    currencies = {
        **dict.fromkeys(("€", "EUR"), _noun("euro", _noun("cent"))),
        **dict.fromkeys(("$", "US$", "USD"), _noun("dollar", _noun("cent"))),
        "£": _noun("pfund"),
        "CHF": _noun("franken"),
        "DM": Noun("mark", "mark", feminine=True),
    }
    scales = {
        **dict.fromkeys(("Million", "Millionen", "Mio"), Noun("million", "millionen", feminine=True)),
        **dict.fromkeys(("Milliarde", "Milliarden", "Mrd"), Noun("milliarde", "milliarden", feminine=True)),
    }

    def cardinal(self, number: int, noun: Noun | None = None) -> str:
        if number == 1 and noun:
            return "eine" if noun.feminine else "ein"
        return spell(number, "de")

    def ordinal(self, number: int, suffix: str, context: Context) -> str:
        if suffix != ".":  # die 80er
            return self.bare(number, context) + suffix
        ending = "" if context.before in _BEFORE_ENDING_E else "n" if context.before else "r"
        return spell(number, "de", "ordinal") + ending

    def bare(self, number: int, context: Context) -> str:
        if number == 1 and context.after in ("uhr", "euro", "prozent", "grad"):
            return "ein"
        return spell(number, "de", "year" if 1100 <= number < 2000 else "cardinal")

    def date(self, day: int, month: int, year: int, context: Context) -> str:
        return f"{self.ordinal(day, '.', context)} {MONTHS[month - 1]} {self.bare(year, context)}"

    def time(self, hour: int, minute: int) -> str:
        return f"{self.cardinal(hour, _noun('uhr'))} uhr {self.cardinal(minute) if minute else ''}"


_AGE = re.compile(r"(.+?)(jährig(?:e[mnrs]?)?)")
_DECADE = re.compile(r"(.+ig)(ern?)")


class GermanWriter(NumberWriter):
    """As news agencies write: zwölf, 13, fünf Prozent, 3,5 Millionen Euro, am 3. Oktober, die 25-Jährige."""

    numbers = replace(NUMBER_WORDS, months=NUMBER_WORDS.months | {"jänner", "feber"})
    largest_word = 12
    measures = word_set("uhr grad")
    range_words = word_set("bis und oder zu")
    ambiguous = word_set("hunderttausend hunderte tausende")

    def read(self, phrase: Phrase, first: int) -> Figure | None:
        if phrase.words[first : first + 2] == ["ein", "uhr"]:
            return Figure(first, first + 1, Decimal(1))
        age = _AGE.fullmatch(phrase.words[first])
        if age and (years := self.numbers.read([age[1]], 0)) and years.value > self.largest_word:
            is_noun = phrase.is_capitalised(first) and not (first == 0 and phrase.opens_sentence)
            ending = age[2].title() if is_noun else age[2]
            return Figure(first, first + 1, years.value, text=f"{years.value}-{ending}")
        decade = _DECADE.fullmatch(phrase.words[first])
        if decade and (year := self.numbers.read([decade[1]], 0)) and year.value > 1000:
            return Figure(first, first + 1, year.value, text=f"{year.value}{decade[2]}")
        return super().read(phrase, first)

    def joins(self, phrase: Phrase, index: int) -> bool:
        """A number is one word, but for its decimals and a space beside a scale."""
        before, word, scales = phrase.at(index - 1), phrase.at(index), tuple(self.numbers.scales)
        in_decimals = "komma" in phrase.words[max(index - 5, 0) : index + 1]
        after_scale = before.endswith(scales) and word not in ("und", "eine", "einer", "ein")
        return in_decimals or after_scale or word.startswith(scales)
