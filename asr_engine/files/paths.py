"""Naming files: in arguments, in errors, and in the cache."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from asr_engine.records import FormatError

FilePath = str | os.PathLike[str]


def cache_folder() -> Path:
    """For all that is built once and can be built again: graphs, lexicons and dictionaries."""
    return Path(os.environ.get("NEWSREEL_CACHE") or platformdirs.user_cache_path("newsreel")).expanduser()


@contextmanager
def blamed_on(path: FilePath) -> Iterator[None]:
    """Puts the file's name before what is wrong with it."""
    try:
        yield
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None
