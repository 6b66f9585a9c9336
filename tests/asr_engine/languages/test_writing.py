"""Scripts, words and sentences."""

import pytest

from asr_engine.languages import language_for
from asr_engine.languages.japanese import analyze
from asr_engine.languages.serbo_croatian import to_ekavian, yat_variants


@pytest.mark.parametrize(
    ("tag", "mixed", "written"),
    [
        ("sr", "Љубав ЉУБАВ Ђorđe", "Ljubav LJUBAV Đorđe"),
        ("hr", "Югославия, новый", "Jugoslavija, novij"),
        ("sr-Cyrl", "Njegoš i DŽEP, нови XX vek", "Његош и ЏЕП, нови XX век"),
        ("sr-Cyrl", "injekcija nadživeti konj", "инјекција надживети коњ"),
        ("sr-Cyrl", "Яна, Müller", "Јана, Муллер"),
        ("zh", "他看著頭髮，什么著名的乾隆", "他看着头发，什么著名的乾隆"),
        ("zh-TW", "台湾的头发和發展", "台灣的頭髮和發展"),
        ("zh-TW", "鄰里與台北", "鄰里與台北"),
        ("zh-Hans-TW", "臺灣", "台湾"),
        ("ja", "東京の図書館", "東京の図書館"),
    ],
)
def test_text_is_put_into_the_one_script_of_its_tag(tag, mixed, written):
    assert language_for(tag).to_script(mixed) == written


@pytest.mark.parametrize(
    ("tag", "sentences"),
    [
        ("en", "Dr. J. K. Smith left the U.S. Senate.| He paid $3.5 in the U.S.| The end?| “Yes.”| No!"),
        ("en", "“Why?” he asked.| Nobody knew."),
        ("en", "all in lower case.| still two"),
        ("en", "A heading\n\n|A line\nthat goes on."),
        ("de", "Am 3. Oktober kam z. B. Dr. Weber.| Er wurde 80.| Im 2. Weltkrieg floh er."),
        ("pt", "O Sr. Silva chegou.| Eram 3.| Depois saiu."),
        ("hr", "Dana 3. svibnja 2020. stigao je dr. Horvat.| Bilo je to 2020.| On je otišao."),
        ("zh", "他说：“好。”|你呢？|增长3.5%!|完了"),
        ("ja", "「行くぞ。」と言った。|本当？|はい。"),
    ],
)
def test_sentences_end_only_where_a_reader_would_stop(tag, sentences):
    found = language_for(tag).split_sentences(sentences.replace("|", ""))
    assert found == [sentence.strip() for sentence in sentences.split("|")]


@pytest.mark.parametrize(
    ("tag", "text", "words"),
    [
        ("en", "It's 1,000.5 — in the U.S.!", "It's 1,000.5 in the U.S"),
        ("de", "am 3.10.2020", "am 3 10 2020"),
        ("zh-TW", "總統訪問北京，GDP", "總統 訪問 北京 GDP"),
        ("ja", "首相が𠮷野家へ", "首相 が 𠮷野家 へ"),
        ("hi", "हिन्दी समाचार", "हिन्दी समाचार"),
    ],
)
def test_words_are_spans_of_the_text(tag, text, words):
    found = [text[start:end] for start, end in language_for(tag).word_spans(text)]
    assert "".join(found) == words.replace(" ", "")
    assert found[0] == words.split()[0]
    assert found[-1] == words.split()[-1]


def test_japanese_is_analyzed_into_lemmas_readings_and_classes():
    found = [(m.surface, m.start, m.lemma, m.reading, m.word_class) for m in analyze("魚を、食べた")]
    assert found == [
        ("魚", 0, "魚", "サカナ", "noun"),
        ("を", 1, "を", "ヲ", "function"),
        ("食べ", 3, "食べる", "タベ", "verb"),
        ("た", 5, "た", "タ", "function"),
    ]


def test_japanese_of_any_length_is_analyzed():
    text = "㍿東京" * 8000
    assert analyze(text)[-1].end == len(text)


@pytest.mark.parametrize(
    ("ekavian", "ijekavian"),
    [
        ("reka", "rijeka"),
        ("mesta", "mjesta"),
        ("vreme", "vrijeme"),
        ("gde", "gdje"),
        ("deo", "dio"),
        ("video", "vidio"),
    ],
)
def test_each_dialect_gives_the_other(ekavian, ijekavian):
    assert ijekavian in yat_variants(ekavian)
    assert ekavian in yat_variants(ijekavian)
    assert to_ekavian(ijekavian) == to_ekavian(ekavian) == ekavian


@pytest.mark.parametrize(
    "word", ["nije", "srbije", "pitanje", "jedan", "zemlje", "objekt", "njega", "radio", "bio", "nijedan"]
)
def test_a_je_that_is_no_yat_stays(word):
    assert to_ekavian(word) == word
