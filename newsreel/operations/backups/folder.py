"""A backup folder, in format 1:

newsreel-backup.json        {"format": 1}
media/                      each stored file once, under its name with the start of its SHA-256 in front
copied.jsonl                what media/ holds, so that only new files are copied
snapshots/<time>/           database.sqlite3, secret-key, and files.jsonl: the media that belong to it
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from filelock import FileLock

from archive.errors import ArchiveError

FORMAT = 1
DATABASE, LISTING = "database.sqlite3", "files.jsonl"
_MARKER = "newsreel-backup.json"
_TIME = "%Y-%m-%dT%H%M%S.%fZ"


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
                write_whole(self.path / _MARKER, [json.dumps({"format": FORMAT})])
            self.check_format()
            for name in ("media", "snapshots"):
                (self.path / name).mkdir(mode=0o700, exist_ok=True)
            write_whole(self._journal, [entry.line for entry in self.copied().values()])  # ends a torn line
            yield

    def check_format(self) -> None:
        try:
            is_newer = json.loads((self.path / _MARKER).read_bytes())["format"] > FORMAT
        except (FileNotFoundError, NotADirectoryError):
            raise ArchiveError(f"{self.path} is not a Newsreel backup: it has no {_MARKER}.") from None
        except (ValueError, LookupError, TypeError):
            raise ArchiveError(f"{self.path / _MARKER} is damaged.") from None
        if is_newer:
            raise ArchiveError(f"The backup in {self.path} was written by a newer release of Newsreel.")

    def place_of(self, entry: Copied) -> Path:
        name = PurePosixPath(entry.name)
        return self.path / "media" / name.parent / f"{entry.sha256[:16]}-{name.name[-200:]}"

    def copied(self) -> dict[tuple[str, str], Copied]:
        """By name and tag. A line that a crash has torn means only that its file is copied again."""
        entries = []
        for line in self._journal.read_bytes().splitlines() if self._journal.exists() else ():
            with suppress(ValueError, TypeError):
                entries.append(Copied(**json.loads(line)))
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
            draft.rename(draft.with_name(datetime.now(UTC).strftime(_TIME)))
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def rotate(self, kept: int) -> None:
        """Removes the older snapshots, and the media that only they had."""
        for snapshot in self.snapshots()[:-kept]:
            shutil.rmtree(snapshot.rename(snapshot.with_name("unfinished")))
        needed = {self.place_of(entry) for each in self.snapshots() for entry in read_listing(each)}
        write_whole(
            self._journal, [each.line for each in self.copied().values() if self.place_of(each) in needed]
        )
        for path in sorted(self.path.glob("media/**/*"), reverse=True):
            if path.is_dir():
                with suppress(OSError):  # unless it still holds something
                    path.rmdir()
            elif path not in needed:
                path.unlink()


def taken_at(snapshot: Path) -> datetime:
    return datetime.strptime(snapshot.name, _TIME).replace(tzinfo=UTC)


def read_listing(snapshot: Path) -> list[Copied]:
    try:
        entries = [Copied(**json.loads(line)) for line in (snapshot / LISTING).read_bytes().splitlines()]
        if any(entry.name.startswith("/") or ".." in entry.name.split("/") for entry in entries):
            raise ValueError("a name leads out of the media store")
    except (ValueError, TypeError, AttributeError) as error:
        raise ArchiveError(f"{snapshot / LISTING} is damaged: {error}.") from None
    return entries


def write_whole(path: Path, lines: Iterable[str]) -> None:
    draft = path.with_name(path.name + ".part")
    with draft.open("w") as file:
        file.writelines(lines)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
