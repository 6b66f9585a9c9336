from collections import Counter

import pytest

from asr_engine.lm.words.vocabulary import rank_words, unknown_curve

PAPERS = Counter(the=900, shares=60, index=30, rain=10)
SCRIPTS = Counter(the=6, rain=3, tonight=1)


def test_counts_are_pooled_and_each_source_has_its_own_least_count():
    assert rank_words([PAPERS, SCRIPTS]) == ["the", "shares", "index", "rain", "tonight"]
    assert rank_words([PAPERS, SCRIPTS], min_counts=[50, 2]) == ["the", "shares", "rain"]


def test_held_out_text_lifts_the_small_source_that_is_like_it():
    ranked = rank_words([PAPERS, SCRIPTS], held_out=Counter(the=10, rain=5, tonight=2, snow=1))
    assert ranked[:3] == ["the", "rain", "tonight"]


def test_a_weight_for_each_word_reorders_or_removes_it():
    weights = {"index": 3, "the": 0}
    assert rank_words([PAPERS], word_weight=lambda word: weights.get(word, 1)) == ["index", "shares", "rain"]


def test_the_curve_gives_the_share_of_running_words_that_each_size_lacks():
    curve = unknown_curve(["the", "shares", "rain"], SCRIPTS, [1, 2, 50, 100])
    assert curve == [(1, pytest.approx(0.4)), (2, pytest.approx(0.4)), (3, pytest.approx(0.1))]
