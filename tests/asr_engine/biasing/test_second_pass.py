import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from asr_engine.decoding.words import DecodedWord
from asr_engine.languages import language_for
from asr_engine.whisper.second_pass import EditPenalty, length_guarded

FIRST, SECOND, THIRD = "the mayor opened the bridge", "rain fell all night long", "and now for the sport"
WHOLE = f"{FIRST} {SECOND} {THIRD}"


def words(text, start=0.0, each=0.4):
    return [
        DecodedWord(f" {word}", start + i * each, start + (i + 1) * each, -0.1, 1, 0.0, False)
        for i, word in enumerate(text.split())
    ]


def result(biased, previous, seconds=6):
    found = length_guarded(biased, previous, np.ones(50 * seconds, bool), language_for("en"), 0.25)
    assert all(one.start < one.end <= other.start + 1e-9 for one, other in pairwise(found))
    return "".join(word.text for word in found).strip()


def test_a_word_may_be_swapped_for_one_about_as_long():
    assert result(words(WHOLE), words(WHOLE.replace("mayor", "mare"))) == WHOLE


@pytest.mark.parametrize("short", [words(FIRST) + words(THIRD, 4), words(FIRST), words(THIRD, 4), []])
def test_a_sentence_that_either_search_dropped_is_kept(short):
    assert result(short, words(WHOLE)) == result(words(WHOLE), short) == WHOLE


def test_a_sentence_that_there_is_no_time_for_is_left_out():
    twice = words(f"{FIRST} {SECOND}") + words(SECOND, 4, 0.02) + words(THIRD, 4.1)
    assert result(twice, words(WHOLE)) == result(words(WHOLE), twice) == WHOLE


def test_words_that_sound_nothing_like_the_anchors_need_the_acoustic_models_consent():
    def with_ending(text):
        return words(FIRST) + [replace(word, log_probability=-3.0) for word in words(text, 2)]

    assert (
        result(with_ending("zoe zoe zoe zoe zoe zoe"), words(f"{FIRST} {SECOND}"), 4) == f"{FIRST} {SECOND}"
    )
    assert result(with_ending("reign fill oil knight lung"), words(f"{FIRST} {SECOND}"), 4).endswith("lung")


def test_a_loop_gives_way_to_the_anchor():
    loop = [replace(word, repeated=True) for word in words("on on on on on on on on on on", 2)]
    assert result(words(FIRST) + loop, words(WHOLE)) == WHOLE


@pytest.mark.parametrize("seed", range(20))
def test_the_tether_measures_the_edit_distance(seed):
    chance = random.Random(seed)
    first, second = ("".join(chance.choices("abc", k=chance.randint(1, 12))) for _ in range(2))
    expected = Levenshtein.distance(first, second, weights=(4, 4, 3)) / 4
    assert EditPenalty(first, language_for("en"), 1.0).distance(second) == expected


def test_edits_in_a_row_cost_more_than_as_many_apart_and_homophones_nothing():
    def cost(first, second, tag="en"):
        edit_penalty, total = EditPenalty(first, language_for(tag), 1.0), 0.0
        edits = edit_penalty.start()
        for letter in second:
            gain, edits = edit_penalty.read(edits, letter)
            total -= gain
        return total - edit_penalty.settle(edits)

    assert cost("a" * 100, "aaaaaaaaab" * 10) == 7.5 < cost("a" * 100, "b" * 10 + "a" * 90) / 1.5
    assert cost("他是", "她事", "zh") == 0 < cost("他是", "我们", "zh")
