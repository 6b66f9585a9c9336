"""With stand-in models: they show that the interface works, not how well a real model does."""

import numpy as np
import pytest

from asr_engine.audio import open_audio
from asr_engine.partition import Partitioner
from asr_engine.records import ModelError
from asr_engine.runtime.graph import Graph
from tests.support.recognizer.signals import SAMPLE


def covariance_model(path, bands=80):
    """Its vector is the covariance of the energies' slopes, which the harmonics of a voice shape."""
    graph, slopes = Graph(path, "float32"), np.diff(np.eye(bands, dtype=np.float32), 2, axis=0)[:16]
    x = graph.linear(graph.input("feats"), slopes)
    covariance = graph.op("MatMul", graph.op("Transpose", x, perm=[0, 2, 1]), x)
    graph.save(graph.reshape(graph.op("Mul", covariance, np.triu(np.ones((16, 16), np.float32), 3)), 1, -1))
    return path


def deaf_model(path):
    graph = Graph(path, "float32")
    mean = graph.op("ReduceMean", graph.input("feats"), axes=[1], keepdims=0)  # zero, as the interface says
    graph.save(graph.op("Add", mean, np.float32(1)))
    return path


def partition(model):
    with open_audio(SAMPLE) as audio:
        return Partitioner(str(model)).partition(audio)


def test_the_named_model_decides_who_is_who_and_gives_the_vectors(tmp_path):
    hearing, deaf = (
        partition(covariance_model(tmp_path / "a.onnx")),
        partition(deaf_model(tmp_path / "b.onnx")),
    )
    assert [turn.speaker for turn in hearing.turns] == ["S1", "S2", "S1"]
    assert {turn.speaker for turn in deaf.turns} == {"S1"}
    assert deaf.speakers[0].voice == pytest.approx([80**-0.5] * 80, abs=1e-4)
    assert hearing.voice_model != deaf.voice_model


def test_a_hub_name_finds_the_file_as_wespeaker_names_it(tmp_path, monkeypatch):
    folder = tmp_path / "Wespeaker/wespeaker-voxceleb-resnet34-LM"
    folder.mkdir(parents=True)
    deaf_model(folder / "voxceleb_resnet34_LM.onnx")
    monkeypatch.setenv("NEWSREEL_MODELS", str(tmp_path))
    assert len(partition("Wespeaker/wespeaker-voxceleb-resnet34-LM").speakers) == 1
    with pytest.raises(ModelError, match="No ONNX file"):
        Partitioner("Wespeaker/wespeaker-voxceleb-resnet34-LM/other.onnx")


def test_a_wrong_model_is_refused_before_any_audio(tmp_path):
    with pytest.raises(ModelError, match="holds 0 ONNX files"):
        Partitioner(str(tmp_path))
    with pytest.raises(ModelError, match="WeSpeaker's interface"):
        Partitioner(str(covariance_model(tmp_path / "narrow.onnx", bands=40)))
    (tmp_path / "text.onnx").write_text("not a model")
    with pytest.raises(ModelError, match="does not load"):
        Partitioner(str(tmp_path / "text.onnx"))
    with pytest.raises(ModelError, match="neither a file nor"):
        Partitioner(str(tmp_path / "missing.onnx"))
