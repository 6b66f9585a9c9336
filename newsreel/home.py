"""The data folder, which is made on first use."""

import os
import secrets
import warnings
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path
from tzlocal import get_localzone_name


def find_home() -> Path:
    named = os.environ.get("NEWSREEL_HOME")
    return Path(named).expanduser().resolve() if named else user_data_path("newsreel")


def secret_key(home: Path, given: str = "") -> str:
    """Makes the folder and its key if need be. Only the owner may enter: closed sources' media lie there."""
    path = home / "secret-key"
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not given and not path.exists():
        with FileLock(home / "setup.lock"):
            if not path.exists():
                write_secret_key(home, secrets.token_urlsafe(50))
    return given or path.read_text().strip()


def write_secret_key(folder: Path, key: str) -> None:
    draft = folder / "secret-key.new"
    draft.touch(mode=0o600)
    draft.write_text(key)
    draft.replace(folder / "secret-key")


def local_time_zone() -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"
