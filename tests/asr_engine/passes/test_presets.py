from itertools import pairwise

import pytest

from asr_engine import PRESETS, Recognizer
from asr_engine.languages import language_for
from asr_engine.lattice import Arc, confusion_network, from_arcs
from asr_engine.passes.steering.hearings import side_by_side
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


def test_the_presets_hear_differently(transcripts):
    assert len({tuple(words_of(each.segments)) for each in transcripts.values()}) == len(PRESETS)


def test_going_on_under_another_preset_says_nothing_twice(transcripts):
    whole = transcripts["standard"]
    before = [segment for segment in whole.segments if segment.end < 14]
    rest = Recognizer(TINY, preset="accurate").transcribe(
        SAMPLE, partition=whole.partition, resume_at=before[-1].end + 0.1
    )
    assert rest.segments[0].start >= before[-1].end
    assert error_rate([*before, *rest.segments]) < 0.15


def test_an_unknown_preset_is_refused_with_the_choices():
    with pytest.raises(EngineError, match=r"no preset 'fast'.*quick, standard, accurate"):
        Recognizer(TINY, preset="fast")


def test_each_hearing_has_one_vote_however_likely_it_is():
    def heard(word, score):
        return from_arcs(
            [Arc(0, 1, "the"), Arc(1, 2, word, score, score)], [0, 1, 2], 0, 2, language_weight=2
        )

    _, slot = confusion_network(
        side_by_side([heard("whether", 0), heard("weather", -9), heard("weather", -30)])
    )
    assert [choice.word for choice in slot] == ["weather", "whether"]
    assert slot[0].posterior == pytest.approx(2 / 3)
