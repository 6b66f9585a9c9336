"""The index's place on disk. Any number of processes may read it and add to it at once."""

import logging
import os
import shutil
import sqlite3
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from search.index.ledger import Ledger, ShardEntry, is_corruption
from search.index.shard import (
    IncompleteShard,
    Shard,
    is_intact,
)

logger = logging.getLogger(__name__)
T = TypeVar("T")

_ABANDONED_SECONDS = 6 * 3600  # no writer works this long on one shard


class IndexFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._ledger_path = path / "ledger.sqlite3"
        self._thread = threading.local()

    def ledger(self) -> Ledger:
        """This thread's connection. A missing ledger gives way to an empty one."""
        if (key := self._ledger_key()) is None or key != getattr(self._thread, "key", None):
            with self._lock():
                if self._ledger_key() is None:
                    Ledger.create(self._ledger_path)
                self._thread.key, self._thread.ledger = self._ledger_key(), None
        if self._thread.ledger is None:
            self._thread.ledger = Ledger(self._ledger_path)
        return self._thread.ledger

    def with_recovery(self, action: Callable[[], T]) -> T:
        """Runs the action, and once more on an empty index if the ledger proves corrupt."""
        try:
            return action()
        except sqlite3.DatabaseError as error:
            if not is_corruption(error):
                raise
            logger.warning("The index cannot be read (%s), and will be rebuilt.", error)
        with self._lock():
            if self._ledger_key() == getattr(
                self._thread, "key", None
            ):  # another process may have replaced it
                shutil.rmtree(self.path / "shards", ignore_errors=True)
                Ledger.create(self._ledger_path)
        return action()

    def shard_path(self, name: str) -> Path:
        return self.path / "shards" / name

    def read(self, entry: ShardEntry, *, read_all: bool = False) -> Shard | None:
        """None if a writer has just deleted the shard, or if it is damaged. The ledger records damage."""
        if not self.check(entry, read_all=read_all):
            return None
        try:
            return Shard(self.shard_path(entry.name), entry.stories, entry.encoder, entry.vector_width)
        except (FileNotFoundError, IncompleteShard):
            self._note_damage(entry)
            return None

    def check(self, entry: ShardEntry, *, read_all: bool = False) -> bool:
        """Whether the shard is whole. The ledger records it if not."""
        if entry.damaged:
            return False
        before = dict(entry.checksums)
        if not is_intact(self.shard_path(entry.name), entry.checksums, read_all=read_all):
            self._note_damage(entry)
            return False
        if read_all or entry.checksums != before:
            self.ledger().note_checksums(
                entry.name, entry.checksums, time.time() if read_all else entry.checked
            )
        return True

    def _note_damage(self, entry: ShardEntry) -> None:
        if self.ledger().note_damage(entry.name):
            logger.warning("The index shard %s is damaged or missing, and will be rebuilt.", entry.name)

    @contextmanager
    def new_shard(self) -> Iterator[Path]:
        name = uuid.uuid4().hex
        try:
            yield self.shard_path(name)
        except BaseException:
            self.discard([name])
            raise

    def discard(self, names: Iterable[str]) -> None:
        """Searches that still have the files mapped read on undisturbed."""
        for name in names:
            shutil.rmtree(self.shard_path(name), ignore_errors=True)

    def sweep(self) -> None:
        """Deletes what killed writers left behind."""
        listed = {entry.name for entry in self.ledger().shards()}
        for folder in self.path.glob("shards/*"):
            with suppress(FileNotFoundError):
                if folder.name not in listed and time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                    self.discard([folder.name])

    def _lock(self) -> FileLock:
        self.path.mkdir(parents=True, exist_ok=True)
        return FileLock(self.path / "ledger.lock")

    def _ledger_key(self) -> tuple[int, int] | None:
        """A connection serves one process and one file."""
        try:
            return os.getpid(), self._ledger_path.stat().st_ino
        except FileNotFoundError:
            return None
