"""Says which shards make up the index, and which of them holds each recording.

A story counts only while the ledger points its recording at its shard. So one transaction replaces, deletes
or merges, and a reader never sees half of a change.
"""

import json
import sqlite3
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from search.index import vocabulary
from search.index.layout import FORMAT_VERSION, PATCHED_STEM
from search.index.shard import FileChecksum

_SCHEMA = """
CREATE TABLE state (identity TEXT, generation INTEGER, ticket INTEGER);
CREATE TABLE shards ( -- `seals` holds each file's checksum
    name TEXT PRIMARY KEY, stories INTEGER, words INTEGER, analyzer TEXT, encoder TEXT, vector_width INTEGER,
    seals TEXT, checked REAL, changed INTEGER, damaged INTEGER DEFAULT 0
);
CREATE TABLE recordings (id INTEGER PRIMARY KEY, shard TEXT, ticket INTEGER, words INTEGER, embedded INTEGER);
CREATE INDEX recordings_by_shard ON recordings (shard, words);
CREATE TABLE labels (id INTEGER PRIMARY KEY, kind TEXT, text TEXT, UNIQUE (kind, text));
"""
_WAIT_SECONDS = 120


class UnknownFormat(sqlite3.DatabaseError):
    """The file is not a ledger that this release can read."""


