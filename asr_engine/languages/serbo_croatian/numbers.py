"""Croatian, Serbian and Bosnian numbers, read, spoken and written."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from asr_engine.languages.numbers.reading import NumberWords, numbered
from asr_engine.languages.numbers.speaking import Context, Noun, NumberSpeech
from asr_engine.languages.numbers.writing import Figure, NumberWriter, Phrase
from asr_engine.languages.text.spelling import word_set

_SMALL = """nula jedan dva tri četiri pet šest sedam osam devet deset jedanaest dvanaest trinaest četrnaest
    petnaest šesnaest sedamnaest osamnaest devetnaest"""
_TENS = "dvadeset trideset četrdeset pedeset šezdeset sedamdeset osamdeset devedeset"
_NAMES = {value: word for word, value in (numbered(_SMALL, 0) | numbered(_TENS, 20, 10)).items()}
_ORDINAL_STEMS = _NAMES | {0: "nult", 1: "prv", 2: "drug", 3: "treć", 4: "četvrt", 7: "sedm", 8: "osm"}
_ORDINAL_ENDINGS = word_set("i a o e u og oga om ome oj ih im")
_SOFT_ENDINGS = {"o": "e", "og": "eg", "oga": "ega", "om": "em", "ome": "emu"}  # after the ć of treći
_HUNDREDS = (
    "dvjesto/dvjesta/dvesta/dvesto tristo/trista četiristo petsto šeststo/šesto sedamsto osamsto devetsto"
)

# In the genitive, as they stand in a date.
_CROATIAN_MONTHS = (
    "siječnja veljače ožujka travnja svibnja lipnja srpnja kolovoza rujna listopada studenoga prosinca"
)
_SERBIAN_MONTHS = "januara februara marta aprila maja juna jula avgusta septembra oktobra novembra decembra"
MONTHS = word_set(f"{_CROATIAN_MONTHS} {_SERBIAN_MONTHS} studenog augusta")


def _declined(stems: str, endings: str, value: int) -> dict[str, int]:
    return {stem + ending.strip("-"): value for stem in stems.split() for ending in endings.split()}


def _ordinal_word(value: int, ending: str) -> str:
    return _ORDINAL_STEMS[value] + (_SOFT_ENDINGS.get(ending, ending) if value == 3 else ending)


NUMBER_WORDS = NumberWords(
    cardinals={word: value for value, word in _NAMES.items()}
    | _declined("jedn", "a o u e og om oj im", 1)
    | {"dvije": 2, "dve": 2}
    | numbered(_HUNDREDS, 200, 100),
    scales={"sto": 100}
    | _declined("stotin", "a e u", 100)
    | _declined("tisuć hiljad", "a e u", 10**3)
    | _declined("milijun milion", "- a", 10**6)
    | _declined("milijard", "a e u i", 10**9)
    | _declined("bilijun bilion", "- a", 10**12),
    ordinals={_ordinal_word(value, ending): value for value in _NAMES for ending in _ORDINAL_ENDINGS}
    | _declined("stot", "i a o e og om oj", 100)
    | {
        f"{word}t{end}": value
        for word, value in numbered(_HUNDREDS, 200, 100).items()
        for end in _ORDINAL_ENDINGS
    }
    | _declined("tisućit hiljadit", "i a o e og om oj", 1000),
    per_cent=(("%",), ("posto",), ("odsto",)),
    months=MONTHS,
    ordinal_mark=re.compile(r"\.\s+\w"),
    joiner="i",
    joins_tens=True,
    points=word_set("zarez zapeta cijela cela cijelih celih"),
    written_together=True,
)


@dataclass(frozen=True)
class Standard:
    """The words in which the three standards differ."""

    two: str  # feminine
    two_hundred: str
    three_hundred: str
    thousand: str  # its stem
    million: str
    per_cent: str
    euro: str
    degree: Noun
    months: str


_DEGREE = Noun("stepen", "stepeni", "stepena")
STANDARDS = {
    "hr": Standard(
        "dvije",
        "dvjesto",
        "tristo",
        "tisuć",
        "milijun",
        "posto",
        "euro",
        Noun("stupanj", "stupnjeva", "stupnja"),
        _CROATIAN_MONTHS,
    ),
    "sr": Standard("dve", "dvesta", "trista", "hiljad", "milion", "odsto", "evro", _DEGREE, _SERBIAN_MONTHS),
    "bs": Standard(
        "dvije",
        "dvjesto",
        "tristo",
        "hiljad",
        "milion",
        "posto",
        "euro",
        _DEGREE,
        _SERBIAN_MONTHS.replace("avg", "aug"),
    ),
}

_BEFORE_LOCATIVE = word_set("u na o po pri")
_ENDING_OF_NOUN = re.compile(r"[aeiou]$")


def _masculine(word: str) -> Noun:
    return Noun(word, word + "a")


def _feminine(stem: str, many: str = "a") -> Noun:
    return Noun(stem + "a", stem + many, stem + "e", feminine=True)


def _metre(prefix: str) -> Noun:
    return Noun(prefix + "metar", prefix + "metara", prefix + "metra")


class SerboCroatianSpeech(NumberSpeech):
    point = "zarez"
    minus = "minus"
    clock_word = "(?:h|sati|časova)"
    ordinal_suffix = r"\.(?=\s*[\p{Ll},(]|\d\d?\.)|(?<=(?<!\d)(?:1[89]|20)\d\d)\.|-(?:ih|og|om|oj)\b"

    def __init__(self, standard: Standard) -> None:
        self._standard = standard
        thousand, million = _feminine(standard.thousand), _masculine(standard.million)
        billion = _feminine("milijard", "i")
        self._large = (
            (10**12, _masculine("b" + standard.million[1:])),
            (10**9, billion),
            (10**6, million),
            (1000, thousand),
        )
        self.scales = {form: noun for noun in (thousand, million, billion) for form in noun[:3] if form}
        self.scales |= {"mil": million, "mlrd": billion}
        self.units = {
            "%": Noun(standard.per_cent, standard.per_cent),
            "km": _metre("kilo"),
            "m": _metre(""),
            "cm": _metre("centi"),
            "mm": _metre("mili"),
            "kg": _masculine("kilogram"),
            "km/h": Noun("kilometar na sat", "kilometara na sat", "kilometra na sat"),
            **dict.fromkeys(("°", "°C"), standard.degree),
        }
        self.currencies = {
            **dict.fromkeys(("€", "EUR"), Noun(standard.euro, standard.euro[:-1] + "a")),
            **dict.fromkeys(("$", "US$", "USD"), _masculine("dolar")),
            **dict.fromkeys(("kn", "HRK"), _feminine("kun")),
            **dict.fromkeys(("din", "RSD"), _masculine("dinar")),
            "KM": Noun("marka", "maraka", "marke", feminine=True),
            "£": _feminine("funt", "i"),
        }

    def cardinal(self, number: int, noun: Noun | None = None) -> str:
        words = []
        for size, scale in self._large:
            count, number = divmod(number, size)
            if count == 1:
                words.append(scale.one[:-1] + "u" if scale.feminine else scale.one)
            elif count:
                words += [self.cardinal(count, scale), self.noun_after(Decimal(count), scale)]
        hundreds, number = divmod(number, 100)
        if hundreds:
            special = {1: "sto", 2: self._standard.two_hundred, 3: self._standard.three_hundred, 6: "šeststo"}
            words.append(special.get(hundreds, _NAMES[hundreds] + "sto"))
        if number > 20:
            words.append(_NAMES[number - number % 10])
            number %= 10
        if number or not words:
            feminine = {1: "jedna", 2: self._standard.two} if noun and noun.feminine else {}
            words.append(feminine.get(number, _NAMES[number]))
        return " ".join(words)

    def ordinal(self, number: int, suffix: str, context: Context) -> str:
        """Only the last word is an ordinal. Its case is guessed from the words around it."""
        ending = suffix[1:] or self._ending(number, context)
        last = number % 100 if number % 100 in _NAMES else number % 10
        if last:
            return f"{self.cardinal(number - last) if number > last else ''} {_ordinal_word(last, ending)}"
        if number % 1000:
            return f"{self.cardinal(number)}t{ending}"
        thousands = self.cardinal(number // 1000, _feminine("")) if number > 1000 else ""
        return f"{thousands}{self._standard.thousand}it{ending}"

    def _ending(self, number: int, context: Context) -> str:
        vowel = _ENDING_OF_NOUN.search(context.after)
        if context.after in MONTHS:
            return "og"
        if number > 1000 and not context.after.startswith("godin"):
            return "oj" if context.before == "u" else "e"
        if context.after.startswith("godin"):
            return {"godini": "oj", "godinu": "u", "godina": "a"}.get(context.after, "e")
        if not vowel:
            return "i"
        if context.before in _BEFORE_LOCATIVE and vowel[0] in "ui":
            return "om" if vowel[0] == "u" else "oj"
        return {"a": "og", "i": "oj"}.get(vowel[0], vowel[0])

    def bare(self, number: int, context: Context) -> str:
        if number % 10 in (1, 2) and context.after.endswith("a" if number % 10 == 1 else "e"):
            return self.cardinal(number, _feminine(""))
        return self.cardinal(number)

    def date(self, day: int, month: int, year: int, context: Context) -> str:
        name = self._standard.months.split()[month - 1]
        return f"{self.ordinal(day, '-og', context)} {name} {self.ordinal(year, '-e', context)}"

    def time(self, hour: int, minute: int) -> str:
        hours = self.noun_after(Decimal(hour), Noun("sat", "sati", "sata"))
        return f"{self.cardinal(hour)} {f'i {self.cardinal(minute)}' if minute else hours}"

    def noun_after(self, amount: Decimal, noun: Noun) -> str:
        last_digits = int(f"{amount:f}".rpartition(".")[2][-2:])
        if 11 <= last_digits <= 14:
            return noun.many
        return noun.one if last_digits % 10 == 1 else (2 <= last_digits % 10 <= 4 and noun.few) or noun.many


_MONTHS_IN_NOMINATIVE = word_set("""
    siječanj veljača ožujak travanj svibanj lipanj srpanj kolovoz rujan listopad studeni prosinac
    januar februar mart april maj jun jul avgust august septembar oktobar novembar decembar
