"""What holds for any text and any number."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr_engine.languages import language_for
from asr_engine.languages.numbers.digits import parse_digits
from asr_engine.languages.numbers.han import parse_han, spell_chinese, spell_japanese
from tests.support.recognizer.languages import finds

TAGS = ["en", "de", "pt-PT", "hr", "sr-Cyrl", "zh", "zh-TW", "ja", "th"]
WORDS = """
    0 1 00 25 2020 3.5 1,000 99999999999999999999999999999999 ٣ ² ½ º % € $ : / - . , ' ’ ( ! ? … _ + ~ h
    a and hundred million point oh per cent Mr U.S. ein tausend Komma Uhr z.B. mil e sto i hiljade
    Wahl ß İ ǆ Шолц ъ ь 二 十 万 亿 点 零 年 統 食べ た ｶ ﾞ ー ッ ャ ㍿ ﷺ ไทย 。 「 」
"""
PIECES = [*WORDS.split(), *"   \n\t\u0301\u00ad\u200d\ud800\x00\u00a0"]
texts = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=12).map("".join)
numbers = st.builds(lambda digits, zeros: digits * 10**zeros, st.integers(0, 10**6), st.integers(0, 5))
quickly = settings(derandomize=True, deadline=None, max_examples=120)


@pytest.mark.parametrize("tag", TAGS)
@quickly
@given(text=texts)
def test_tokens_lie_in_the_text_in_order_and_it_finds_itself(tag, text):
    tokens = language_for(tag).tokens(text)
    assert [token.position for token in tokens] == sorted(token.position for token in tokens)
    for token in tokens:
        assert 0 <= token.start < token.end <= len(text)
        assert token.keys
        assert all(key.split() == [key] for key in token.keys)
    assert finds(tag, text, text) == bool(tokens)


@pytest.mark.parametrize("tag", TAGS)
@quickly
@given(text=texts)
def test_splitting_loses_and_repeats_nothing(tag, text):
    language = language_for(tag)
    assert "".join("".join(language.split_sentences(text)).split()) == "".join(text.split())
    for spans in (language.word_spans(text), language.term_spans(text)):
        edges = [edge for span in spans for edge in span]
        assert edges == sorted(edges)
        words = (token for token in language.tokens(text) if token.exact != "&")
        assert all(any(a <= token.start < b for a, b in spans) for token in words)


@pytest.mark.parametrize("tag", TAGS)
@quickly
@given(text=texts)
def test_any_text_can_be_said(tag, text):
    language = language_for(tag)
    for word in (*language.spoken_words(text), *language.scoring_units(text)):
        assert word.split() == [word]
        assert not set(word) & set("<_")
    assert all(language.pronunciations(text))
    assert all(language.sound_keys(text))
    assert all(0 <= start < end <= len(text) for start, end in language.name_spans(text))
    assert language.word_class(text)
    assert language.recognizes(text) in (True, False)
    assert language.to_script(text).isascii() or not text.isascii() or tag == "sr-Cyrl"


@pytest.mark.parametrize("tag", ["zh", "ja"])
@quickly
@given(
    text=st.text("東京都の報告書を食べた二十五万統一乾著國ショー", min_size=1, max_size=12), data=st.data()
)
def test_any_run_of_characters_is_found_however_the_text_splits(tag, text, data):
    start = data.draw(st.integers(0, len(text) - 1))
    assert finds(tag, text[start : data.draw(st.integers(start + 1, len(text)))], text)


@pytest.mark.parametrize("tag", ["en", "de", "pt-BR", "pt-PT", "hr", "sr", "bs"])
@quickly
@given(number=numbers)
def test_a_number_that_is_spelled_out_is_read_back(tag, number):
    language = language_for(tag)
    words = " ".join(language.spoken_words(str(number)))
    assert not any(map(str.isdigit, words))
    assert number == 1 or language.scoring_units(words) == [str(number)]  # "um" is also an article
    assert number == 1 or finds(tag, str(number), words)


@pytest.mark.parametrize(("tag", "written"), [("en", "the {}th"), ("de", "am {}. Tag"), ("hr", "{}. dana")])
@quickly
@given(number=st.integers(1, 2999))
def test_an_ordinal_that_is_spelled_out_is_read_back(tag, written, number):
    assert str(number) in language_for(tag).scoring_units(written.format(number))


@quickly
@given(number=numbers)
def test_a_number_in_characters_is_read_back(number):
    assert parse_han(spell_chinese(Decimal(number)), elliptic=True) == number
    assert parse_han(spell_japanese(Decimal(number)), elliptic=False) == number


@pytest.mark.parametrize(
    ("written", "in_english", "in_german"),
    [
        ("1.000", "1", "1000"),
        ("1,000", "1000", "1"),
        ("2.5", "2.5", "2.5"),
        ("1.000.000,5", "1000000.5", "1000000.5"),
    ],
)
def test_only_ambiguous_digits_depend_on_the_language(written, in_english, in_german):
    assert parse_digits(written, ".") == Decimal(in_english)
    assert parse_digits(written, ",") == Decimal(in_german)


@pytest.mark.parametrize("tag", ["de", "zh", "ja"])
def test_threads_get_the_same_tokens(tag):
    language = language_for(tag)
    samples = [f"{n} Bundestagswahlen 東京都で{n}回食べた。" * 20 for n in range(40)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(language.tokens, samples)) == list(map(language.tokens, samples))
