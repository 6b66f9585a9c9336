import numpy as np
import pytest

from asr_engine import lm
from asr_engine.lm.mixing.count_merging import fit_count_weights, merge_counts
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.mixing.weights import em_weights
from asr_engine.lm.training import number_words
from asr_engine.lm.units import Units
from asr_engine.records import ModelError
from tests.support.recognizer.language_models import assert_sums_to_one, probability, random_text

FIRST, SECOND = random_text(0, 200, "abcde"), random_text(1, 200, "fedcb")
HELD_OUT = random_text(2, 80, "abcde") + random_text(3, 20, "fedcb")


def test_em_finds_the_weights_that_made_the_data():
    sources = np.array([[0.7, 0.2, 0.1], [0.1, 0.1, 0.8]])
    words = np.repeat([0, 1, 2], np.round(1000 * np.array([0.3, 0.7]) @ sources).astype(int))
    assert em_weights(sources[:, words]) == pytest.approx([0.3, 0.7], abs=1e-3)


def test_the_mixture_beats_each_source_and_any_other_weights():
    models = [lm.train(text, lm.Training(order=2, vocabulary="abcdef")) for text in (FIRST, SECOND)]
    weights = lm.fit_weights(models, HELD_OUT)
    best = lm.measure_perplexity(Mixture(models, weights), HELD_OUT).perplexity
    for share in (0, weights[0] - 0.05, weights[0] + 0.05, 1):
        assert best < lm.measure_perplexity(Mixture(models, [share, 1 - share]), HELD_OUT).perplexity


def test_a_mixture_over_different_vocabularies_sums_to_one_word_by_word_and_in_bulk():
    mixture = Mixture([lm.train(FIRST), lm.train(SECOND, lm.Training(order=2))], [3, 1])
    assert_sums_to_one(
        Mixture([lm.train(text, lm.Training(order=2)) for text in (FIRST, SECOND)], [3, 1]), "abcdef"
    )
    assert 10 ** mixture.scores([["a", "x", "f"]])[:3] == pytest.approx(
        [probability(mixture, "axf"[:place], "axf"[place]) for place in range(3)]
    )


def test_merging_keeps_the_mixtures_probability_for_every_listed_ngram():
    models = [lm.train(FIRST), lm.train(SECOND)]
    merged, exact = lm.merge(models, [3, 1]), Mixture(models, [3, 1])
    assert merged.scores(FIRST + SECOND) == pytest.approx(exact.scores(FIRST + SECOND), abs=1e-3)


def test_selection_drops_a_source_that_does_not_help_and_a_copy_of_another():
    texts = FIRST, random_text(4, 200, "xyza"), SECOND, FIRST
    weights = lm.fit_weights([lm.train(text, lm.Training(order=2)) for text in texts], HELD_OUT, select=True)
    assert weights[1] == 0
    assert sorted(map(bool, (weights[0], weights[3]))) == [False, True]
    assert weights[2] > 0.1


def test_counts_merged_with_equal_weights_are_the_texts_put_together():
    options = lm.Training()
    corpora = [number_words(text, options) for text in (FIRST, SECOND)]
    pooled = lm.train(FIRST + SECOND).scores(HELD_OUT)
    assert merge_counts(corpora, [1, 1], options).scores(HELD_OUT) == pytest.approx(pooled, abs=1e-5)
    weights = fit_count_weights(corpora, [0.8, 0.2], HELD_OUT, options)
    assert weights[0] > weights[1]
    assert merge_counts(corpora, weights, options).scores(HELD_OUT).sum() > pooled.sum()


@pytest.mark.parametrize("weights", [[1], [0, 0], [2, -1], [1, float("nan")]])
def test_impossible_weights_are_refused(weights):
    with pytest.raises(ModelError, match="eights"):
        lm.merge([lm.train(FIRST), lm.train(SECOND)], weights)


def test_models_with_different_word_strings_are_not_mixed():
    joined = lm.train(FIRST, lm.Training(units=Units(frozenset({("a", "b")}))))
    with pytest.raises(ModelError, match="same word strings"):
        lm.merge([joined, lm.train(SECOND)], [1, 1])
