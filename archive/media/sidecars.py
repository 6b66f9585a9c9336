"""Caption files that lie beside a media file: `news.srt`, `news.de.vtt` or `news.ts.stl` for `news.ts`."""

import os
import re
import time
import unicodedata
from collections import defaultdict
from functools import lru_cache
from pathlib import Path, PurePath

from asr_engine.languages import language_for
from asr_engine.records import LanguageError

SIDECAR_FOLDER = "sidecars/"  # in a recording's folder in the store
_ENDINGS = {".srt", ".vtt", ".ttml", ".dfxp", ".stl", ".scc"}
_LANGUAGE = r"[a-z]{2,3}(?:[-_][a-z]{2,4}){0,2}"
_QUALIFIER = re.compile(rf"\.(?:{_LANGUAGE}|forced|default)$")
_NO_LANGUAGES = {"cc", "sdh", "ts", "mpg", "mkv", "mxf", "wav", "avi", "mov", "mts", "wma", "wmv", "rm", "ra"}
_CLOCK_TICK_NS = 10**8


def is_sidecar(path: str | PurePath) -> bool:
    return PurePath(path).suffix.lower() in _ENDINGS


def sidecars_of(path: Path) -> list[Path]:
    try:
        changed = path.parent.stat().st_mtime_ns
        # A folder that has only just changed may change again under the same time stamp.
        is_fresh = abs(time.time_ns() - changed) < _CLOCK_TICK_NS
        owned = (_sidecars_in.__wrapped__ if is_fresh else _sidecars_in)(path.parent.absolute(), changed)
    except OSError:
        return []
    names = {name for owner in (path.stem, path.name) for name in owned.get(_folded(owner), ())}
    return [path.with_name(name) for name in sorted(names)]


def language_in_name(name: str) -> str | None:
    stem = PurePath(name).stem.lower()
    while found := _QUALIFIER.search(stem):
        stem, tag = stem[: found.start()], found[0][1:]
        if tag not in _NO_LANGUAGES:
            try:
                return language_for(tag).tag
            except LanguageError:
                continue
    return None


@lru_cache(maxsize=8)
def _sidecars_in(folder: Path, changed: int) -> dict[str, list[str]]:
    """By the names that their media file may have. Listed once, as a folder can hold thousands."""
    owned = defaultdict(list)
    with os.scandir(folder) as entries:
        for name in (entry.name for entry in entries if is_sidecar(entry.name) and entry.is_file()):
            owner = _folded(PurePath(name).stem)
            owned[owner].append(name)
            while found := _QUALIFIER.search(owner):
                owner = owner[: found.start()]
                owned[owner].append(name)
    return owned


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
