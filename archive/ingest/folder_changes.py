"""Finds what has changed in a folder since the last look, without reading all of a large one each time.

Adding, renaming or removing a file changes its folder's time, so only such folders are listed again. Writing
into a file does not, so the newest files are asked directly. Everything is listed now and then, for the rest.
"""

import heapq
import os
import stat
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from archive.ingest.folders import list_folder

FULL_LOOK_EVERY_S = 600
_FOLDERS_IN_TURN = 500  # asked in one look, beside the newest
_NEWEST = 100  # folders, and files, that are asked in every look
_CLOCK_TICK_NS = 2 * 10**9  # within it, a folder can change again and keep its time

Changes = dict[str, str | None]  # each path's new stamp, or None if it has gone


@dataclass(slots=True)
class _Folder:
    changed_ns: tuple[int, int] | None = None  # None until it has been listed well after its last change
    subfolders: set[str] = field(default_factory=set)
    files: set[str] = field(default_factory=set)


class FolderTree:
    """A file's *stamp* is its size and times. A DVD counts as one file, whose path is its folder's.

    Links are not followed: whoever may write to the folder must not get other files published.
    """

    def __init__(self, root: str) -> None:
        self.stamps: dict[str, str] = {}
        self.faults: dict[str, str] = {}  # by the folder that cannot be listed
        self._root = root
        self._folders: dict[str, _Folder] = {}
        self._in_turn: deque[str] = deque()
        self._newest_folders: list[str] = []
        self._newest_files: list[str] = []
        self._listed_at = -float("inf")

    def look(self, also: Iterable[str] = (), *, fully: bool = False) -> Changes:
        """`also` are files to ask in any case."""
        changes: Changes = {}
        if fully := fully or time.monotonic() - self._listed_at >= FULL_LOOK_EVERY_S:
            self._listed_at, ahead = time.monotonic(), [self._root]
        else:
            asked = {
                self._root,
                *self.faults,
                *self._newest_folders,
                *islice(self._in_turn, _FOLDERS_IN_TURN),
            }
            self._in_turn.rotate(-_FOLDERS_IN_TURN)
            ahead = [path for path in sorted(asked, reverse=True) if self._has_changed(path)]
        has_listed = bool(ahead)
        while ahead:
            if (path := ahead.pop()) == self._root or path in self._folders:
                ahead += self._list(path, changes, fully=fully)
        for path in {*also, *self._newest_files} & self.stamps.keys():
            self._note(path, stamp_of(path), changes)
        if changes or has_listed:
            self._find_newest()
        return changes

    def _has_changed(self, path: str) -> bool:
        try:
            facts = os.stat(path)  # noqa: PTH116 (making a Path costs more than the call)
        except OSError:
            return True
        return path not in self._folders or self._folders[path].changed_ns != _times(facts)

    def _list(self, path: str, changes: Changes, *, fully: bool) -> list[str]:
        """Returns the subfolders to list next."""
        folder = self._folders.setdefault(path, _Folder())
        try:
            facts = (os.stat if path == self._root else os.lstat)(path)
            if stat.S_ISLNK(facts.st_mode):
                return []
            listing = list_folder(path)
        except OSError as error:
            folder.changed_ns, self.faults[path] = None, f"{path}: {error.strerror}."
            return []
        self.faults.pop(path, None)
        is_fresh = abs(time.time_ns() - facts.st_ctime_ns) < _CLOCK_TICK_NS
        folder.changed_ns = None if is_fresh else _times(facts)
        stamps = {entry.path: _stamp([entry.path]) for entry in listing.files}
        if listing.dvd:
            stamps[path] = _stamp([entry.path for entry in listing.dvd])
        for file in folder.files | stamps.keys():
            self._note(file, stamps.get(file), changes)
        folder.files = set(stamps)
        before, folder.subfolders = folder.subfolders, {entry.path for entry in listing.folders}
        for gone in before - folder.subfolders:
            self._forget(gone, changes)
        self._folders.update((new, _Folder()) for new in folder.subfolders - before)
        return list(folder.subfolders if fully else folder.subfolders - before)

    def _forget(self, path: str, changes: Changes) -> None:
        folder = self._folders.pop(path)
        self.faults.pop(path, None)
        for file in folder.files:
            self._note(file, None, changes)
        for subfolder in folder.subfolders:
            self._forget(subfolder, changes)

    def _note(self, path: str, stamp: str | None, changes: Changes) -> None:
        if stamp != self.stamps.get(path):
            changes[path] = stamp
            if stamp:
                self.stamps[path] = stamp
            else:
                del self.stamps[path]

    def _find_newest(self) -> None:
        def folder_time(path: str) -> float:
            return times[1] if (times := self._folders[path].changed_ns) else float("inf")

        self._newest_folders = heapq.nlargest(_NEWEST, self._folders, key=folder_time)
        self._newest_files = heapq.nlargest(
            _NEWEST, self.stamps, key=lambda path: int(self.stamps[path].rpartition(":")[2])
        )
        waiting = [path for path in self._in_turn if path in self._folders]
        self._in_turn = deque([*waiting, *self._folders.keys() - set(waiting)])


def stamp_of(path: str) -> str | None:
    """None if the file has gone, or is no longer a plain file."""
    with suppress(OSError):
        is_dvd = stat.S_ISDIR(os.lstat(path).st_mode)
        return _stamp([entry.path for entry in list_folder(path).dvd] if is_dvd else [path])
    return None


def _stamp(parts: list[str]) -> str | None:
    """A copy may set the size and the time of modification first, but each write moves the third number."""
    size = modified = changed = 0
    for part in parts:
        try:
            facts = os.lstat(part)
        except OSError:
            return None
        if not stat.S_ISREG(facts.st_mode):
            return None
        size += facts.st_size
        modified, changed = max(modified, facts.st_mtime_ns), max(changed, facts.st_ctime_ns)
    return f"{size}:{modified}:{changed}" if parts else None


def _times(facts: os.stat_result) -> tuple[int, int]:
    return facts.st_mtime_ns, facts.st_ctime_ns
