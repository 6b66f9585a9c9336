import numpy as np
import pytest

from asr_engine.records import EngineError
from asr_engine.runtime import sessions
from asr_engine.runtime.graph import Graph


@pytest.fixture
def doubling(tmp_path):
    graph = Graph(tmp_path / "doubling.onnx")
    graph.save(graph.op("Mul", graph.input("x"), np.float32(2)))
    return tmp_path / "doubling.onnx"


@pytest.fixture
def cuda_is_listed(monkeypatch):
    """As in a GPU build on a machine that lacks the driver."""
    listed = ["CUDAExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr(sessions.onnxruntime, "get_available_providers", lambda: listed)


@pytest.mark.parametrize("setting", ["", "cpu", " CPU ", "CPUExecutionProvider"])
def test_the_cpu_is_the_default_and_computes_in_int8(monkeypatch, doubling, setting):
    monkeypatch.setenv("NEWSREEL_PROVIDER", setting)
    assert sessions.open_session(doubling).run(None, {"x": np.ones(1, np.float32)})[0] == 2
    assert sessions.usual_precision() == "int8"


@pytest.mark.parametrize("setting", ["abacus", "azure"])
def test_a_missing_or_remote_provider_is_refused_with_those_that_there_are(monkeypatch, doubling, setting):
    monkeypatch.setenv("NEWSREEL_PROVIDER", setting)
    with pytest.raises(
        EngineError, match=f"NEWSREEL_PROVIDER is '{setting}'.*CPUExecutionProvider"
    ) as caught:
        sessions.open_session(doubling)
    assert "AzureExecutionProvider" not in str(caught.value)


@pytest.mark.parametrize("setting", ["cuda", "CUDA", "CudaExecutionProvider"])
def test_another_provider_gets_float32_graphs(monkeypatch, cuda_is_listed, setting):
    monkeypatch.setenv("NEWSREEL_PROVIDER", setting)
    assert (sessions.provider(), sessions.usual_precision()) == ("CUDAExecutionProvider", "float32")


@pytest.mark.skipif(
    "CUDAExecutionProvider" in sessions.onnxruntime.get_available_providers(), reason="has CUDA"
)
@pytest.mark.filterwarnings("ignore:Specified provider")
def test_a_provider_that_does_not_start_never_falls_back_to_the_cpu(monkeypatch, cuda_is_listed, doubling):
    monkeypatch.setenv("NEWSREEL_PROVIDER", "cuda")
    with pytest.raises(EngineError, match="CUDAExecutionProvider, which did not start"):
        sessions.open_session(doubling)