def is_corruption(error: sqlite3.DatabaseError) -> bool:
    """As against a full disk or a busy file, which pass."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, UnknownFormat) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _storable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


@dataclass(frozen=True, slots=True, kw_only=True)
class ShardEntry:
    name: str
    stories: int
    words: int
    analyzer: str
    encoder: str  # empty if the shard has no vectors
    vector_width: int
    checksums: dict[str, FileChecksum]
    checked: float = 0.0  # when every byte was last read, in seconds since 1970
    changed: int = 0  # the generation in which a recording last left it
    damaged: bool = False

    @property
    def is_patched(self) -> bool:
        """See `search.index.patching`."""
        return f"{PATCHED_STEM}.pst" in self.checksums


@dataclass(frozen=True, slots=True)
class IndexedRecording:
    """What a shard holds of one recording."""

    words: int
    embedded: bool  # every sentence has its vector


class Ledger:
    """One thread's connection."""

    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
        self.vocabulary = vocabulary.LedgerVocabulary(self._db)
        self._labels: dict[tuple[str, str], int] = {}
        if self._db.execute("PRAGMA user_version").fetchone()[0] != FORMAT_VERSION:
            raise UnknownFormat(f"{path} is not in format {FORMAT_VERSION}")
        self._db.execute("PRAGMA synchronous = NORMAL")

    @staticmethod
    def create(path: Path) -> None:
        draft = path.with_suffix(".new")
        draft.unlink(missing_ok=True)
        db = sqlite3.connect(draft, isolation_level=None)
        db.executescript(f"{_SCHEMA}{vocabulary.SCHEMA}PRAGMA user_version = {FORMAT_VERSION};")
        db.execute("INSERT INTO state VALUES (?, 0, 0)", (uuid.uuid4().hex,))
        db.execute("PRAGMA journal_mode = WAL")
        db.close()
        for ending in ("-wal", "-shm"):
            Path(f"{path}{ending}").unlink(missing_ok=True)
        draft.replace(path)

    @contextmanager
    def reading(self) -> Iterator[None]:
        self._db.execute("BEGIN")
        with self._db:
            yield

    @contextmanager
    def _changing(self) -> Iterator[int]:
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            self._db.execute("UPDATE state SET generation = generation + 1")
            yield self.state()[1]

    def state(self) -> tuple[str, int]:
        """The ledger's identity, and a number that rises with every change."""
        return self._db.execute("SELECT identity, generation FROM state").fetchone()

    def take_ticket(self) -> int:
        """Taken before a recording is read from the database. Of two writers, the later ticket wins."""
        self._labels.clear()  # some may have been forgotten since
        return self._db.execute("UPDATE state SET ticket = ticket + 1 RETURNING ticket").fetchall()[0][0]

    def label_number(self, kind: str, text: str) -> int:
        if (kind, text) not in self._labels:
            label = (kind, _storable(text))
            self._db.execute("INSERT OR IGNORE INTO labels (kind, text) VALUES (?, ?)", label)
            row = self._db.execute("SELECT id FROM labels WHERE kind = ? AND text = ?", label).fetchone()
            self._labels[kind, text] = row[0]
        return self._labels[kind, text]

    def labels(self, kind: str) -> dict[int, str]:
        return dict(self._db.execute("SELECT id, text FROM labels WHERE kind = ?", (kind,)))

    def shards(self) -> list[ShardEntry]:
        rows = self._db.execute("SELECT * FROM shards ORDER BY rowid")
        names = [column[0] for column in rows.description]
        entries = [dict(zip(names, row, strict=True)) for row in rows]
        for entry in entries:
            entry["checksums"] = {
                name: FileChecksum(*each) for name, each in json.loads(entry.pop("seals")).items()
            }
        return [ShardEntry(**entry) for entry in entries]

    def recordings_in(self, shard: str) -> list[int]:
        return [row[0] for row in self._db.execute("SELECT id FROM recordings WHERE shard = ?", (shard,))]

    def recordings(self) -> set[int]:
        return {row[0] for row in self._db.execute("SELECT id FROM recordings WHERE shard > ''")}

    def shards_holding(self, recordings: Iterable[int]) -> dict[str, list[int]]:
        rows = self._db.execute(
            "SELECT shard, json_group_array(id) FROM recordings "
            "WHERE id IN (SELECT value FROM json_each(?)) AND shard > '' GROUP BY shard",
            (json.dumps(list(recordings)),),
        )
        return {shard: json.loads(ids) for shard, ids in rows}

    def live_words(self) -> dict[str, int]:
        return dict(
            self._db.execute("SELECT shard, sum(words) FROM recordings WHERE shard > '' GROUP BY shard")
        )

    def without_vectors(self) -> list[int]:
        return [
            row[0] for row in self._db.execute("SELECT id FROM recordings WHERE shard > '' AND NOT embedded")
        ]

    def publish(
        self,
        entry: ShardEntry,
        recordings: Mapping[int, IndexedRecording],
        forms: Iterable[vocabulary.Form],
        ticket: int,
    ) -> list[str]:
        """Makes a new shard count. Like the other changes, it returns the shards that are now empty."""
        rows = self.vocabulary.rows_for(forms)
        with self._changing() as generation:
            self._insert(entry)
            self.vocabulary.add(rows)
            # A label may have been forgotten while the shard was being built.
            labels = [(kind, _storable(text), number) for (kind, text), number in self._labels.items()]
            self._db.executemany("UPDATE OR IGNORE labels SET kind = ?, text = ? WHERE id = ?", labels)
            left = self._point(recordings, entry.name, ticket, generation)
            return self._drop_empty({entry.name, *left})

    def remove(self, recordings: Iterable[int], ticket: int) -> list[str]:
        with self._changing() as generation:
            # The row stays, with its ticket, so that a slower writer cannot bring the recording back.
            nothing = dict.fromkeys(recordings, IndexedRecording(0, True))
            return self._drop_empty(self._point(nothing, None, ticket, generation))

    def swap(self, merged: ShardEntry, inputs: Sequence[str]) -> list[str]:
        """Recordings that changed during the merge point elsewhere by now, and stay there."""
        with self._changing():
            self._insert(merged)
            moves = [(merged.name, name) for name in inputs]
            self._db.executemany("UPDATE recordings SET shard = ? WHERE shard = ?", moves)
            return self._drop_empty([merged.name, *inputs])

    def forget(
        self, words: Sequence[vocabulary.Entry], labels: Iterable[int], as_of: tuple[str, int]
    ) -> bool:
        """False if the index has changed since, as a new shard may have brought a word back."""
        with self._changing() as generation:
            if generation != as_of[1] + 1:
                return False
            self.vocabulary.forget(words)
            blank = "UPDATE labels SET kind = '', text = id WHERE id = ?"  # the number is not used again
            self._db.executemany(blank, [(label,) for label in labels])
            return True

    def erase_free_pages(self) -> bool:
        """False if a reader still holds the log, which has the pages as they were."""
        self._db.execute("VACUUM")
        return not self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]

    def note_damage(self, shard: str) -> bool:
        """False if the shard is no longer listed, which explains why its files are gone."""
        with self._changing():
            return bool(self._db.execute("UPDATE shards SET damaged = 1 WHERE name = ?", (shard,)).rowcount)

    def note_checksums(self, shard: str, checksums: dict[str, FileChecksum], checked: float) -> None:
        row = (json.dumps(checksums), checked, shard)
        self._db.execute("UPDATE shards SET seals = ?, checked = ? WHERE name = ?", row)

    def _insert(self, entry: ShardEntry) -> None:
        sizes = (entry.name, entry.stories, entry.words)
        makers = (entry.analyzer, entry.encoder, entry.vector_width)
        row = (*sizes, *makers, json.dumps(entry.checksums), time.time())
        self._db.execute("INSERT INTO shards VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0, 0)", row)

    def _point(
        self, recordings: Mapping[int, IndexedRecording], shard: str | None, ticket: int, generation: int
    ) -> set[str]:
        """Returns the shards that the recordings have left."""
        left: set[str] = set()
        for recording, held in recordings.items():
            known = self._db.execute("SELECT shard, ticket FROM recordings WHERE id = ?", (recording,))
            old_shard, old_ticket = known.fetchone() or (None, 0)
            if old_ticket <= ticket:
                row = (recording, shard, ticket, held.words, held.embedded)
                self._db.execute("INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, ?, ?)", row)
                left.update([old_shard] if old_shard else [])
        self._db.executemany(
            "UPDATE shards SET changed = ? WHERE name = ?", [(generation, name) for name in left]
        )
        return left

    def _drop_empty(self, shards: Iterable[str]) -> list[str]:
        holds = "SELECT 1 FROM recordings WHERE shard = ?"
        empty = [name for name in shards if not self._db.execute(holds, (name,)).fetchone()]
        self._db.executemany("DELETE FROM shards WHERE name = ?", [(name,) for name in empty])
        return empty
