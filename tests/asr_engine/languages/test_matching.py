"""What a query finds, and what it leaves alone."""

import pytest

from asr_engine.languages import language_for
from benchmarks.languages import inflections, texts
from tests.support.recognizer.languages import finds

SAME_WORDS = {
    "en": "election/elections go/went think/thought colour/color organised/organizing Biden/Biden's U.S./US "
    "e-mail/email café/cafe Müller/Mueller Đoković/Djokovic has/had ＢＢＣ/bbc",
    "de": "Wahl/Wahlen wählen/gewählt Haus/Häuser Haus/Haeusern Flüchtling/FLUCHTLINGEN "
    "Straße/Strasse daß/dass für/fuer "
    "Müller/Mueller Müller/Muller Nigeria/Nigerias Corona-Krise/Coronakrise Brexitgegner/Brexitgegnern "
    "Wahl/Wa\u00adhl schön/scho\u0308n",
    "pt": "eleição/eleições eleicao/eleições eleger/eleita acção/ação acções/ação director/diretores "
    "óptimo/ótimo facto/fato ideia/idéia económico/econômico frequente/freqüente anti-semita/antissemita "
    "auto-estrada/autoestrada não/nao aprovar/aprovadas peremptório/perentório",
    "hr": "Zagreb/Zagrebu Zagreb/Загребу izbori/izborima Đoković/Djokovic Đoković/Dokovic Đoković/Ђоковића "
    "rijeka/reka rijeka/reci predsjednik/predsednika dijete/dete dio/deo gdje/gde uvijek/uvek Šolc/Šolcom "
    "Solc/Шолца čovjek/ljudi Skoplje/Skoplju Đoković/Ðoković",
    "zh": "台湾/臺灣 头发/頭髮 看着/看著 里面/裡面 里面/裏面 为/爲 ＧＤＰ/gdp",
    "ja": "食べる/食べた 食べる/食べました 食べない/食べて 高い/高かった 分かる/わかった "
    "ショルツ/ｼｮﾙﾂ ガス/ｶﾞｽ 国/國 "
    "子供/子ども コンピュータ/コンピューター ＮＨＫ/nhk",
    "fr": "élection/ELECTION",
    "ru": "ёлка/Елка",
}


@pytest.mark.parametrize(
    ("tag", "pair"), [(tag, pair) for tag, pairs in SAME_WORDS.items() for pair in pairs.split()]
)
def test_forms_and_spellings_of_a_word_find_each_other(tag, pair):
    one, other = pair.split("/")
    assert finds(tag, one, other)
    assert finds(tag, other, one)


@pytest.mark.parametrize(
    ("tag", "query", "text"),
    [
        ("en", "US", "we"),
        ("en", "news", "new"),
        ("en", "four", "for"),
        ("en", "third", "3 people"),
        ("en", "5", "twenty five"),
        ("en", "25", "twenty, five"),
        ("en", "1", "a dog"),
        ("de", "Waren", "ist"),
        ("de", "schöne", "schon"),
        ("de", "wählt", "Wahl"),
        ("de", "Besuch", "besuchte"),
        ("de", "gehören", "hören"),
        ("de", "Bundestagswahl", "Wahl"),
        ("de", "Burger", "Bürgermeister"),
        ("de", "Opa", "Europa"),
        ("pt", "pacto", "pato"),
        ("pt", "Pará", "para"),
        ("pt", "estado", "está"),
        ("hr", "Srbije", "Srbe"),
        ("hr", "100", "što"),
        ("hr", "stolu", "što"),
        ("zh", "1", "统一"),
        ("zh", "25", "二十五万"),
        ("ja", "歳", "今年"),
        ("ja", "1", "一緒"),
    ],
)
def test_a_word_does_not_find_its_chance_likeness(tag, query, text):
    assert finds(tag, text, text)
    assert not finds(tag, query, text)


@pytest.mark.parametrize(
    ("query", "compound"),
    [
        ("Wahl", "Bundestagswahl"),
        ("Wahlen", "Bundestagswahlen"),
        ("Bundestag", "Bundestagswahl"),
        ("Schule", "Schulhof"),
        ("Bürger", "Buergerkrieg"),
        ("Öl", "Ölpreis"),
        ("Prozess", "Friedensprozess"),
        ("Steuer", "Steuerhinterziehung"),
        ("Brexit", "Brexitverhandlungen"),
        ("Schiff", "Donaudampfschiff"),
        ("Krise", "Corona-Krise"),
    ],
)
def test_a_word_finds_the_german_compounds_that_hold_it(query, compound):
    assert finds("de", query, compound)


