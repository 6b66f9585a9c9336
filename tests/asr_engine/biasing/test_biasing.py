"""whisper-tiny hears "chest tournament" in the sample, where "chess tournament" is said."""

import json
import random
from dataclasses import replace

import pytest

from asr_engine import Recognizer, lm
from asr_engine.__main__ import main
from asr_engine.languages import language_for
from asr_engine.lattice import read_slf
from asr_engine.records import Guidance, ModelError, Partition, Segment, Transcript, Turn
from asr_engine.scoring.error_rate import text_errors
from benchmarks.harness import speech_clips
from tests.support.recognizer.signals import SAMPLE, SCRIPT, TINY, ffmpeg

ENGLISH = language_for("en")
STORY = SCRIPT.split("\n\n")[1]
PARTITION = Partition(duration=38, turns=(Turn(start=14.5, end=27.5, speaker="S1", language="en"),))
CHESS_NEWS = [
    "The island's chess tournament began on Monday.",
    "She has won the island's chess tournament twice.",
    "The judges said that the chess tournament was fair.",
    "A new library opens in May.",
]


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(TINY)


def model_of(sentences, path, language=ENGLISH):
    lm.write_model(lm.train(map(language.spoken_words, sentences)), path)
    return path


def text_of(transcript):
    return " ".join(segment.text for segment in transcript.segments)


def errors(transcript):
    return text_errors(STORY, text_of(transcript), ENGLISH).total


@pytest.fixture(scope="module")
def plain(recognizer):
    return recognizer.transcribe(SAMPLE, partition=PARTITION, guidance=Guidance(lexicon=False))


def test_the_word_that_was_said_is_at_least_an_alternative(plain):
    words = [word for segment in plain.segments for word in segment.words]
    doubtful = words[[word.text for word in words].index("tournament.") - 1]
    assert "chess" in [doubtful.text, *(other.text for other in doubtful.alternatives)]
    assert doubtful.alternatives and doubtful.confidence < max(word.confidence for word in words) - 0.1
    assert plain.language_models[0].name == "none"


@pytest.mark.parametrize("role", ["lm", "rescoring_lm"])
def test_fitting_text_mends_words_and_keeps_case_and_punctuation(recognizer, plain, tmp_path, role):
    guidance = Guidance(**{role: model_of(CHESS_NEWS, tmp_path / "news.arpa")}, name="version 2", weight=0.6)
    biased = recognizer.transcribe(SAMPLE, partition=PARTITION, guidance={"en-GB": guidance})
    assert "chess tournament. The judges said" in text_of(biased)
    assert errors(biased) < errors(plain)
    assert (biased.language_models[0].name, biased.language_models[0].weight) == ("version 2", 0.6)


def test_a_models_weight_follows_its_fit_and_a_wrong_one_does_no_harm(recognizer, plain, tmp_path):
    recipes = ["Whisk two eggs with sugar.", "Bake the dough until golden.", "Stir and serve warm."]
    fitting, wrong = (
        recognizer.transcribe(
            SAMPLE, partition=PARTITION, guidance=Guidance(lm=model_of(text, tmp_path / "m.arpa"))
        )
        for text in (CHESS_NEWS, recipes)
    )
    assert wrong.language_models[0].weight < 0.1 < fitting.language_models[0].weight
    assert errors(wrong) <= errors(plain)


def test_a_model_that_wants_one_sentence_neither_repeats_it_nor_drops_the_others(recognizer, tmp_path):
    chant = ["A penguin has won a penguin has won a penguin has won."] * 50
    guidance = Guidance(lm=model_of(chant, tmp_path / "chant.arpa"), weight=2)
    text = text_of(recognizer.transcribe(SAMPLE, partition=PARTITION, guidance=guidance))
    assert text.lower().count("penguin") == 1
    assert "patient" in text and "Saturday" in text


