"""Keeps what is built from a checkpoint, so that it is built once."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from asr_engine.files.paths import cache_folder

_SIZES = "sizes.json"


def cached_build(key: str, build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled. `key` must name the checkpoint and the version of the builder."""
    folder = cache_folder() / "graphs" / key
    if _is_whole(folder):
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{folder}.lock"):
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            build(folder)
            # Written last, so that a build that was cut short is never taken for a whole one.
            sizes = {path.name: path.stat().st_size for path in folder.iterdir()}
            (folder / _SIZES).write_text(json.dumps(sizes))
    return folder


def _is_whole(folder: Path) -> bool:
    try:
        sizes = json.loads((folder / _SIZES).read_text())
        return all((folder / name).stat().st_size == size for name, size in sizes.items())
    except (OSError, ValueError):
        return False
