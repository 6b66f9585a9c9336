import pytest

from asr_engine.lm.words.diacritics import learn_restorer, strip_diacritics
from asr_engine.records import LanguageError
from benchmarks.lm.word_methods import diacritics

REFERENCE = [
    "Došlo je sto ljudi.",
    "Čekalo je sto ljudi.",
    "Zna što želi.",
    "Kaže što želi.",
    "Stigao je Žmurišanec.",
]


@pytest.fixture(scope="module")
def restorer():
    return learn_restorer(REFERENCE, "hr")


@pytest.mark.parametrize(
    "sentence",
    [
        pytest.param("Stigao je Žmurišanec.", id="one spelling"),
        pytest.param("Došlo je sto ljudi, i zna što želi.", id="word trigram"),
        pytest.param("Sa Žmurišanecom.", id="neighbour"),
        pytest.param("Gospodin Brkotuljević.", id="letters"),
    ],
)
def test_each_step_settles_the_words_that_those_before_it_leave(restorer, sentence):
    assert restorer.restore(strip_diacritics(sentence)) == sentence


def test_case_punctuation_figures_and_addresses_stay(restorer):
    assert (
        restorer.restore("DRZAVA: „Vec 25.000 kuca!“ www.drzava.hr")
        == "DRŽAVA: „Već 25.000 kuća!“ www.drzava.hr"
    )


def test_dj_becomes_one_letter_only_where_it_stands_for_one(restorer):
    assert restorer.restore("Djeca su medju gradjanima. TAKODJER.") == "Djeca su među građanima. TAKOĐER."


def test_a_paragraph_that_has_diacritics_is_left_alone(restorer):
    assert restorer.restore("Pišem: drzava.") == "Pišem: drzava."


def test_other_languages_are_refused():
    with pytest.raises(LanguageError, match="not in de"):
        learn_restorer([], "de")


def test_under_two_per_cent_of_real_words_come_back_wrong(corpus):
    for gain in diacritics("test"):
        assert float(gain.after.rstrip("%")) < 2 < 10 < float(gain.before.rstrip("%"))