def test_captions_steer_the_search_but_are_not_copied(recognizer, plain):
    cue = Segment(start=18, end=31, text=STORY.replace("Saturday", "Wednesday"))
    biased = recognizer.transcribe(
        SAMPLE, partition=PARTITION, captions=Transcript(duration=38, segments=(cue,))
    )
    assert errors(biased) < errors(plain)
    assert "Saturday" in text_of(biased)


def test_a_listed_name_that_fits_the_sound_is_written_and_five_thousand_others_are_not(recognizer):
    chance = random.Random(0)
    others = [
        "".join(chance.choice("bdgklmnprst") + chance.choice("aeiou") for _ in range(3)) for _ in range(5000)
    ]
    biased = recognizer.transcribe(SAMPLE, partition=PARTITION, guidance=Guidance(words=[*others, "Penwin"]))
    said = ENGLISH.spoken_words(text_of(biased))
    assert "A Penwin has won" in text_of(biased)
    assert not set(said) & set(others)
    assert biased.language_models[0].listed_words == 5001


# whisper-tiny barely knows Croatian, and its errors there vary with the processor's 8-bit arithmetic.
@pytest.mark.parametrize(("tag", "left"), [("hr", 0.85), ("zh", 0.6), ("ja", 0.99)])
def test_text_that_holds_the_speech_mends_errors_in_any_script(recognizer, corpus, tmp_path, tag, left):
    language, clips = language_for(tag), speech_clips(tag, "tune")[:4]
    inputs = [argument for clip in clips for argument in ("-i", clip.path)]
    path = ffmpeg(
        *inputs, "-filter_complex", f"concat={len(clips)}:v=0:a=1", "-t", 29, tmp_path / "clips.wav"
    )
    guidance = Guidance(lm=model_of([clip.text for clip in clips], tmp_path / "own.arpa", language))
    before = recognizer.transcribe(path, language=tag, guidance=Guidance(lexicon=False))
    after = recognizer.transcribe(
        path, partition=before.partition, guidance=replace(guidance, adapt_vocabulary=True)
    )
    said = " ".join(clip.text for clip in clips)
    assert (
        text_errors(said, text_of(after), language).total
        <= text_errors(said, text_of(before), language).total * left
    )


def test_the_command_writes_lattices_that_the_lattice_command_rescores(tmp_path, capsys):
    story = ffmpeg("-ss", 14.5, "-i", SAMPLE, "-t", 13, tmp_path / "story.wav")
    (tmp_path / "names.txt").write_text("Penwin\n")
    options = ["--model", TINY, "--language", "en", "--lm", "none", "--words", str(tmp_path / "names.txt")]
    assert main(["transcribe", str(story), *options, "--lattices", str(tmp_path / "out")]) == 0
    assert "Penwin" in json.loads(capsys.readouterr().out)["segments"][0]["text"]
    (file,) = (tmp_path / "out").glob("story_*.slf")
    assert {" chess", " chest"} <= read_slf(file).words()
    news = model_of(CHESS_NEWS, tmp_path / "news.arpa")
    assert main(["lattice", str(file), "--language", "en", "--lm", str(news)]) == 0
    assert "chess tournament" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--lm", "missing.arpa"], "no such language model"),
        (["--words", "missing.txt"], "No such file"),
        (["--lm-weight", "0.5"], "Name one with --lm"),
        (["--lm", str(SAMPLE), "--lm-weight", "nan"], "from 0 to 2"),
        (["--lm", str(SAMPLE.with_suffix(".txt")), "--language", "en"], "not an ARPA model"),
    ],
)
def test_a_bad_option_is_named(capsys, options, cause):
    assert main(["transcribe", str(SAMPLE), "--model", TINY, *options]) == 1
    assert cause in capsys.readouterr().err


def test_one_string_is_not_taken_for_a_list_of_words():
    with pytest.raises(ModelError, match="a list"):
        Guidance(words="Penwin")
