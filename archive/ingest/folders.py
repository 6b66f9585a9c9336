"""The files that `newsreel ingest` was given."""

import os
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from archive.errors import ArchiveError
from archive.ingest.files import Arrival, examine
from archive.media.sidecars import is_sidecar
from asr_engine.hardware import usable_cores

_SMALL_BYTES = 50 * 10**6
_AHEAD = 4
_LITTER = {"thumbs.db", "desktop.ini"}
_PAPERWORK = (".csv", ".tsv", ".xlsx", ".md5", ".sha256")


def files_in(given: str) -> list[str]:
    """A folder's files at any depth, less hidden ones, paperwork and the archive's own. Else the path."""
    found: list[str] = []
    for folder, subfolders, names in os.walk(given, onerror=lambda error: found.append(error.filename)):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith(".") and Path(folder, name).resolve() != settings.NEWSREEL_HOME
        )
        found.extend(str(Path(folder, name)) for name in sorted(names) if _may_be_media(name.lower()))
    return found or [given]


def _may_be_media(name: str) -> bool:
    return not (
        name.startswith((".", "~$")) or name in _LITTER or name.endswith(_PAPERWORK) or is_sidecar(name)
    )


def examined_ahead(paths: list[str]) -> Iterator[Arrival | None]:
    """One for each path, or None where it is left to `Intake.take`.

    Starting ffprobe is most of a small file's cost, so that is done on several cores. Large files are read
    one at a time, which disks prefer.
    """

    def attempt(path: Path) -> Arrival | None:
        with suppress(ArchiveError, OSError):
            if path.stat().st_size < _SMALL_BYTES:
                return examine(path.absolute(), path.name, is_ours=False)
        return None

    with ThreadPoolExecutor(min(usable_cores(), _AHEAD)) as pool:
        ahead: deque[Future[Arrival | None]] = deque()
        for path in paths:
            ahead.append(pool.submit(attempt, Path(path)))
            if len(ahead) > _AHEAD:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)
