"""The network and the search against `transformers`, on the small model of tests/support/marian."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from asr_engine import Recognizer
from asr_engine.records import ModelError, Segment, Transcript
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.pytorch_file import PytorchFile
from asr_engine.translation.beam import beam_search
from asr_engine.translation.network import MarianNetwork
from asr_engine.translation.routes import Routes
from asr_engine.translation.tokenizer import MarianTokenizer
from asr_engine.translation.translator import Marian, Translator
from tests.support.media import SAMPLE

SUPPORT = Path(__file__).parents[2] / "support" / "marian"
MODEL = SUPPORT / "de-en"
REFERENCE = [json.loads(line) for line in (SUPPORT / "reference.jsonl").read_text("utf-8").splitlines()]


def first_logits(network, row):
    cross, past, found = network.encode(row["source_tokens"]), network.no_past, []
    for token in [network.start, *row["tokens"]]:
        logits, past = network.step(np.array([token]), cross, past)
        found.append(logits[0, :8])
    return np.array(found)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["source"])
def test_tokens_logits_and_search_are_those_of_transformers(row):
    checkpoint = Checkpoint.locate(MODEL)
    network, tokenizer = MarianNetwork(checkpoint, "float32"), MarianTokenizer(checkpoint)
    assert tokenizer.encode(row["source"], "en") == row["source_tokens"]
    np.testing.assert_allclose(first_logits(network, row), row["first_logits"], atol=2e-3)
    assert beam_search(network, row["source_tokens"]) == row["tokens"]
    assert tokenizer.decode(row["tokens"]) == row["text"]


def test_eight_bits_give_the_same_translations_where_the_model_is_sure():
    marian = Marian(str(MODEL))
    assert [marian.translate(row["source"], "en") for row in REFERENCE[:3]] == [
        "The police rescued 12 horses in Cologne.",
        "Tomorrow there will be snow in Munich.",
        "Good evening.",
    ]
    assert marian.translate("Regen " * 500, "en") is None  # longer than the model can read


def test_pytorchs_older_format_is_read_unless_it_is_cut_short(tmp_path):
    older, checkpoint = PytorchFile(SUPPORT / "older_format.bin"), Checkpoint.locate(MODEL)
    assert len(older.places) == 4
    for name in older.places:
        assert older.tensor(name).tolist() == checkpoint.tensor(name).tolist()
    (tmp_path / "cut.bin").write_bytes((SUPPORT / "older_format.bin").read_bytes()[:-4])
    with pytest.raises(ModelError, match="cut short"):
        PytorchFile(tmp_path / "cut.bin")


def test_a_model_of_several_languages_is_told_which_to_write(tmp_path):
    shutil.copytree(MODEL, tmp_path, dirs_exist_ok=True)
    labels = {">>por<<": 900, ">>pob<<": 901, ">>hrv<<": 902, ">>cmn_Hans<<": 903, ">>cmn_Hant<<": 904}
    (tmp_path / "vocab.json").write_text(json.dumps(json.loads((MODEL / "vocab.json").read_text()) | labels))
    tokenizer = MarianTokenizer(Checkpoint.locate(tmp_path))
    assert [tokenizer.encode("Regen", tag)[0] for tag in ("pt", "hr", "zh", "zh-TW")] == [900, 902, 903, 904]
    with pytest.raises(ModelError, match="does not write the language ja"):
        tokenizer.encode("Regen", "ja")


def test_a_model_of_another_kind_is_refused_by_name():
    with pytest.raises(ModelError, match="is of the type whisper"):
        Marian("openai/whisper-tiny")


def test_routes_lead_through_english_unless_a_pair_has_its_own_model():
    def models(choices, source, target):
        return [step.model.removeprefix("Helsinki-NLP/") for step in Routes(choices).steps(source, target)]

    assert models("", "zh-TW", "de") == ["opus-mt-zh-en", "opus-mt-en-de"]
    assert models(" ZH-de = /models/a ,", "zh-TW", "de") == ["/models/a"]
    assert models("hr-en=b,none", "sr-Cyrl", "en") == ["b"]
    assert (
        models("hr-en=b,none", "sr", "de") == models("ja-en=none", "ja", "en") == models("", "sr", "hr") == []
    )
    with pytest.raises(ModelError, match="holds 'opus-mt-de-en'"):
        Routes("opus-mt-de-en")


def test_what_the_model_invents_is_withheld():
    unknown = "Der Vertrag wurde nicht unterschrieben."
    translator = Translator(Routes(f"none,de-en={MODEL}"))
    assert Marian(str(MODEL)).translate(unknown, "en")
    assert translator.translate(unknown, "de", "en") is None
    assert translator.translate("Merkel hat in Köln 21 Boote gezählt.", "de", "en") is None
    assert translator.translate("Merkel hat in Köln 20 Boote gezählt.", "de", "en")
    with pytest.raises(ModelError, match="no model from ja to en"):
        translator.translate("雨", "ja", "en")


def test_the_recognizer_translates_its_transcript_and_marks_what_is_withheld(monkeypatch):
    monkeypatch.setenv("NEWSREEL_TRANSLATION_MODELS", f"de-en={MODEL}")
    recognizer = Recognizer("openai/whisper-tiny")
    assert "umbrella" in recognizer.translate(SAMPLE, 30, 99, "en")
    assert recognizer.translate(SAMPLE, 98, 99, "de") == ""

    # No recording says what the small model knows, so the transcript is given.
    said = ["Morgen gibt es Schnee in München.", "Der Vertrag wurde nicht unterschrieben."]
    segments = tuple(Segment(start=at, end=at + 1, text=text) for at, text in enumerate(said))
    monkeypatch.setattr(recognizer, "transcribe", lambda *_, **__: Transcript(duration=2, segments=segments))
    assert recognizer.translate(SAMPLE, 0, 2, "de") == "Tomorrow there will be snow in Munich. […]"
