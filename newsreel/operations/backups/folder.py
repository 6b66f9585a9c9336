"""A backup folder, in format 1:

newsreel-backup.json        {"format": 1, "archive": the identity of the archive that it belongs to}
media/                      each stored file once, under its name with the start of its SHA-256 in front
copied.jsonl                what media/ holds, so that only new files are copied
snapshots/<time>/           database.sqlite3, secret-key, and files.jsonl: the media that belong to it
"""

import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.media.store import sync

FORMAT = 1
DATABASE, LISTING = "database.sqlite3", "files.jsonl"
_MARKER = "newsreel-backup.json"
_TIME = "%Y-%m-%dT%H%M%S.%fZ"

RecordingKey = tuple[int, datetime]  # the id and when it was added: another archive has the same ids


@dataclass(frozen=True, slots=True)
class Copied:
    name: str  # in the media store
    size: int
    tag: str  # the store's, when it was copied
    sha256: str

    @property
    def line(self) -> str:
        return json.dumps(asdict(self)) + "\n"


class BackupFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._journal = path / "copied.jsonl"

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Makes the folder if need be. Only the owner may enter: it holds closed sources and the key."""
        if self.path.exists() and not self.path.is_dir():
            raise ArchiveError(f"{self.path} is a file. A backup is a folder.")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(self.path / "backup.lock"):
            if not (self.path / _MARKER).exists():
                if any((self.path / name).exists() for name in ("media", "snapshots")):
                    raise ArchiveError(f"{self.path} holds other files. Name a new folder for the backup.")
                self.give_to(None)
            self.check_format()
            for name in ("media", "snapshots"):
                (self.path / name).mkdir(mode=0o700, exist_ok=True)
            write_whole(self._journal, [entry.line for entry in self.copied().values()])  # ends a torn line
            yield

    def check_format(self) -> None:
        try:
            is_newer = self._marker()["format"] > FORMAT
        except (FileNotFoundError, NotADirectoryError):
            raise ArchiveError(f"{self.path} is not a Newsreel backup: it has no {_MARKER}.") from None
        except (ValueError, LookupError, TypeError):
            raise ArchiveError(f"{self.path / _MARKER} is damaged.") from None
        if is_newer:
            raise ArchiveError(f"The backup in {self.path} was written by a newer release of Newsreel.")

    def owner(self) -> str | None:
        return self._marker().get("archive")

    def give_to(self, archive: str | None) -> None:
        write_whole(self.path / _MARKER, [json.dumps({"format": FORMAT, "archive": archive})])

    def place_of(self, entry: Copied) -> Path:
        name = PurePosixPath(entry.name)
        return self.path / "media" / name.parent / f"{entry.sha256[:16]}-{name.name[-200:]}"

    def sound_copy(self, name: str, sha256: str) -> Copied | None:
        """The backup's copy of this content under this name, if it still has that checksum."""
        place = self.place_of(Copied(name, 0, "", sha256))
        with suppress(OSError):
            if sha256_of(place) == sha256:
                return Copied(name, place.stat().st_size, "", sha256)
        return None

    def copied(self) -> dict[tuple[str, str], Copied]:
        """By name and tag, oldest first. A line that a crash has torn only has its file copied again."""
        entries = []
        for line in self._journal.read_bytes().splitlines() if self._journal.exists() else ():
            with suppress(ValueError, TypeError, AttributeError):
                entries.append(_entry(line))
        return {(entry.name, entry.tag): entry for entry in entries}

    def note_copied(self, entry: Copied) -> None:
        with self._journal.open("a") as journal:
            journal.write(entry.line)

    def snapshots(self) -> list[Path]:
        """The finished ones, oldest first."""
        return sorted(self.path.glob("snapshots/[0-9]*Z"))

    @contextmanager
    def new_snapshot(self) -> Iterator[Path]:
        draft = self.path / "snapshots" / "unfinished"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            yield draft
            for path in (*draft.iterdir(), draft):
                sync(path)
            # It must sort last even if the clock has been set back, or it would be the first to be removed.
            after = [taken_at(each) + timedelta(microseconds=1) for each in self.snapshots()[-1:]]
            draft.rename(draft.with_name(max([datetime.now(UTC), *after]).strftime(_TIME)))
            sync(draft.parent)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def remove_snapshot(self, snapshot: Path) -> None:
        shutil.rmtree(snapshot.rename(snapshot.with_name("unfinished")))

    def remove_media(self, but: Iterable[Copied]) -> None:
        """Removes the media that no snapshot lists."""
        listed = [entry for snapshot in self.snapshots() for entry in read_listing(snapshot)]
        needed = {self.place_of(entry) for entry in (*listed, *but)}
        write_whole(
            self._journal, [each.line for each in self.copied().values() if self.place_of(each) in needed]
        )
        for path in sorted(self.path.glob("media/**/*"), reverse=True):
            if path.is_dir():
                with suppress(OSError):  # unless it still holds something
                    path.rmdir()
            elif path not in needed:
                path.unlink()

    def _marker(self) -> dict[str, Any]:
        return json.loads((self.path / _MARKER).read_bytes())


def taken_at(snapshot: Path) -> datetime:
    return datetime.strptime(snapshot.name, _TIME).replace(tzinfo=UTC)


def read_listing(snapshot: Path) -> list[Copied]:
    try:
        return [_entry(line) for line in (snapshot / LISTING).read_bytes().splitlines()]
    except (ValueError, TypeError, AttributeError) as error:
        raise ArchiveError(f"{snapshot / LISTING} is damaged: {error}.") from None


def _entry(line: bytes) -> Copied:
    entry = Copied(**json.loads(line))
    if entry.name.startswith("/") or ".." in entry.name.split("/"):
        raise ValueError("a name leads out of the media store")
    return entry


def recordings_in(snapshot: Path) -> set[RecordingKey]:
    """Empty if its database cannot be read."""
    rows = query(snapshot, "SELECT id, added_at FROM archive_recording")
    return {(pk, datetime.fromisoformat(added).replace(tzinfo=UTC)) for pk, added in rows}


def query(snapshot: Path, sql: str) -> list[Any]:
    """Reads a snapshot's database without changing it. A damaged one gives no rows."""
    address = f"{(snapshot / DATABASE).absolute().as_uri()}?immutable=1&mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(sql).fetchall()
    return []


def write_whole(path: Path, lines: Iterable[str]) -> None:
    draft = path.with_name(path.name + ".part")
    with draft.open("w") as file:
        file.writelines(lines)
    sync(draft)
    draft.replace(path)
