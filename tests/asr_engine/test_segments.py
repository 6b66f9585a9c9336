import numpy as np
import pytest

from asr_engine.decoding.words import DecodedWord, wordless_spans
from asr_engine.partition.windows import Window
from asr_engine.records import Turn
from asr_engine.segments import RecognizedWord, segments_of
from asr_engine.whisper.guards import GuardOptions, doubts_about, sung_seconds


def heard(text, start=0.0, speaker="S1", language="de", doubts=()):
    """Half a second to a word."""
    return [
        RecognizedWord(
            f" {word}",
            Turn(start=start + i / 2, end=start + (i + 1) / 2, speaker=speaker, language=language),
            0.9,
            doubts,
        )
        for i, word in enumerate(text.split())
    ]


def said(words):
    return [(segment.speaker, segment.text) for segment in segments_of(words)]


def decoded(text, start=0.0, seconds=0.4, **changes):
    fields = {"log_probability": -0.2, "tokens": 1, "symbol_probability": 0.0, "repeated": False} | changes
    return [
        DecodedWord(f" {word}", start + i * seconds, start + (i + 1) * seconds, **fields)
        for i, word in enumerate(text.split())
    ]


def test_segments_are_sentences():
    words = heard("Am 3. Oktober kommt Dr. Lang. Wirklich?")
    assert said(words) == [("S1", "Am 3. Oktober kommt Dr. Lang."), ("S1", "Wirklich?")]


def test_a_change_of_speaker_splits_a_sentence():
    words = heard("Und er sagte") + heard("das wird schon gehen.", 1.5, "S2")
    assert said(words) == [("S1", "Und er sagte"), ("S2", "das wird schon gehen.")]


def test_a_word_just_over_a_turn_boundary_stays_with_its_sentence():
    words = heard("Guten Abend. Das") + heard("wird schon gehen.", 1.5, "S2")
    assert said(words) == [("S1", "Guten Abend."), ("S2", "Das wird schon gehen.")]


def test_endless_text_is_split_at_a_comma_and_at_a_long_pause():
    words = heard("a " * 14 + "b, " + "c " * 20) + heard("d", 30)
    assert [text[-2:] for _, text in said(words)] == ["b,", " c", "d"]


def test_a_short_pause_ends_a_sentence_only_where_there_is_no_punctuation():
    assert len(said(heard("guten Abend") + heard("meine Damen", 2))) == 2
    assert len(said(heard("Guten Abend") + heard("meine Damen.", 2))) == 1


def test_doubtful_words_stand_apart_and_lose_confidence():
    sure, doubtful = segments_of(heard("Guten Abend") + heard("ja ja", 1, doubts=("loop",)))
    assert (sure.doubts, sure.words[0].confidence) == ((), 0.9)
    assert (doubtful.doubts, doubtful.words[0].confidence) == (("loop",), 0.3)


@pytest.mark.parametrize(
    ("words", "doubts"),
    [
        (decoded("The mayor opened the library."), ()),
        (decoded("Untertitel im Auftrag des ZDF"), ("credit",)),
        (decoded("ご視聴ありがとうございました"), ("credit",)),
        (decoded("視聴ありがとうございました"), ("credit",)),
        (decoded("打赏支持明镜与，点点栏目。"), ("credit",)),
        (decoded("no way", repeated=True), ("loop",)),
        (decoded("The mayor opened it.", log_probability=-2), ("unsupported",)),
        (decoded("The mayor opened it.", symbol_probability=0.9), ("unsupported",)),
        (decoded("The mayor opened the library on Saturday.", seconds=0.02), ("unsupported",)),
    ],
)
def test_guards_name_their_doubt(words, doubts):
    assert doubts_about(words, GuardOptions()) == doubts


@pytest.mark.parametrize(
    ("background", "symbol", "sung"), [("music", 0.3, 5), ("music", 0.02, 0), ("clean", 0.3, 0)]
)
def test_a_sign_of_song_stands_for_as_long_as_the_music(background, symbol, sung):
    window = Window(
        (
            Turn(start=0, end=5, speaker="S1", background=background),
            Turn(start=6, end=9, speaker="S2", background="clean"),
        )
    )
    until = sung_seconds(decoded("la la", symbol_probability=symbol), window, GuardOptions())
    assert until == sung
    assert bool(doubts_about(decoded("la la", 3), GuardOptions(), until)) == bool(sung)
    assert not doubts_about(decoded("good evening", 6), GuardOptions(), until)


def test_a_gap_counts_only_where_a_voice_goes_on():
    words = decoded("one") + decoded("two", 4) + decoded("three", 8)
    voiced = np.arange(420) < 220
    assert wordless_spans(words, voiced, 1.2) == [(0.4, 4)]
