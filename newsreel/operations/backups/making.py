"""Makes a backup while the archive runs: the database at one moment, and every file that it names."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS
from django.db.models import FileField
from django.template.defaultfilters import filesizeformat

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.media.bucket import Facts
from archive.media.store import bucket, files_under, local_file
from newsreel.home import write_secret_key
from newsreel.operations.backups.folder import DATABASE, LISTING, BackupFolder, Copied, write_whole
from newsreel.operations.databases import opened, save_copy

_TRIES = 5


@dataclass(slots=True)
class Outcome:
    files: int = 0
    new_files: int = 0
    new_bytes: int = 0
    missing: list[str] = field(default_factory=list)  # named by the database, and not in the store

    def __str__(self) -> str:
        return f"{self.files} media files, of which {self.new_files} new ({filesizeformat(self.new_bytes)})"


def back_up(folder: BackupFolder, *, link: bool = False) -> Outcome:
    """With `link`, local media are hard links, and take no room while the archive has them too."""
    if folder.path.resolve().is_relative_to(Path(settings.MEDIA_ROOT).resolve()):
        raise ArchiveError("A backup cannot lie inside the media store.")
    with folder.writing(), folder.new_snapshot() as snapshot:
        copier = _Copier(folder, link)
        copier.catch_up()  # the long part, so that little can change between the database and its files
        for _ in range(_TRIES):
            save_copy(snapshot / DATABASE)
            present = copier.catch_up()
            with opened(snapshot / DATABASE) as copy:
                named = named_files(copy.alias)
            missing = named - copier.seen.keys()
            if not missing or missing <= named_files(DEFAULT_DB_ALIAS):  # or they came and went just now
                break
        entries = [copier.seen[name] for name in sorted(present | (named - missing))]
        write_whole(snapshot / LISTING, (entry.line for entry in entries))
        write_secret_key(snapshot, settings.SECRET_KEY)
    copier.outcome.files, copier.outcome.missing = len(entries), sorted(missing)
    return copier.outcome


def named_files(database: str) -> set[str]:
    """What the database expects the media store to hold."""
    return {
        name
        for model in apps.get_models()
        for column in model._meta.concrete_fields
        if isinstance(column, FileField)
        for name in model._base_manager.using(database).values_list(column.name, flat=True)
        if name
    }


class _Copier:
    def __init__(self, folder: BackupFolder, link: bool) -> None:
        self._folder, self._link = folder, link
        self._copied = folder.copied()
        self.seen: dict[str, Copied] = {}
        self.outcome = Outcome()

    def catch_up(self) -> set[str]:
        """Copies what the backup lacks. Returns the names that the store holds now."""
        present = set()
        for name, facts in files_under():
            entry = self._copied.get((name, facts.tag))
            if not entry or not self._is_whole(entry):
                try:
                    entry = self._copied[name, facts.tag] = self._copy(name, facts)
                except FileNotFoundError:  # deleted since it was listed
                    continue
            self.seen[name] = entry
            present.add(name)
        return present

    def _is_whole(self, entry: Copied) -> bool:
        place = self._folder.place_of(entry)
        return place.is_file() and place.stat().st_size == entry.size

    def _copy(self, name: str, facts: Facts) -> Copied:
        draft = self._folder.path / "media" / "unfinished"
        draft.unlink(missing_ok=True)
        try:
            self._fetch(name, draft)
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            entry = Copied(name, draft.stat().st_size, facts.tag, sha256_of(draft))
            place = self._folder.place_of(entry)
            place.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(place)
        finally:
            draft.unlink(missing_ok=True)
        self._folder.note_copied(entry)
        self.outcome.new_files += 1
        self.outcome.new_bytes += entry.size
        return entry

    def _fetch(self, name: str, target: Path) -> None:
        if remote := bucket():
            remote.download(name, target)
            return
        with local_file(name) as path:
            if self._link:
                with suppress(OSError):  # the media may be on a disk of their own
                    target.hardlink_to(path)
                    return
            shutil.copyfile(path, target)
