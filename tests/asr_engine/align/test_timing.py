"""Alignment on made-up posteriors, where each sign takes 0.06 s."""

import random
import tracemalloc
from itertools import islice

import numpy as np
import pytest

from asr_engine.align.timing import time_words
from asr_engine.ctc.alignment import from_posteriors, without_silence
from asr_engine.ctc.search.spelling import Speller
from asr_engine.languages import language_for
from tests.support.recognizer.posteriors import LETTERS, spoken

SPELLER = Speller(LETTERS, language_for("en"))
PAUSE = " ________"


def timing(said, written):
    heard = without_silence(from_posteriors(spoken(PAUSE.join(said)), SPELLER, 0.0, 0.02))
    return time_words(heard, [[(SPELLER.spellings(w) or [()])[0] for w in each.split()] for each in written])


def sentences(count, seed=0):
    words = [
        word for word in islice(language_for("en").frequencies(), 2000) if word.isascii() and word.isalpha()
    ]
    chance = random.Random(seed)
    return [" ".join(chance.choices(words, k=chance.randint(6, 14))) for _ in range(count)]


def starts_of(said):
    return 0.06 * np.cumsum([0, *(len(each + PAUSE) for each in said[:-1])])


def first_words(written):
    return np.cumsum([0, *(len(each.split()) for each in written[:-1])])


def test_an_exact_text_gets_exact_times():
    found = timing(["__good evening", "all is well"], ["good evening", "all is well"])
    assert found.starts == pytest.approx([0.12, 0.42, 1.38, 1.62, 1.8])
    assert found.ends == pytest.approx([0.34, 0.82, 1.54, 1.72, 2.02])
    assert found.matched.all()
    assert not found.strays


def test_changed_words_take_the_time_of_those_said_in_their_place():
    said = ["the mayor opened a library", "yesterday it rained all over town"]
    found = timing(said, ["the mayor opened a school", "now it rained — all over town"])
    assert found.matched.tolist() == [True] * 4 + [False, False, True, True, False, True, True, True]
    assert (found.starts[4], found.starts[5]) == pytest.approx((19 * 0.06, starts_of(said)[1]))


@pytest.mark.parametrize("seed", range(3))
def test_missing_and_extra_passages_are_marked_and_the_rest_is_timed(seed):
    said, extra, chance = sentences(90, seed), sentences(6, seed + 10), random.Random(seed)
    loose = [" ".join("changed" if chance.random() < 0.1 else w for w in each.split()) for each in said]
    written = loose[:20] + loose[30:60] + extra + loose[60:]
    found, truth = timing(said, written), starts_of(said)
    firsts = first_words(written)
    assert np.delete(found.starts[firsts], range(50, 56)) == pytest.approx(
        np.delete(truth, range(20, 30)), abs=0.15
    )
    assert not found.matched[firsts[50] : firsts[56]].any()
    assert found.strays == [pytest.approx((truth[20], truth[30] - 0.58), abs=0.01)]


def test_a_passage_that_is_said_again_and_again_is_followed_in_order():
    said = sentences(3) * 12
    assert timing(said, said).starts[first_words(said)] == pytest.approx(starts_of(said))


def test_an_unrelated_text_and_silence_match_nothing():
    assert timing(sentences(40), sentences(40, seed=1)).matched.mean() < 0.02
    assert not timing(["____"], ["good evening"]).matched.any()
    assert timing(["good evening"], ["—"]).matched.tolist() == [False]


def test_memory_grows_no_faster_than_the_length():
    def peak(said):
        heard = from_posteriors(spoken(PAUSE.join(said)), SPELLER, 0.0, 0.02)
        text = [[SPELLER.spellings(word)[0] for word in each.split()] for each in said]
        tracemalloc.start()
        assert time_words(heard, text).matched.all()
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    timing(["so"], ["so"])
    assert peak(sentences(240)) < 5 * peak(sentences(60))
