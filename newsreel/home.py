"""The data folder, which is made and migrated on first use."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path


def find_home() -> Path:
    named = os.environ.get("NEWSREEL_HOME")
    return Path(named).expanduser().resolve() if named else user_data_path("newsreel")


def secret_key(home: Path) -> str:
    """Makes the folder and its key if need be. Only the owner may enter: closed sources' media lie there."""
    path = home / "secret-key"
    if not path.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(home / "setup.lock"):
            if not path.exists():
                draft = path.with_suffix(".new")
                draft.touch(mode=0o600)
                draft.write_text(secrets.token_urlsafe(50))
                draft.replace(path)
    return path.read_text().strip()
