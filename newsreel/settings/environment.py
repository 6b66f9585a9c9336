"""Reads environment variables. An empty one counts as unset, and a wrong one is refused by its name."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import environ

_Default = TypeVar("_Default")


def one_of(name: str, choices: Collection[str], default: str) -> str:
    written = _written(name)
    if written and written.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {written!r}.")
    return written.lower() or default


def whole_number(name: str, default: int) -> int:
    return _parsed(name, int, "a whole number") if _written(name) else default


def number(name: str, default: _Default) -> float | _Default:
    return _parsed(name, float, "a number") if _written(name) else default


def _parsed(name: str, cast: type, kind: str) -> Any:
    try:
        return environ.Env().get_value(name, cast)
    except ValueError:
        raise ValueError(f"{name} must be {kind}, not {_written(name)!r}.") from None


def _written(name: str) -> str:
    return os.environ.get(name, "").strip()


def sqlite(path: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": path,
        "CONN_MAX_AGE": None,
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL",
        },
    }


def database(url: str, home: Path) -> dict[str, Any]:
    if not url:
        return sqlite(home / "newsreel.sqlite3")
    if urlsplit(url).scheme not in ("postgres", "postgresql"):
        raise ValueError("DATABASE_URL must start with postgresql://, or be unset for SQLite.")
    given = environ.Env.db_url_config(url)
    options = {"connect_timeout": 10, **given.get("OPTIONS", {})}
    return {**given, "CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True, "OPTIONS": options}


def broker_url(url: str) -> str:
    if url and urlsplit(url).scheme not in ("redis", "rediss", "redis+socket"):
        raise ValueError("BROKER_URL must start with redis:// or rediss://, or be unset for one machine.")
    return url


def media_store(url: str) -> dict[str, Any]:
    """The bucket's server and keys come from the AWS_ variables that every S3 client reads."""
    if not url:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    parts = urlsplit(url)
    if parts.scheme != "s3" or not parts.netloc:
        raise ValueError("NEWSREEL_MEDIA_STORE must look like s3://bucket/folder, or be unset.")
    options = {"bucket_name": parts.netloc, "location": parts.path.strip("/")}
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