""")


class SerboCroatianWriter(NumberWriter):
    """As news agencies write: deset, 11, pet posto, 3,5 milijuna, 5. svibnja 2024. godine."""

    numbers = replace(
        NUMBER_WORDS,
        cardinals={
            **NUMBER_WORDS.cardinals,
            **_declined("jedn", "oga ome", 1),
            "dviju": 2,
            "dvaju": 2,
            "triju": 3,
        },
        months=MONTHS | _MONTHS_IN_NOMINATIVE,
        points=NUMBER_WORDS.points | word_set("cijelo celo cijele cele"),
    )
    largest_word = 10
    measures = word_set("stupanj stupnja stupnjeva stepen stepena stepeni")
    range_words = word_set("do i ili")
    ambiguous = word_set("šesto sesto")  # 600, or the sixth

    def read(self, phrase: Phrase, first: int) -> Figure | None:
        figure = super().read(phrase, first)
        if figure and figure.ordinal and phrase.at(figure.end - 1).endswith("ih"):
            if figure.value > 1000 and figure.value % 10 == 0:
                return figure._replace(text=f"{figure.value}-ih")
            # "Devedesetih" is a decade, and "dvadeset drugih" is twenty others.
            return self._figure(phrase, first, figure.end - 1)
        return figure

    def is_measured(self, phrase: Phrase, figure: Figure) -> bool:
        is_hour = phrase.at(figure.first - 1) == "u" and phrase.at(figure.end) in ("sati", "časova")
        return is_hour or super().is_measured(phrase, figure)
