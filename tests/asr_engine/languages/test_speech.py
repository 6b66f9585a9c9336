"""Text as it is said, and as it is scored."""

import pytest

from asr_engine.languages import language_for
from tests.support.recognizer.languages import spoken


@pytest.mark.parametrize(
    ("tag", "written", "said"),
    [
        ("en", "Mr. Smith's U.S. visit, um, ended.", "mister smith's us visit uh ended"),
        ("en", "$3.5m and $1.05", "three point five million dollars and one dollar five cents"),
        ("en", "5/3/1984 at 8:05", "may third nineteen eighty four at eight oh five"),
        ("en-GB", "5/3/2005", "the fifth of march two thousand and five"),
        (
            "en",
            "the 1990s, the 21st, -4°C",
            "the nineteen nineties the twenty first minus four degrees celsius",
        ),
        (
            "en",
            "1,984 votes (5%), won 3-1",
            "one thousand nine hundred and eighty four votes five percent won three one",
        ),
        (
            "de",
            "Am 3.10.1990 um 20.15 Uhr",
            "am dritten oktober neunzehnhundertneunzig um zwanzig uhr fünfzehn",
        ),
        (
            "de",
            "z. B. 1 Mio. € bzw. 2,5 %",
            "zum beispiel eine million euro beziehungsweise zwei komma fünf prozent",
        ),
        ("de", "Der 2. Platz, ähm, in den 80ern", "der zweite platz äh in den achtzigern"),
        ("de", "Er wurde 80.", "er wurde achtzig"),
        ("de", "27 ºC", "siebenundzwanzig grad celsius"),
        ("pt", "R$ 2,5 milhões", "dois vírgula cinco milhões de reais"),
        ("pt", "200 pessoas na 1ª vez, 16%", "duzentas pessoas na primeira vez dezesseis por cento"),
        (
            "pt-PT",
            "16 € em 25/04/1974",
            "dezasseis euros em vinte e cinco de abril de mil novecentos e setenta e quatro",
        ),
        ("hr", "3. listopada 2020. godine", "trećeg listopada dvije tisuće dvadesete godine"),
        ("hr", "1.000 kn, 22 km i 5 %", "tisuću kuna dvadeset dva kilometra i pet posto"),
        ("hr", "u 20. stoljeću", "u dvadesetom stoljeću"),
        (
            "sr-Cyrl",
            "1.5.1999. нпр. 2 милиона €",
            "prvog maja hiljadu devetsto devedeset devete na primer dva miliona evra",
        ),
        ("bs", "2000 KM", "dvije hiljade maraka"),
        ("ja", "えーと、３万5000円を食べた。", "えー 三万五千 円 を 食べ た"),
        ("fr", "L’élection, déjà.", "l élection déjà"),
    ],
)
def test_a_sentence_is_written_as_it_is_said(tag, written, said):
    assert spoken(tag, written) == said


@pytest.mark.parametrize(
    ("tag", "written", "said"),
    [
        ("zh", "2019年有2个，增长3.5%。", "二零一九年有两个增长百分之三点五"),
        ("zh", "$20万，第2名，1005人，8:30", "二十万美元第二名一千零五人八点三十分"),
        ("zh", "臺灣的頭髮", "台湾的头发"),
        ("zh-TW", "2万人的头发", "兩萬人的頭髮"),
    ],
)
def test_a_chinese_sentence_is_written_as_it_is_said(tag, written, said):
    assert "".join(language_for(tag).spoken_words(written)) == said


def test_collected_chinese_words_are_kept_whole_by_that_copy_alone():
    chinese = language_for("zh")
    assert "接盘侠" in chinese.with_words(["接盤俠"]).spoken_words("他成为接盘侠")
    assert "接盘侠" not in chinese.spoken_words("他成为接盘侠")


