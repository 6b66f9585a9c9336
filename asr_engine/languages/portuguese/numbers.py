"""Portuguese numbers, read, spoken and written."""

import re
from decimal import Decimal

from asr_engine.languages.numbers.reading import NumberWords, numbered
from asr_engine.languages.numbers.speaking import Context, Noun, NumberSpeech, spell
from asr_engine.languages.numbers.writing import Figure, NumberWriter, Phrase
from asr_engine.languages.text.spelling import word_set

MONTHS = [
    "janeiro",
    "fevereiro",
    "março",
    "abril",
    "maio",
    "junho",
    "julho",
    "agosto",
    "setembro",
    "outubro",
    "novembro",
    "dezembro",
]

_HUNDREDS = numbered("duzent trezent quatrocent quinhent seiscent setecent oitocent novecent", 200, 100)
_ORDINAL_STEMS = (
    numbered("primeir segund terceir quart quint sext sétim oitav non", 1)
    | numbered(
        """décim vigésim trigésim quadragésim quinquagésim sexagésim septuagésim/setuagésim octogésim
        nonagésim centésim""",
        10,
        10,
    )
    | {"milésim": 1000}
)

NUMBER_WORDS = NumberWords(
    cardinals=numbered(
        """zero um dois/duas três quatro cinco seis sete oito nove dez onze doze treze catorze/quatorze quinze
        dezasseis/dezesseis dezassete/dezessete dezoito dezanove/dezenove""",
        0,
    )
    | numbered("vinte trinta quarenta cinquenta/cinqüenta sessenta setenta oitenta noventa cem/cento", 20, 10)
    | {stem + ending: value for stem, value in _HUNDREDS.items() for ending in ("os", "as")},
    scales={"mil": 1000}
    | dict.fromkeys(("milhão", "milhões"), 10**6)
    | dict.fromkeys(("bilhão", "bilhões"), 10**9)
    | dict.fromkeys(("trilhão", "trilhões", "bilião", "biliões"), 10**12),
    ordinals={stem + ending: value for stem, value in _ORDINAL_STEMS.items() for ending in "oa"},
    per_cent=(("%",), ("por", "cento"), ("porcento",)),
    months=frozenset(MONTHS),
    joiner="e",
    joins_tens=True,
    points=word_set("vírgula virgula"),
    articles=word_set("um uma"),
)

_FEMININE_NOUN = re.compile(
    r"(?<!^di)(?<!m)as?$|ç(?:ão|ões)$|dades?$|^(?:vez|vezes|mulher|mulheres|mortes?|noites?)$"
)
_NOT_NOUNS = word_set("a as da das na nas para pela pelas contra uma ainda agora era havia")
_HOUR = Noun("hora", "horas", feminine=True)


def _noun(one: str, hundredth: Noun | None = None) -> Noun:
    return Noun(one, one + "s", hundredth=hundredth)


