"""The real English model, on the sample's synthetic speech, through the commands that users run."""

import json
from dataclasses import replace

import numpy as np
import pytest

from asr_engine.__main__ import main
from asr_engine.audio import open_audio
from asr_engine.audio.warp import warped
from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.lightly_supervised import read_adaptation
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.search.likelihood import log_likelihood
from asr_engine.ctc.speaker_adaptation import AdaptationOptions, Cluster
from asr_engine.languages import language_for
from asr_engine.lattice import read_slf
from asr_engine.records import Guidance, Turn
from asr_engine.runtime.pretrained import ENGLISH_MODEL
from asr_engine.scoring.error_rate import text_errors
from tests.support.recognizer.signals import SAMPLE, SCRIPT, TINY, write_wav

ENGLISH = language_for("en")
OPENING = " ".join(SCRIPT.splitlines()[:2])
OPENING_SECONDS = 14.5


@pytest.fixture(scope="module")
def samples():
    with open_audio(SAMPLE) as audio:
        return audio.read(0, OPENING_SECONDS)


@pytest.fixture(scope="module")
def opening(samples, tmp_path_factory):
    return write_wav(tmp_path_factory.mktemp("speech") / "opening.wav", samples)


@pytest.fixture(scope="module")
def network():
    return Ensemble.load([ENGLISH_MODEL])


def run(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


def test_a_source_is_adapted_once_and_then_transcribed_with_lattices(opening, network, tmp_path, capsys):
    (script := tmp_path / "script.txt").write_text(OPENING)
    adapt = ("adapt", opening, script, "--language", "en", "--output", learned := tmp_path / "island.npz")
    assert run(capsys, *adapt).startswith("Learned from")
    assert run(capsys, *adapt).startswith("Learned nothing")
    assert read_adaptation(learned, network).transforms["source"].change.any()

    options = ("--model", ENGLISH_MODEL, "--adaptation", learned, "--lattices", tmp_path / "lattices")
    transcript = json.loads(run(capsys, "transcribe", opening, *options))
    assert (
        text_errors(OPENING, " ".join(each["text"] for each in transcript["segments"]), ENGLISH).rate < 0.15
    )
    assert transcript["language_models"][0]["name"] == "lexicon"
    assert any("purple" in read_slf(path).words() for path in (tmp_path / "lattices").iterdir())


def test_voting_keeps_whispers_writing(opening, capsys):
    text = run(
        capsys,
        "transcribe",
        opening,
        "--model",
        f"{TINY}+{ENGLISH_MODEL}",
        "--language",
        "en",
        "--format",
        "txt",
    )
    assert text.startswith("Good evening")
    assert text_errors(OPENING, text, ENGLISH).rate < 0.1


def test_both_kinds_of_model_align_a_loose_script_alike(opening, tmp_path, capsys):
    said = ENGLISH.split_sentences(OPENING)
    written = [
        said[0],
        "Wholly unspoken remarks belong nowhere.",
        said[2].replace("painted", "dyed"),
        said[3],
    ]
    (script := tmp_path / "script.txt").write_text("\r\n\r\n".join(written), "utf-16")
    starts = []
    for options in (("--model", ENGLISH_MODEL), ("--model", TINY, "--language", "en")):
        segments = json.loads(run(capsys, "align", opening, script, *options))["segments"]
        assert [(each["text"], each.get("doubts") or []) for each in segments] == [
            (text, ["unmatched"] * text.startswith("Wholly")) for text in written
        ]
        starts.append([word["start"] for each in segments[2:] for word in each["words"]])
    assert starts[0] == sorted(starts[0])
    assert starts[0][0] == pytest.approx(7.42, abs=0.1)  # where the silence ends
    apart = np.abs(np.subtract(*starts))
    assert np.median(apart) < 0.2  # whisper-tiny's words begin late
    assert apart.max() < 0.45


def test_a_voice_that_is_far_too_high_is_warped_down_and_its_transform_fits_it(samples, network):
    search = LanguageSearch(network.alphabet, ENGLISH, Guidance(), DecoderOptions(lexicon_size=20_000))
    speech = [(Turn(start=0, end=4, speaker="S1"), search, warped(samples[: 5 * 16000], 1.4))]
    options = AdaptationOptions(
        True,
        (0.8, 1.2),
        warp_seconds=1,
        transform=True,
        transform_posterior=0.7,
        least_frames=20,
        stiffness=10,
    )
    cluster = Cluster(network, options)
    (stretch,) = cluster.adapted(speech)
    assert cluster.warp == 0.8
    assert 2.5 < stretch.words[-1].end <= 5 / 1.4
    words, plain = (
        [word.word for word in stretch.words],
        replace(stretch, scores=network.log_posteriors(stretch.hidden)),
    )
    fits = [
        log_likelihood(each.scores, search.speller, words, [True] * len(words)) for each in (plain, stretch)
    ]
    assert fits[1] > fits[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("transcribe", "--model", ENGLISH_MODEL, "--language", "de"), "does not know the language de"),
        (("transcribe", "--model", f"{TINY}+{TINY}"), "at most one transducer and one Whisper"),
        (("transcribe", "--model", TINY, "--adaptation", __file__), "Only a wav2vec2 model can be adapted"),
        (
            ("transcribe", "--model", ENGLISH_MODEL, "--adaptation", __file__),
            "not a file that the command `adapt`",
        ),
        (("transcribe", "--adapt-speakers", "vtln,magic"), "not by 'magic'"),
        (("align", "/no/such.txt", "--language", "en"), "/no/such.txt"),
    ],
)
def test_a_wrong_request_names_its_cause(opening, capsys, arguments, cause):
    assert main([arguments[0], str(opening), *arguments[1:]]) == 1
    assert cause in capsys.readouterr().err
