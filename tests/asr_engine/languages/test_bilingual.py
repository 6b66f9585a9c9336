import pytest

from asr_engine.languages.bilingual import bare, glosses, headwords


@pytest.mark.parametrize(
    ("english", "family", "word"),
    [
        ("tsunami", "zh", "海啸"),
        ("ryder cup", "zh", "莱德杯"),
        ("Trump", "zh", "特朗普"),
        ("resign", "zh", "辞职"),
        ("trade war", "ja", "貿易戦争"),
        ("whale", "ja", "クジラ"),
        ("Macedonia", "ja", "マケドニア"),
    ],
)
def test_english_leads_to_the_word(english, family, word):
    assert word in headwords(english, family)


def test_a_rare_sense_and_a_bare_reading_lead_nowhere():
    found = headwords("earthquake", "ja")

    assert ("地震" in found, "鯰" in found, "ない" in found) == (True, False, False)


@pytest.mark.parametrize(
    ("word", "family", "english"),
    [("海嘯", "zh", "tsunami"), ("高", "zh", "high"), ("津波", "ja", "tsunami"), ("ライダー", "ja", "rider")],
)
def test_the_usual_sense_comes_first(word, family, english):
    assert bare(glosses(word, family)[0]) == english


@pytest.mark.parametrize("odd", ["", "=tsunami", "\ud800", "a\tb", "%_'"])
def test_odd_text_is_unknown(odd):
    assert [glosses(odd, family) for family in ("zh", "ja", "de")] == [(), (), ()]
