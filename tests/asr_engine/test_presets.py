from itertools import pairwise

import pytest

from asr_engine import PRESETS, Recognizer
from asr_engine.languages import language_for
from asr_engine.records import EngineError
from asr_engine.scoring.error_rate import text_errors
from tests.support.recognizer.signals import SAMPLE, SCRIPT, TINY


def words_of(segments):
    return [word for segment in segments for word in segment.words]


def error_rate(segments):
    return text_errors(SCRIPT, " ".join(segment.text for segment in segments), language_for("en")).rate


@pytest.fixture(scope="module")
def transcripts():
    return {preset: Recognizer(TINY, preset=preset).transcribe(SAMPLE, language="en") for preset in PRESETS}


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_gives_the_words_at_their_times(transcripts, preset):
    words = words_of(transcripts[preset].segments)
    assert error_rate(transcripts[preset].segments) < 0.15
    assert all(first.start < first.end <= second.start for first, second in pairwise(words))
    usual = words_of(transcripts["standard"].segments)
    in_step = [
        any(word.text == other.text and abs(word.start - other.start) < 0.1 for other in usual)
        for word in words
    ]
    assert sum(in_step) > 0.8 * len(words)


def test_a_named_model_hears_otherwise_only_when_quick(transcripts):
    assert transcripts["quick"] != transcripts["standard"] == transcripts["accurate"]


def test_going_on_under_another_preset_says_nothing_twice(transcripts):
    whole = transcripts["standard"]
    before = [segment for segment in whole.segments if segment.end < 14]
    rest = Recognizer(TINY, preset="quick").transcribe(
        SAMPLE, partition=whole.partition, resume_at=before[-1].end + 0.1
    )
    assert rest.segments[0].start >= before[-1].end
    assert error_rate([*before, *rest.segments]) < 0.15


def test_an_unknown_preset_is_refused_with_the_choices():
    with pytest.raises(EngineError, match=r"no preset 'fast'.*quick, standard, accurate"):
        Recognizer(TINY, preset="fast")
