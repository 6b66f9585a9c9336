import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    """The folder of real test data."""
    folder = os.environ.get("NEWSREEL_CORPUS")
    if not folder:
        pytest.skip("needs real data: set NEWSREEL_CORPUS to the corpus folder")
    assert Path(folder, "speech").is_dir(), f"NEWSREEL_CORPUS names {folder}, which holds no corpus"
    return Path(folder).resolve()


@pytest.fixture
def tiny_stands_in_for(tmp_path, monkeypatch):
    """Puts whisper-tiny in the models folder under a larger model's name."""
    from asr_engine.runtime.checkpoint import Checkpoint
    from asr_engine.runtime.pretrained import QUICK_MODEL
    from asr_engine.whisper.network import load_whisper

    def stand_in(name):
        load_whisper(QUICK_MODEL)  # downloads it
        place = tmp_path / "models" / name
        place.parent.mkdir(parents=True, exist_ok=True)
        place.symlink_to(Checkpoint.locate(QUICK_MODEL).file("config.json").parent)
        monkeypatch.setenv("NEWSREEL_MODELS", str(tmp_path / "models"))

    return stand_in
