import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from tests.support.recognizer.signals import SAMPLE


class EmptyMirror(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_error(404)

    do_GET = do_HEAD


@pytest.fixture
def mirror():
    with HTTPServer(("127.0.0.1", 0), EmptyMirror) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_mirrors_bare_404_means_a_missing_file_unless_it_is_the_configuration(mirror, tmp_path):
    calls = "print(hub_file('a/b', 'x.json')); hub_file('a/b', 'config.json')"
    script = f"from asr_engine.runtime.checkpoint import hub_file; {calls}"
    environment = os.environ | {
        "HF_ENDPOINT": mirror,
        "HF_HOME": str(tmp_path),
        "HF_HUB_CACHE": str(tmp_path),
        "HF_HUB_OFFLINE": "0",
    }
    run = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=SAMPLE.parents[1], capture_output=True, text=True
    )
    assert run.stdout == "None\n"
    assert "The model a/b is not on this machine" in run.stderr


@pytest.mark.parametrize(
    ("files", "at_hand"),
    [
        (["config.json", "model.safetensors"], True),
        (["config.json", "pytorch_model.bin"], True),
        (["config.json", "model.safetensors.index.json", "1", "2"], True),
        (["config.json", "model.safetensors.index.json", "1"], False),
        (["config.json"], False),
        (["model.safetensors"], False),
    ],
)
def test_a_model_is_at_hand_only_with_its_settings_and_all_its_weights(tmp_path, files, at_hand):
    for name in files:
        (tmp_path / name).write_text('{"weight_map": {"a": "1", "b": "2"}}')
    assert Checkpoint.locate(tmp_path).is_at_hand() is at_hand


def test_asking_whether_a_hub_model_is_at_hand_downloads_nothing(monkeypatch):
    Checkpoint.locate("openai/whisper-tiny").fingerprint  # noqa: B018  (fetches it)
    monkeypatch.setattr("huggingface_hub.hf_hub_download", None)
    assert Checkpoint.locate("openai/whisper-tiny").is_at_hand()
    assert not Checkpoint.locate("nobody/nothing").is_at_hand()
    with pytest.raises(ModelError, match="neither a folder nor a name on the hub"):
        Checkpoint.locate("/no/such/folder").is_at_hand()


@pytest.mark.parametrize(
    ("config", "index", "cause"), [("[]", "{}", "is not an object"), ("{}", '{"a": 1}', "lists no weights")]
)
def test_json_of_the_wrong_shape_is_named(tmp_path, config, index, cause):
    (tmp_path / "config.json").write_text(config)
    (tmp_path / "model.safetensors.index.json").write_text(index)
    checkpoint = Checkpoint.locate(tmp_path)
    with pytest.raises(ModelError, match=cause):
        print(checkpoint.config, checkpoint.fingerprint)
