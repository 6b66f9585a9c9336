"""The models that users get, on the sample bulletin (synthetic speech) and on real broadcasts."""

import re
from itertools import pairwise

import pytest

from asr_engine import DEFAULT_MODEL, Recognizer
from asr_engine.aligner import Aligner
from asr_engine.languages import language_for
from asr_engine.records import Guidance, Segment, Word
from asr_engine.scoring.error_rate import text_errors
from tests.support.recognizer.signals import SAMPLE, SCRIPT, ffmpeg

pytestmark = pytest.mark.usefixtures("default_models")


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer()


@pytest.fixture(scope="module")
def sample(recognizer):
    lattices = []
    return recognizer.transcribe(SAMPLE, on_lattice=lattices.append), lattices


def text_of(transcript):
    return " ".join(segment.text for segment in transcript.segments)


def words_of(transcript):
    return [word for segment in transcript.segments for word in segment.words]


def test_the_sample_comes_out_with_times_confidences_and_lattices(sample):
    transcript, lattices = sample
    words = words_of(transcript)
    assert transcript.model == DEFAULT_MODEL
    assert text_errors(SCRIPT, text_of(transcript), language_for("en")).rate < 0.04
    assert all(first.start < first.end <= second.start for first, second in pairwise(words))
    assert sum(word.confidence for word in words) > 0.85 * len(words)
    assert any("umbrella" in word for lattice in lattices for word in lattice.words())


def test_the_transducer_aligns_a_known_text(recognizer, sample):
    script = [
        Segment(
            start=0, end=0, text=SCRIPT, words=tuple(Word(text=w, start=0, end=0) for w in SCRIPT.split())
        )
    ]
    aligned = Aligner(recognizer=recognizer).align(SAMPLE, script, "en")
    heard = {(word.text, round(word.start + shift)) for word in words_of(sample[0]) for shift in (-0.2, 0.2)}
    assert "parakeet" in aligned.model
    assert sum((word.text, round(word.start)) in heard for word in words_of(aligned)) > 0.8 * len(
        SCRIPT.split()
    )


def test_no_sentence_is_skipped_where_voices_change_and_numbers_are_digits(recognizer, corpus, tmp_path):
    report = corpus / "broadcast/en-us-news/nbc-nightly-storm.mp4"
    text = text_of(recognizer.transcribe(ffmpeg("-ss", 43, "-t", 35, "-i", report, tmp_path / "cut.wav")))
    for said in (
        "700 million pounds",
        "stay off the roads",
        "barely slept",
        "13,000 flights",
        "original flight",
    ):
        assert said in text


@pytest.mark.parametrize("cut", ["anull", "atrim=4", "adelay=1500:all=1"])
def test_a_german_story_stays_german_however_it_is_cut(recognizer, corpus, tmp_path, cut):
    story = corpus / "broadcast/speech-unreferenced/de-tagesschau-story.wav"
    text = text_of(
        recognizer.transcribe(ffmpeg("-i", story, "-af", cut, tmp_path / "cut.wav"), language="de")
    )
    assert "Gebäude und Verkehr" in text
    assert not re.search(r"\b(the|and|of|for|that)\b", text, re.IGNORECASE)


def test_a_word_list_brings_in_its_spelling(recognizer, corpus, tmp_path):
    minute = ffmpeg(
        "-ss", 30, "-t", 7, "-i", corpus / "broadcast/en-us-news/ap-news-minute.mp4", tmp_path / "cut.wav"
    )
    assert "Cory Booker" not in text_of(recognizer.transcribe(minute, language="en"))
    listed = Guidance(words=["Cory Booker"])
    assert "Cory Booker" in text_of(recognizer.transcribe(minute, language="en", guidance=listed))


def test_japanese_goes_to_whisper(recognizer, corpus, tmp_path):
    news = ffmpeg(
        "-t", 12, "-i", corpus / "broadcast/speech-unreferenced/ja-news-every.mp3", tmp_path / "cut.wav"
    )
    assert len(re.findall("[ぁ-ん]", text_of(recognizer.transcribe(news)))) > 5


def test_whisper_writes_what_a_window_of_a_few_seconds_says(recognizer, corpus, tmp_path):
    story = corpus / "broadcast/speech-unreferenced/de-tagesschau-story.wav"
    whole = words_of(recognizer.transcribe(story, language="de"))
    turbo = Recognizer(DEFAULT_MODEL.partition("+")[2])
    for first in (0, 10, 20):
        said = whole[first : first + 7]
        cut = ffmpeg("-i", story, "-ss", said[0].start, "-to", said[-1].end, tmp_path / f"{first}.wav")
        text = text_of(turbo.transcribe(cut, language="de"))
        assert text_errors(" ".join(word.text for word in said), text, language_for("de")).rate < 0.45