class PortugueseSpeech(NumberSpeech):
    point = "vírgula"
    minus = "menos"
    ordinal_suffix = r"\.?[ºª]"
    units = {
        "%": Noun("por cento", "por cento"),
        "m": _noun("metro"),
        "cm": _noun("centímetro"),
        "mm": _noun("milímetro"),
        "kg": _noun("quilo"),
        "h": _HOUR,
        "m²": Noun("metro quadrado", "metros quadrados"),
        "°": _noun("grau"),
        "°C": Noun("grau celsius", "graus celsius"),
    }
    currencies = {
        "R$": Noun("real", "reais", hundredth=_noun("centavo")),
        **dict.fromkeys(("€", "EUR"), _noun("euro", _noun("cêntimo"))),
        **dict.fromkeys(("$", "US$", "USD"), Noun("dólar", "dólares", hundredth=_noun("centavo"))),
        "£": Noun("libra", "libras", feminine=True),
    }
    scales = {
        "mil": Noun("mil", "mil"),
        **dict.fromkeys(("milhão", "milhões", "mi"), Noun("milhão", "milhões")),
        **dict.fromkeys(("bilhão", "bilhões", "bi"), Noun("bilhão", "bilhões")),
        **dict.fromkeys(("trilhão", "trilhões"), Noun("trilhão", "trilhões")),
        "mil milhões": Noun("mil milhões", "mil milhões"),
    }

    def __init__(self, brazilian: bool) -> None:
        self._variety = "pt_BR" if brazilian else "pt"
        kilometre = "quilômetro" if brazilian else "quilómetro"
        self.units = self.units | {
            "km": _noun(kilometre),
            "km/h": Noun(f"{kilometre} por hora", f"{kilometre}s por hora"),
        }

    def cardinal(self, number: int, noun: Noun | None = None) -> str:
        words = spell(number, self._variety)
        if not (noun and noun.feminine) or number >= 10**6:
            return words
        return re.sub(r"\bum\b", "uma", words).replace("dois", "duas").replace("entos", "entas")

    def ordinal(self, number: int, suffix: str, context: Context) -> str:
        words = spell(number, self._variety, "ordinal")
        return re.sub(r"o\b", "a", words) if suffix.endswith("ª") else words

    def bare(self, number: int, context: Context) -> str:
        is_feminine = _FEMININE_NOUN.search(context.after) and context.after not in _NOT_NOUNS
        is_year = 1900 <= number < 2100
        return self.cardinal(number, _HOUR if is_feminine and not is_year else None)

    def date(self, day: int, month: int, year: int, context: Context) -> str:
        return f"{self.cardinal(day)} de {MONTHS[month - 1]} de {self.cardinal(year)}"

    def time(self, hour: int, minute: int) -> str:
        rest = f"e {self.cardinal(minute)}" if minute else self.noun_after(Decimal(hour), _HOUR)
        return f"{self.cardinal(hour, _HOUR)} {rest}"

    def noun_after(self, amount: Decimal, noun: Noun) -> str:
        if amount >= 10**6 and amount % 10**6 == 0:
            return f"de {noun.many}"
        return noun.one if 1 <= amount < 2 else noun.many

    def noun_after_scale(self, noun: Noun, scale: Noun) -> str:
        return noun.many if scale.one == "mil" else f"de {noun.many}"


class PortugueseWriter(NumberWriter):
    """As newspapers write: dez, 11, 5%, 25 mil, 3,5 milhões, 5 de maio, o 21º."""

    numbers = NUMBER_WORDS
    largest_word = 10
    scale_words_from = 1000
    per_cent_sign = True
    measures = word_set("graus")
    range_words = word_set("a e ou")
    ambiguous = word_set("cem cento")

    def read(self, phrase: Phrase, first: int) -> Figure | None:
        if phrase.at(first) == "cento" and phrase.at(first - 1) == "por":
            share = phrase.at(first - 2)
            if share.isdigit() or self.numbers.may_start(share):
                return None
        if phrase.at(first) == "um" and self.numbers.per_cent_length(phrase.words, first + 1):
            return Figure(first, first + 1, Decimal(1))
        return super().read(phrase, first)

    def joins(self, phrase: Phrase, index: int) -> bool:
        """The parts of a cardinal have "e" between them, except beside a scale and in decimals."""
        pair, numbers = (phrase.at(index - 1), phrase.at(index)), self.numbers
        if pair == ("cem", "e") or (pair[0] in numbers.scales and pair[1] in numbers.articles):
            return False
        return (
            any(word == "e" or word in numbers.scales for word in pair)
            or all(word in numbers.ordinals for word in pair)
            or not numbers.points.isdisjoint(phrase.words[max(index - 5, 0) : index + 1])
        ) and (pair[1] not in numbers.ordinals or pair[0] in numbers.ordinals)

    def is_date(self, phrase: Phrase, figure: Figure) -> bool:
        is_day = figure.value == 1 if figure.ordinal else figure.value <= 31 and not figure.scale_words
        return is_day and phrase.at(figure.end) == "de" and phrase.at(figure.end + 1) in MONTHS

    def is_measured(self, phrase: Phrase, figure: Figure) -> bool:
        is_day = phrase.at(figure.first - 1) == "dia" and phrase.at(figure.end) in ("", "de", "do", "deste")
        return is_day or super().is_measured(phrase, figure)

    def ordinal_ending(self, phrase: Phrase, figure: Figure) -> str:
        return "ª" if phrase.at(figure.end - 1).endswith("a") else "º"
