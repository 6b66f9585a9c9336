import random

import pytest

from asr_engine.languages import language_for

WRITTEN = {
    "en": [
        ("In twenty twenty four, rates fell.", "In 2024, rates fell."),
        ("by zero point seven five percent", "by 0.75%"),
        ("up point five per cent, or one point oh five", "up 0.5%, or 1.05"),
        ("Twenty-five people (nineteen oh five)", "25 people (1905)"),
        ("three point five million dollars.", "$3.5 million."),
        ("two hundred million people and five dollars", "200 million people and $5"),
        ("two thousand people in two thousand and five", "2,000 people in 2005"),
        ("in two thousand, a hundred and fifty thousand left", "in 2000, 150,000 left"),
        ("on May fifth, the twenty-first of June", "on May 5, the 21st of June"),
        ("the twenty first century", "the 21st century"),
        ("a seventeen-year-old in the nineteen eighties", "a 17-year-old in the 1980s"),
        ("at ten thirty p.m. or nine a.m.", "at 10:30 p.m. or 9 a.m."),
        ("five to ten percent", "5 to 10%"),
        ("between two hundred and three hundred", "between 200 and 300"),
        ("a thirty second clip of twenty first responders", "a 30 second clip of 20 first responders"),
        ("the first twenty, thirty", "the first 20, 30"),
        ("one dollar and five cents", "$1.05"),
        ("a hundred percent", "100%"),
    ],
    "de": [
        ("Am dritten Oktober neunzehnhundertneunzig.", "Am 3. Oktober 1990."),
        ("drei Komma fünf Millionen Euro", "3,5 Millionen Euro"),
        ("null Komma sieben fünf Prozent", "0,75 Prozent"),
        ("fünfundzwanzigtausend Menschen um acht Uhr", "25.000 Menschen um 8 Uhr"),
        ("als neunzehnhundertachtzig drei starben", "als 1980 drei starben"),
        ("die Fünfundzwanzigjährige", "die 25-Jährige"),
        ("die neunzehnhundertachtziger Jahre", "die 1980er Jahre"),
        ("minus zwei bis fünf Grad", "minus 2 bis 5 Grad"),
        ("eine zwanzig Meter hohe Welle", "eine 20 Meter hohe Welle"),
    ],
    "pt": [
        ("em cinco de maio de dois mil e vinte e quatro", "em 5 de maio de 2024"),
        ("um por cento ou zero vírgula setenta e cinco por cento", "1% ou 0,75%"),
        ("vinte e cinco mil pessoas", "25 mil pessoas"),
        ("três vírgula cinco mil milhões de euros", "3,5 mil milhões de euros"),
        ("a vigésima primeira edição, primeiro de maio", "a 21ª edição, 1º de maio"),
        ("em dois mil e vinte um homem", "em 2020 um homem"),
        ("por cento e dez euros, cinco por cento e doze", "por 110 euros, 5% e 12"),
        ("mil novecentos e doze-mil novecentos e quinze", "1912-1915"),
        ("entre vinte e trinta segundos", "entre 20 e 30 segundos"),
    ],
    "hr": [
        ("petog kolovoza tisuću devetsto devedeset pete.", "5. kolovoza 1995."),
        ("u dvije tisuće dvadeset četvrtoj godini", "u 2024. godini"),
        ("od minus dva do tri stupnja", "od minus 2 do 3 stupnja"),
        ("između dvadeset i dvadeset i pet", "između 20 i 25"),
        ("tri cijela pet milijuna eura", "3,5 milijuna eura"),
        ("dvadeset jednoj osobi i dvadeset drugih", "21 osobi i 20 drugih"),
    ],
    "sr-Cyrl": [("двадесет пет одсто", "25 одсто")],
}
UNCHANGED = {
    "en": "One of them, no one else, came first. At one point two men left. A thousand thanks, "
    "half a million, several hundred thousand, a tenth of it, one hundredth of a second, two thirds. "
    "You may second that. Formula One and Ocean's Eleven, fifty-fifty, "
    "a seven forty-seven, 3 hundred fifty, a point five",
    "de": "Eine von ihnen gab acht. Hunderte, tausend, hunderttausend, eine Million, "
    "im Zweiten Weltkrieg, zwölf",
    "pt": "Um dos dois, na segunda, cem vezes, mil, um milhão, 5 por cento",
    "hr": "Jedan od njih, drugi put, šesto mjesto, devedesetih, stotine tisuća, tisuću puta",
    "fr": "vingt-cinq pour cent",
}


def written(tag, sentence):
    return " ".join(word.text for word in language_for(tag).with_digits(sentence.split()))


@pytest.mark.parametrize(("tag", "spoken", "expected"), [(tag, *c) for tag in WRITTEN for c in WRITTEN[tag]])
def test_numbers_are_written_as_a_newsroom_writes_them(tag, spoken, expected):
    assert written(tag, spoken) == expected


@pytest.mark.parametrize("tag", UNCHANGED)
def test_small_numbers_idioms_and_names_stay_words(tag):
    assert written(tag, UNCHANGED[tag]) == UNCHANGED[tag]


def test_each_result_says_which_words_it_replaces():
    words = ["“Three", "point", "five", "million", "dollars,”", "she", "said."]
    assert language_for("en").with_digits(words) == [
        ("“$3.5", 0, 3),
        ("million,”", 3, 5),
        ("she", 5, 6),
        ("said.", 6, 7),
    ]


@pytest.mark.parametrize("tag", ["en", "de", "pt-BR", "pt-PT", "hr", "sr"])
def test_any_number_that_is_spoken_comes_back_in_digits_with_its_value(tag):
    language, chance = language_for(tag), random.Random(tag)
    for _ in range(500):
        number = chance.randrange(13, 10 ** chance.randint(2, 9))
        fraction = f"{'.' if tag == 'en' else ','}{chance.randint(1, 99):02}" * (chance.random() < 0.3)
        if number % 100 == 0 or (tag == "en" and "0" in fraction[-1:]):
            continue
        text = written(tag, " ".join(language.spoken_words(f"{number}{fraction}")))
        group_mark = "," if tag == "en" else "."
        assert text.replace(group_mark, "") == f"{number}{fraction}"


@pytest.mark.parametrize("tag", WRITTEN)
def test_any_words_are_all_accounted_for_in_order_and_keep_their_punctuation(tag):
    language, chance, merged = language_for(tag), random.Random(tag), 0
    stock = [word for spoken, _ in WRITTEN[tag] for word in spoken.split()] + ["", "-", "7", "„x“", "a b"]
    for _ in range(1000):
        words = [word + chance.choice("!?;" + " " * 20).strip() for word in chance.choices(stock, k=8)]
        result = language.with_digits(words)
        assert [index for word in result for index in range(word.first, word.end)] == list(range(8))
        for word in result:
            replaced = " ".join(words[word.first : word.end])
            assert [c for c in word.text if c in "!?;()„“"] == [c for c in replaced if c in "!?;()„“"]
            merged += word.end - word.first > 1
    assert merged > 20
