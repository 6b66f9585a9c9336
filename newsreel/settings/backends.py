"""From an address in the environment to the settings of a database, a broker or a media store."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ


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
