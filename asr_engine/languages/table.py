"""A large dictionary as a sorted file: built once, then opened at no cost and shared between processes."""

import contextlib
import mmap
import tempfile
import threading
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path

from asr_engine.files.paths import cache_folder
from asr_engine.languages.tokens import RULES_VERSION

_LAST_LINE = b"\xff\n"  # sorts after all UTF-8, and shows that the file is whole


class Table:
    """`rows` gives tuples of strings with no tab or line end. The first is the key, which may repeat."""

    def __init__(
        self, name: str, packages: Iterable[str], rows: Callable[[], Iterable[Iterable[str]]]
    ) -> None:
        self._name = name
        self._packages = packages
        self._rows = rows
        self._lock = threading.Lock()
        self._lines: bytes | mmap.mmap | None = None

    def __getitem__(self, key: str) -> list[list[str]]:
        """The other fields of each row with this key."""
        lines = self._lines or self._open()
        prefix = key.replace("\t", " ").encode(errors="replace") + b"\t"
        low, high = 0, len(lines)
        while low < high:  # both are starts of lines
            start = lines.rfind(b"\n", 0, (low + high) // 2) + 1
            if lines[start : start + len(prefix)] < prefix:
                low = lines.find(b"\n", start) + 1
            else:
                high = start
        found = []
        while lines[low : low + len(prefix)] == prefix:
            end = lines.find(b"\n", low)
            found.append(lines[low + len(prefix) : end].decode().split("\t"))
            low = end + 1
        return found

    def _open(self) -> bytes | mmap.mmap:
        with self._lock:
            if self._lines is None:
                path = self._path()
                self._lines = _map(path) or self._build(path)
            return self._lines

    def _path(self) -> Path:
        versions = "-".join(metadata.version(package) for package in self._packages)
        return cache_folder() / "dictionaries" / f"{self._name}-{RULES_VERSION}-{versions}.tsv"

    def _build(self, path: Path) -> bytes | mmap.mmap:
        lines = b"".join(sorted({("\t".join(row) + "\n").encode() for row in self._rows()})) + _LAST_LINE
        # Where the cache cannot be written, each process keeps its own copy in memory.
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder, path.name)
                draft.write_bytes(lines)
                draft.replace(path)
        return _map(path) or lines


def _map(path: Path) -> mmap.mmap | None:
    try:
        with path.open("rb") as file:
            lines = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None
    return lines if lines[-len(_LAST_LINE) :] == _LAST_LINE else None
