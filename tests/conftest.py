import os
import sys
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


@pytest.fixture(scope="session")
def default_models():
    """They are large, so only CI downloads them."""
    from asr_engine.runtime.checkpoint import Checkpoint, model_names
    from asr_engine.runtime.pretrained import DEFAULT_MODEL

    at_hand = all(Checkpoint.locate(name).is_at_hand() for name in model_names(DEFAULT_MODEL))
    if not at_hand and not os.environ.get("CI"):
        pytest.skip("needs the default speech models: set CI=true to download them")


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


@pytest.fixture(autouse=True)
def _fresh_allowance():
    """Every test's client has the same address."""
    if allowance := sys.modules.get("newsreel.web.allowance"):
        allowance.slow_requests.clear()