@pytest.mark.parametrize(
    ("tag", "one", "other"),
    [
        ("en", "the 25 voters", "the twenty-five voters"),
        ("en", "1,200,000 people", "one point two million people"),
        ("en", "3 million votes", "three million votes"),
        ("en", "100 days", "a hundred days"),
        ("en", "in 1984", "in nineteen eighty-four"),
        ("en", "May 3", "May third"),
        ("en", "21st century", "twenty-first century"),
        ("en", "5% more", "five per cent more"),
        ("en", "between 200 and 300 people", "between two hundred and three hundred people"),
        ("de", "225 Leute", "zweihundertfünfundzwanzig Leute"),
        ("de", "am 3. Oktober", "am dritten Oktober"),
        ("de", "2,5 Mio. Euro", "zwei Komma fünf Millionen Euro"),
        ("de", "10 000 Euro", "10.000 Euro"),
        ("de", "1990", "neunzehnhundertneunzig"),
        ("pt", "2022 foi", "dois mil e vinte e dois foi"),
        ("pt", "25% dos", "vinte e cinco por cento dos"),
        ("pt", "o 1.º lugar", "o primeiro lugar"),
        ("pt", "2.000.000.000", "dois mil milhões"),
        ("hr", "45 čvorova", "četrdeset i pet čvorova"),
        ("hr", "25", "dvadesetpet"),
        ("hr", "2020. godine", "dvije tisuće dvadesete godine"),
        ("sr", "2000 ljudi", "две хиљаде људи"),
        ("zh", "有25个人", "有二十五个人"),
        ("zh", "2019年10月", "二〇一九年十月"),
        ("zh", "30000人", "3万人"),
        ("zh", "３万人", "三萬人"),
        ("zh", "2个", "两个"),
        ("ja", "第25回", "第二十五回"),
        ("ja", "35,000円", "三万五千円"),
    ],
)
def test_a_phrase_is_found_with_its_numbers_in_digits_or_in_words(tag, one, other):
    assert finds(tag, one, other)
    assert finds(tag, other, one)


@pytest.mark.parametrize("query", ["東京", "都", "京都", "報告書", "都の報"])
def test_any_run_of_characters_is_found(query):
    assert finds("ja", query, "東京都の報告書")


def test_a_japanese_phrase_is_found_with_another_ending():
    assert finds("ja", "パンを食べる", "朝にパンを食べました。")
    assert not finds("ja", "パンを食べる", "パンを見て、魚を食べました。")


@pytest.mark.parametrize(
    ("tag", "query", "terms"),
    [
        ("en", "twenty five e-mail votes", ["twenty five", "e-mail", "votes"]),
        ("zh", "總統訪問北京", ["總統", "訪問", "北京"]),
        ("ja", "首相が食べました", ["首相", "が", "食べました"]),
    ],
)
def test_a_query_is_cut_into_terms(tag, query, terms):
    assert [query[start:end] for start, end in language_for(tag).term_spans(query)] == terms


def test_the_exact_form_keeps_its_diacritics_and_script():
    assert [token.exact for token in language_for("sr").tokens("Šolc ШОЛЦ")] == ["šolc", "шолц"]


@pytest.mark.parametrize("tag", ["de", "pt", "hr", "ja"])
def test_inflected_forms_of_a_treebank_are_found(corpus, tag):
    results = list(inflections.outcomes(language_for(tag), texts.treebank(texts.TREEBANKS[tag], "dev")))
    right, missed, wrong = map(
        sum, zip(*(result.counts(other_forms=False) for result in results), strict=True)
    )
    assert right / (right + missed) >= 0.90
    assert right / (right + wrong) >= 0.85


@pytest.mark.parametrize(
    ("tag", "one", "other"),
    [
        ("en", "Quill and Marsh", "Quill & Marsh"),
        ("de", "Quill und Marsh", "Quill & Marsh"),
        ("de", "Quill and Marsh", "Quill & Marsh"),
        ("en", "$3.5m deal", "$3.5 million deal"),
        ("en", "£2bn", "two billion"),
        ("de", "3,5 Mio. Euro", "3,5 Millionen Euro"),
        ("en", "CO₂ tax", "CO2 tax"),
        ("zh", "CO₂排放", "CO2排放"),
        ("en", "the U.S. army", "the US army"),
        ("en", "THE U.S. ARMY", "THE US ARMY"),
    ],
)
def test_signs_and_abbreviations_match_their_words(tag, one, other):
    assert (finds(tag, one, other), finds(tag, other, one)) == (True, True)


@pytest.mark.parametrize(
    ("tag", "query", "meant", "other"),
    [
        ("en", "U.S.", "The US voted.", "They told us."),
        ("en", "U.S.", "US TROOPS LEAVE", "THEY TOLD US."),
        ("en", "US", "ANGER AT US TARIFFS", "They told us."),
        ("en", "WHO", "The WHO warns.", "Who won?"),
        ("pt", "EU", "A EU vota.", "Eu voto."),
        ("hr", "SAD", "Рат и САД.", "Sad idemo."),
        ("en", "100 million", "a $100m deal", "the 100m final"),
    ],
)
def test_an_abbreviation_is_not_the_word_that_it_looks_like(tag, query, meant, other):
    assert (finds(tag, query, meant), finds(tag, query, other)) == (True, False)
