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
