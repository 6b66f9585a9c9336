import itertools

import pytest

from asr_engine.languages import language_for
from asr_engine.languages.pronunciation import read_pronunciations
from asr_engine.languages.pronunciation.names import SAME_NAME_LIKENESS
from asr_engine.records import FormatError
from tests.support.recognizer.languages import said


@pytest.mark.parametrize(
    ("tag", "word", "usual"),
    [
        ("en", "colonel", "k ɚ n ə l"),
        ("en", "shrine", "ʃ ɹ aɪ n"),
        ("en", "blicked", "b l ɪ k t"),
        ("en", "BBC", "b i b i s i"),
        ("en", "20", "t w ɛ n t i"),
        ("de", "Scholz", "ʃ ɔ l ts"),
        ("de", "Sache", "z a x ə"),
        ("de", "Ausschuss", "aʊ s ʃ ʊ s"),
        ("de", "Leute", "l ɔʏ t ə"),
        ("de", "Tag", "t aː k"),
        ("pt-BR", "cidade", "s i d a dʒ i"),
        ("pt-PT", "Lisboa", "l i ʒ b o ɐ"),
        ("pt", "chão", "ʃ ɐ̃ w̃"),
        ("hr", "ljubav", "ʎ u b a ʋ"),
        ("hr", "Krk", "k r k"),
        ("sr", "председник", "p r e t s e d n i k"),
        ("zh", "银行", "i n 2 x a ŋ 2"),
        ("zh-TW", "重慶", "ʈʂʰ ʊ ŋ 2 tɕʰ i ŋ 4"),
        ("ja", "東京", "t oː k j oː"),
        ("ja", "ショルツ", "ɕ o ɾ ɯ ts ɯ"),
        ("ja", "ウィーン", "w iː ɴ"),
    ],
)
def test_the_usual_pronunciation_comes_first(tag, word, usual):
    assert said(tag, word)[0] == usual


@pytest.mark.parametrize(
    ("tag", "word", "variant"),
    [
        ("en", "either", "aɪ ð ɚ"),
        ("de", "König", "k øː n ɪ k"),
        ("pt-PT", "facto", "f a t u"),
        ("sr", "reka", "r i j e k a"),
        ("zh", "行", "x a ŋ 2"),
    ],
)
def test_variants_follow(tag, word, variant):
    assert variant in said(tag, word)[1:]


NAMES = [
    "de:Scholz en:Scholz pt:Scholz hr:Scholza sr:Šolc sr:Шолц sr:Шолцом ja:ショルツ zh:朔尔茨",
    "en:Biden sr:Bajden ja:バイデン zh:拜登",
    "en:Trump sr:Трамп ja:トランプ zh:特朗普",
    "en:Putin sr:Путин ja:プーチン zh:普京",
    "en:Merkel de:Merkel sr:Меркел ja:メルケル",
    "en:Zelensky de:Selenskyj hr:Zelenski ja:ゼレンスキー",
    "en:Jinping zh:习近平",
    "en:Kishida sr:Kišida ja:岸田",
]


def names(row):
    return [(language_for(tag), name) for tag, name in (cell.split(":") for cell in row.split())]


@pytest.mark.parametrize("row", NAMES)
def test_a_name_sounds_alike_in_every_language(row):
    for (one, ours), (other, theirs) in itertools.combinations(names(row), 2):
        assert set(one.sound_keys(ours)) & set(other.sound_keys(theirs.lower())), (ours, theirs)
    (one, ours), *others = names(row)
    for other, theirs in others:
        assert one.likeness(ours, theirs, other) >= SAME_NAME_LIKENESS, theirs


def test_different_names_share_no_key():
    keys = [{key for language, name in names(row) for key in language.sound_keys(name)} for row in NAMES]
    assert all(keys)
    assert not any(one & other for one, other in itertools.combinations(keys, 2))


@pytest.mark.parametrize(
    ("tag", "text", "name", "other_word"),
    [
        ("de", "Die Wahl gewann Scholz.", "Scholz", "Wahl"),
        ("sr", "То је Шолц.", "Шолц", "То"),
        ("ja", "ショルツ首相が来た", "ショルツ", "首相"),
        ("zh", "德国总理朔尔茨表示", "朔尔茨", "表示"),
    ],
)
def test_names_are_picked_out_of_a_text(tag, text, name, other_word):
    found = [text[start:end] for start, end in language_for(tag).name_spans(text)]
    assert name in found
    assert other_word not in found


@pytest.mark.parametrize(
    "text",
    [
        "Nguyen w ɪ n\nNguyen ŋ w i n\n",
        "\ufeff# Our names\r\n\r\nNGUYEN\tw ɪ n\r\nnguyen(2)\t/ˈŋ w i n/\r\n\t\r\n",
        'Names of 2024;\n;\nWord;IPA 1;IPA 2\n"Nguyen";"w ɪ n";ŋ w i n\n',
        "phones\tnote\tname\nw ɪ n\tchecked\tNguyen\nŋ w i n\t\tNguyen",
        "word,phones\rNguyen , w ɪ n\rNguyen,ŋ w i n\rNguyen,w ɪ n",
    ],
)
def test_entries_are_read_however_they_were_saved(text):
    assert read_pronunciations(text) == {"nguyen": [("w", "ɪ", "n"), ("ŋ", "w", "i", "n")]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Scholz ʃ ɔ l ts\n\nNguyen\n", "Line 3: 'Nguyen' has no phones"),
        ("Scholz <b>ʃ ɔ l ts</b>", "Line 1: 'Scholz' has signs that are not phones"),
        ("word,phones\n,w ɪ n", "Line 2 has no word"),
        ("word,phones\n", "no pronunciations"),
    ],
)
def test_a_faulty_list_is_refused_with_the_cause(text, cause):
    with pytest.raises(FormatError, match=cause):
        read_pronunciations(text)


def test_an_entry_takes_the_place_of_our_pronunciation_and_matches_by_sound():
    english, entries = language_for("en"), read_pronunciations("Cholmondeley tʃ ʌ m l i")
    serbian_keys = set(language_for("sr").sound_keys("Čamli"))
    assert english.pronunciations("CHOLMONDELEY", entries) == [("tʃ", "ʌ", "m", "l", "i")]
    assert serbian_keys & set(english.sound_keys("Cholmondeley", entries))
    assert not serbian_keys & set(english.sound_keys("Cholmondeley"))
