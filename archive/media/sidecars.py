"""Files beside `news.ts`: captions such as `news.srt`, `news.es-419.vtt` or `news.ts.stl`, and a download's
`news.info.json`.
"""

import json
import os
import re
import time
import unicodedata
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache
from pathlib import Path, PurePath

from archive.errors import ArchiveError
from archive.safe_text import storable
from asr_engine.languages import language_for
from asr_engine.records import LanguageError

SIDECAR_FOLDER = "sidecars/"  # in a recording's folder in the store
_ENDINGS = {".srt", ".vtt", ".ttml", ".dfxp", ".stl", ".scc"}
_INFO = ".info.json"
_MOST_INFO_BYTES = 100 * 10**6  # with comments, it can be long
# A script, region or variant may follow. Video sites add a track's id of 11 characters.
_LANGUAGE = r"[a-z]{2,3}(?:[-_](?:[a-z]{2,8}|\d{3}|\d{4})){0,3}(?:-[\w-]{11})?"
_QUALIFIER = re.compile(rf"\.(?:{_LANGUAGE}|forced|default)$")
_NO_LANGUAGES = {"cc", "sdh", "ts", "mpg", "mkv", "mxf", "wav", "avi", "mov", "mts", "wma", "wmv", "rm", "ra"}
_CLOCK_TICK_NS = 10**8


@dataclass(frozen=True, slots=True)
class Download:
    """What yt-dlp or youtube-dl noted about a file."""

    title: str = ""
    day: str = ""  # YYYY-MM-DD
    moment: float | None = None  # seconds since 1970
    details: tuple[tuple[str, str], ...] = ()

    def tags(self, zone: tzinfo) -> dict[str, str]:
        """As a media file's own tags would say it. The noted day is in UTC, so a moment is more exact."""
        day = datetime.fromtimestamp(self.moment, zone).date().isoformat() if self.moment else self.day
        return {name: value for name, value in (("title", self.title), ("date", day)) if value}


def is_sidecar(path: str | PurePath) -> bool:
    """Whether it is a caption file."""
    return PurePath(path).suffix.lower() in _ENDINGS


def media_name(path: Path) -> Path:
    """A DVD goes by the name of the folder around its VIDEO_TS, as if it were one file beside that folder."""
    if not os.path.isdir(path):  # noqa: PTH112 (it raises for a long name)
        return path
    folder = Path(os.path.abspath(path))  # noqa: PTH100 (it removes "..", and follows no link)
    folder = folder.parent if folder.name.upper() == "VIDEO_TS" else folder
    return folder.parent / f"{folder.name or 'DVD'}.vob"


def sidecars_of(path: Path) -> list[Path]:
    return [each for each in files_beside(media_name(path)) if is_sidecar(each)]


def download_of(path: Path) -> Download:
    """Links are not followed, so that a watch folder cannot be made to publish another file's text."""
    info = next((each for each in files_beside(path) if not is_sidecar(each) and not each.is_symlink()), None)
    if info is None:
        return Download()
    try:
        if info.stat().st_size > _MOST_INFO_BYTES:
            raise ValueError(f"it has more than {_MOST_INFO_BYTES:,} bytes")
        if not isinstance(noted := json.loads(info.read_bytes()), dict):
            raise ValueError("it holds no JSON object")
    except (OSError, ValueError, RecursionError) as error:
        raise ArchiveError(f"{info.name} was not used: {error}.") from None

    def text(name: str) -> str:
        return storable(str(value)).strip() if isinstance(value := noted.get(name), str | int) else ""

    # A live programme's release is its broadcast. It is uploaded afterwards.
    is_released = text("release_date") or text("release_timestamp")
    date, stamp = ("release_date", "release_timestamp") if is_released else ("upload_date", "timestamp")
    day, moment = "", noted.get(stamp)
    with suppress(ValueError):
        day = datetime.fromisoformat(text(date)).date().isoformat()
    details = {"Description": text("description"), "Channel": text("channel"), "URL": text("webpage_url")}
    return Download(
        title=text("title"),
        day=day,
        moment=moment if isinstance(moment, int | float) and 0 < moment < 2**33 else None,
        details=tuple((name, value[:5000]) for name, value in details.items() if value),
    )


def files_beside(path: Path) -> list[Path]:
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
        subtags = [] if tag in _NO_LANGUAGES else re.split("[-_]", tag)
        for count in range(len(subtags), 0, -1):  # drops what is no part of a language's tag
            with suppress(LanguageError):
                return language_for("-".join(subtags[:count])).tag
    return None


@lru_cache(maxsize=8)
def _sidecars_in(folder: Path, changed: int) -> dict[str, list[str]]:
    """Sidecars by the names that their media may have. A folder of thousands is listed only once."""
    owned = defaultdict(list)
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.lower().endswith(_INFO) and entry.is_file():
                owned[_folded(entry.name[: -len(_INFO)])].append(entry.name)
            elif is_sidecar(entry.name) and entry.is_file():
                owner = _folded(PurePath(entry.name).stem)
                owned[owner].append(entry.name)
                while found := _QUALIFIER.search(owner):
                    owner = owner[: found.start()]
                    owned[owner].append(entry.name)
    return owned


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
