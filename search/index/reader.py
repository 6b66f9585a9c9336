"""Keeps a snapshot of the index up to date, and opens each shard only once."""

import resource
import threading
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from search.index.folder import IndexFolder
from search.index.ledger import ShardEntry
from search.index.shard import Shard
from search.index.snapshot import Snapshot

_OPEN_FILES = 65536


class _OpenShard(NamedTuple):
    entry: ShardEntry
    shard: Shard
    live: np.ndarray


class IndexReader:
    """One serves all the threads of a process."""

    def __init__(self, folder: IndexFolder) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._open: dict[str, _OpenShard] = {}
        self._state: tuple[str, int] | None = None
        self._snapshot = Snapshot([], [], {}, {}, {})
        _allow_open_files()

    def snapshot(self) -> Snapshot:
        """The index as it is now. Every file is looked at first: to read a truncated map would crash."""
        with self._lock:
            # A failed check changes the ledger's state, and the refresh then leaves that shard out.
            while not (self._state == self.folder.ledger().state() and self._all_whole()):
                self._refresh()
            return self._snapshot

    def _all_whole(self) -> bool:
        return all(self.folder.check(each.entry) for each in self._open.values())

    def _refresh(self) -> None:
        ledger = self.folder.ledger()
        with ledger.reading():
            state, entries = ledger.state(), ledger.shards()
            sound = [entry for entry in entries if not entry.damaged]
            changed = [entry for entry in sound if self._has_changed(entry)]
            holds = [ledger.recordings_in(entry.name) for entry in changed]
            labels = [ledger.labels(kind) for kind in ("speaker", "language", "topic")]
        for entry, recordings in zip(changed, holds, strict=True):
            if not self._take_in(entry, recordings):
                return
        self._open = {entry.name: self._open[entry.name] for entry in sound}
        shards, live = (
            [each.shard for each in self._open.values()],
            [each.live for each in self._open.values()],
        )
        self._snapshot = Snapshot(shards, live, *labels)
        self._state = state

    def _has_changed(self, entry: ShardEntry) -> bool:
        return entry.name not in self._open or self._open[entry.name].entry.changed != entry.changed

    def _take_in(self, entry: ShardEntry, recordings: list[int]) -> bool:
        if known := self._open.get(entry.name):
            shard = known.shard if self.folder.check(entry) else None
        else:
            shard = self.folder.read(entry)
        if shard is None:
            return False
        self._open[entry.name] = _OpenShard(entry, shard, np.isin(shard.stories["recording"], recordings))
        return True


def _allow_open_files() -> None:
    """Each mapped file keeps a descriptor, and the usual soft limit would end at some 30,000 hours."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
