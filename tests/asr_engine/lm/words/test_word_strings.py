import random

import numpy as np
import pytest
from scipy.stats import chi2_contingency

from asr_engine import lm
from asr_engine.lm.units import Units
from asr_engine.lm.words.word_strings import choose_strings, log_likelihood_ratio
from tests.support.recognizer.language_models import random_text


def test_the_ratio_is_half_the_g_statistic():
    statistic = chi2_contingency([[30, 70], [20, 880]], correction=False, lambda_="log-likelihood").statistic
    assert log_likelihood_ratio(*np.array([[30], [100], [50]]), 1000) == pytest.approx([statistic / 2])


def test_the_ratio_prefers_a_pair_that_belongs_together_to_a_merely_frequent_one():
    text = random_text(0, 300) + [["a", "hong", "kong", "b"], ["c", "hong", "kong"]] * 10
    assert choose_strings(text, "en", "ratio", 1) == [("hong", "kong")]


def test_a_pair_grows_into_a_longer_string():
    text = random_text(0, 300) + [["a", "rio", "de", "janeiro", "b"], ["c", "rio", "de", "janeiro"]] * 10
    assert choose_strings(text, "pt", "ratio", 2)[1] == ("rio", "de", "janeiro")


def test_function_word_and_short_word_strings_hold_only_such_words():
    text = [["東京", "で", "は", "政府", "が", "目", "を", "向ける"]] * 6 + [["大阪", "で", "は"]]
    assert choose_strings(text, "ja", "function-words", 10) == [("で", "は")]
    short = choose_strings(text, "ja", "short-words", 10)
    assert short[0] == ("で", "は")
    assert set(short[1:]) == {("が", "目"), ("目", "を"), ("が", "目", "を")}


def test_joined_strings_split_back_into_the_same_words():
    chance = random.Random(0)
    for sentence in random_text(0, 200, "abc"):
        units = Units(frozenset(tuple(chance.choices("abc", k=chance.randint(2, 4))) for _ in range(5)))
        assert [word for unit in units.apply(sentence) for word in units.split(unit)] == sentence
    assert Units(frozenset({("a", "b"), ("a", "b", "c")})).apply(list("abcab")) == ["a_b_c", "a_b"]


def test_perplexity_is_per_original_word():
    model = lm.train([list("abc"), list("cab")], lm.Training(units=Units(frozenset({("a", "b")}))))
    found = lm.measure_perplexity(model, [list("abc")])
    assert found.words == 3
    assert found.perplexity == pytest.approx(10 ** (-model.scores([["a_b", "c"]]).sum() / 4))
    assert "a" in model