@pytest.mark.parametrize(
    ("tag", "one", "other"),
    [
        (
            "en",
            "In 1984, Dr. Gray's colour cost $105!",
            "in nineteen eighty-four doctor gray’s color cost a hundred five dollars",
        ),
        ("en", "2005, uh, 5%", "two thousand five, five per cent"),
        ("de", "Daß am 3. Mai 100 kamen", "dass am dritten Mai hundert kamen"),
        ("pt", "16 idéias, 2 milhões", "dezasseis ideias, dois milhões"),
        ("hr", "od 30 do 45 čvorova, 2 °C", "od trideset do četrdeset i pet čvorova dva stupnja"),
        ("sr", "Шолц у Београду", "Šolc u Beogradu"),
        ("zh", "25到35歲，２０１９年，2000人", "二十五到三十五岁二〇一九年两千人"),
        ("ja", "2019年、ｶﾞｽは1000円。", "二〇一九年ガスは千円"),
    ],
)
def test_two_ways_to_write_the_same_speech_score_alike(tag, one, other):
    assert language_for(tag).scoring_units(one) == language_for(tag).scoring_units(other) != []


@pytest.mark.parametrize(
    ("tag", "one", "other"),
    [
        ("en", "15 votes", "50 votes"),
        ("de", "schön", "schon"),
        ("hr", "rijeka", "reka"),
        ("ja", "食べた", "食べる"),
    ],
)
def test_different_speech_scores_differently(tag, one, other):
    assert language_for(tag).scoring_units(one) != language_for(tag).scoring_units(other)


def test_chinese_and_japanese_are_scored_by_character():
    assert language_for("zh").scoring_units("你好，TV。") == ["你", "好", "t", "v"]


SENTENCES = {
    "en": "The government said on Monday that it would raise taxes.",
    "de": "Die Regierung will am Montag über die Steuern entscheiden.",
    "pt": "O governo disse na segunda-feira que não vai aumentar os impostos.",
    "hr": "Vlada je u ponedjeljak rekla da nece povecati poreze.",
    "sr-Cyrl": "Влада је у понедељак рекла да неће повећати порезе.",
    "zh": "政府周一表示今年不会提高个人所得税。",
    "ja": "政府は月曜日、増税しないと発表した。",
    "es": "El gobierno dijo el lunes que no va a subir los impuestos.",
    "ru": "Правительство в понедельник заявило, что не будет повышать налоги.",
}


@pytest.mark.parametrize("tag", ["en", "de", "pt", "bs", "zh", "ja"])
def test_a_language_recognizes_its_own_sentences_alone(tag):
    language = language_for(tag)
    own = [other for other in SENTENCES if language_for(other).family == language.family]
    assert [other for other, sentence in SENTENCES.items() if language.recognizes(sentence)] == own


@pytest.mark.parametrize(
    ("tag", "words"),
    [
        ("en", "election Obama elected famous quickly twenty the"),
        ("de", "Wahlen Hamburg wählte politisch heute zwanzig der"),
        ("pt", "eleição Guterres votaram famoso rapidamente vinte de"),
        ("hr", "izbori Zagrebu glasovati političkih danas dvadeset u"),
        ("zh", "政府 北京 认为 漂亮 已经 二十 的"),
        ("ja", "選挙 東京 食べる 高い とても 二十 の"),
    ],
)
def test_a_word_has_a_class(tag, words):
    classes = [language_for(tag).word_class(word) for word in words.split()]
    assert classes == ["noun", "name", "verb", "adjective", "adverb", "number", "function"]


def test_frequencies_are_empty_only_where_there_is_no_list():
    assert language_for("bs").frequencies()["je"] > 0.01
    assert language_for("haw").frequencies() == {}


def test_a_list_of_unknown_names_is_not_taken_for_a_foreign_sentence():
    assert language_for("en").recognizes("bopek duk bimolak bik kinorak panok bak")


@pytest.mark.parametrize("tag", ["en", "de", "pt", "hr"])
@pytest.mark.parametrize("day", ["00", "39"])
def test_figures_that_only_look_like_a_date_are_said_as_numbers(tag, day):
    say = language_for(tag).spoken_words
    assert say(f"{day}.05.2100") == [*say(str(int(day))), *say("5"), *say("2100")]
