import json
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest

from asr_engine import Recognizer
from asr_engine.audio.mel import whisper_features
from asr_engine.records import ModelError, Partition, Turn
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.processor import HAS_VNNI
from asr_engine.whisper.network import Shortening, load_whisper
from tests.support.recognizer import random_whisper
from tests.support.recognizer.signals import SAMPLE, TINY, chirps

REFERENCE = np.load(Path(__file__).parents[1] / "reference/whisper.npz")


@pytest.fixture
def turbo(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path / "cache"))
    folder = tmp_path / "turbo"
    folder.mkdir()
    random_whisper.write_weights(folder)
    random_whisper.write_tokenizer(folder, Checkpoint.locate(TINY).file("tokenizer.json"))
    return folder


def logit_error(network):
    """Relative to the spread of the logits from `transformers`."""
    expected = REFERENCE[f"logits_{network.config.mel_bands}"]
    logits = network.score(network.encode(chirps()), REFERENCE["tokens"])[:, :50364:97]
    error = logits - expected
    error -= error.mean(axis=1, keepdims=True)  # which softmax ignores
    return np.sqrt(np.square(error).mean()) / expected.std(axis=1).mean()


@pytest.mark.parametrize("bands", [80, 128])
def test_features_equal_those_of_transformers(bands):
    features = whisper_features(chirps(), bands, 3000)
    assert features.shape == (bands, 3000)
    np.testing.assert_allclose(features[:, :750:9], REFERENCE[f"features_{bands}"], atol=5e-4)


@pytest.mark.parametrize(
    ("graphs", "tolerance"), [("float32", 0.01 if HAS_VNNI else 0.015), ("int8", 0.25), (None, 0.25)]
)
def test_logits_agree_with_transformers(graphs, tolerance):
    """Even in float32, the decoder attends to the audio in 8 bits, or in 7 without VNNI."""
    assert logit_error(load_whisper(TINY, graphs)) < tolerance


@pytest.mark.parametrize(("graphs", "tolerance"), [("float32", 0.005), ("int8", 0.06), (None, 0.06)])
def test_a_checkpoint_shaped_like_turbo_agrees_with_transformers(turbo, graphs, tolerance):
    network = load_whisper(str(turbo), graphs)
    assert network.vocabulary.prompt("yue") == (50258, 50358, 50360, 50364)
    assert logit_error(network) < tolerance


@pytest.mark.parametrize("seconds", [1, 12.3, 30])
def test_a_shortened_encoding_on_the_kernels_agrees_with_the_plain_graphs(turbo, seconds):
    samples = np.resize(chirps(), round(16000 * seconds))
    exact, quick = (
        network.score(network.encode(samples, shortening=Shortening({0.5: 0.5})), REFERENCE["tokens"])
        for network in (load_whisper(str(turbo), "float32"), load_whisper(str(turbo)))
    )
    assert (quick - exact).std() < 0.06 * exact.std()


def test_a_checkpoint_shaped_like_turbo_transcribes_and_its_nonsense_is_doubted(turbo):
    partition = Partition(duration=38, turns=(Turn(start=1, end=5, speaker="S1"),))
    segments = Recognizer(turbo).transcribe(SAMPLE, language="en", partition=partition).segments
    assert segments
    assert all(segment.doubts for segment in segments)


def test_bfloat16_weights_are_read(turbo):
    name = "model.encoder.conv1.weight"
    expected = Checkpoint.locate(turbo).tensor(name)
    random_whisper.write_weights(turbo, ml_dtypes.bfloat16)
    np.testing.assert_allclose(Checkpoint.locate(turbo).tensor(name), expected, atol=2e-3)


def test_a_model_is_found_by_name_in_the_models_folder(turbo, monkeypatch):
    monkeypatch.setenv("NEWSREEL_MODELS", str(turbo.parent))
    assert load_whisper("turbo").config.mel_bands == 128


def test_graphs_are_built_once_and_again_if_damaged(turbo):
    load_whisper(str(turbo))
    weights = max(
        (turbo.parent / "cache").glob("graphs/whisper-[0-9]*/*"), key=lambda path: path.stat().st_size
    )
    built = weights.stat().st_mtime_ns
    load_whisper(str(turbo))
    assert weights.stat().st_mtime_ns == built
    weights.write_bytes(b"")
    assert logit_error(load_whisper(str(turbo))) < 0.06


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("config.json", None, "lacks the file config.json"),
        ("config.json", "{", "not valid JSON"),
        ("config.json", json.dumps({"model_type": "bert"}), "of the type bert"),
        ("config.json", json.dumps({"model_type": "whisper"}), "lacks 'decoder_layers'"),
        ("model.safetensors.index.json", None, "has no weights"),
        ("encoder.safetensors", "cut short", "is damaged"),
    ],
)
def test_a_broken_checkpoint_is_refused_with_the_cause(turbo, file, content, message):
    (turbo / file).unlink()
    if content:
        (turbo / file).write_text(content)
    with pytest.raises(ModelError, match=message):
        load_whisper(str(turbo))
