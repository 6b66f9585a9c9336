"""Makes a backup while the archive runs: the database at one moment, and a sound copy of each file."""

import shutil
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS
from django.db.models import FileField
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from archive.checksums import CHANGED, KINDS, MISSING, report_damage, sha256_of
from archive.errors import ArchiveError
from archive.media.bucket import Facts, StoreUnavailable
from archive.media.sidecars import SIDECAR_FOLDER
from archive.media.store import bucket, files_under, local_file, recording_of, sync
from archive.models import DeletedRecording, Identity, Recording
from newsreel.home import write_secret_key
from newsreel.operations.backups.folder import (
    DATABASE,
    LISTING,
    BackupFolder,
    Copied,
    recordings_in,
    write_whole,
)
from newsreel.operations.databases import opened, save_copy

_TRIES = 5


@dataclass(frozen=True, slots=True)
class Expected:
    """What the database knows of a stored file."""

    sha256: str = ""
    size: int = 0

    def fits(self, entry: Copied) -> bool:
        return entry.sha256 == self.sha256 if self.sha256 else self.size in (0, entry.size)


@dataclass(slots=True)
class Outcome:
    files: int = 0
    new_files: int = 0
    new_bytes: int = 0
    # Files that are damaged or missing in the store, with the place of the backup's sound copy, or with none.
    saved: dict[str, Path] = field(default_factory=dict)
    lost: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.files} media files, of which {self.new_files} new ({filesizeformat(self.new_bytes)})"

    def faults(self) -> list[str]:
        return [
            *(f"{name} is damaged or missing, and the backup has no sound copy." for name in self.lost),
            *(
                f"{name} is damaged or missing. A sound copy is {place}."
                for name, place in self.saved.items()
            ),
        ]


def back_up(folder: BackupFolder, *, link: bool = False) -> Outcome:
    """With `link`, local media are hard links, and take no room while the archive has them too."""
    if folder.path.resolve().is_relative_to(Path(settings.MEDIA_ROOT).resolve()):
        raise ArchiveError("A backup cannot lie inside the media store.")
    with folder.writing():
        _claim(folder)
        copier = _Copier(folder, link)
        copier.catch_up()  # the long part, so that little can change between the database and its files
        with folder.new_snapshot() as snapshot:
            for _ in range(_TRIES):
                save_copy(snapshot / DATABASE)
                present = copier.catch_up()
                with opened(snapshot / DATABASE) as copy:
                    named = named_files(copy.alias)
                    listed = set(Recording.objects.using(copy.alias).values_list("pk", flat=True))
                    deleted = set(DeletedRecording.objects.using(copy.alias).values_list("pk", flat=True))
                missing = named.keys() - copier.seen.keys()
                if not missing or missing <= named_files().keys():  # or they came and went just now
                    break
            names = {name for name in present if recording_of(name) not in deleted} | named.keys()
            names |= {
                name for name in copier.names() if SIDECAR_FOLDER in name and recording_of(name) in listed
            }
            chosen = [copier.best_copy(name, named.get(name, Expected())) for name in sorted(names)]
            write_whole(snapshot / LISTING, (entry.line for entry in chosen if entry))
            write_secret_key(snapshot, settings.SECRET_KEY)
    copier.outcome.files = sum(map(bool, chosen))
    _report(copier.outcome, present)
    return copier.outcome


def named_files(database: str = DEFAULT_DB_ALIAS) -> dict[str, Expected]:
    """What the database expects the media store to hold."""
    named = {
        name: Expected()
        for model in apps.get_models()
        for column in model._meta.concrete_fields
        if isinstance(column, FileField)
        for name in model._base_manager.using(database).values_list(column.name, flat=True)
    }
    for columns in (("original", "sha256", "size"), ("proxy", "proxy_sha256", "proxy_size")):
        rows = Recording.objects.using(database).values_list(*columns)
        named |= {name: Expected(sha256, size) for name, sha256, size in rows}
    named.pop("", None)
    return named


def _claim(folder: BackupFolder) -> None:
    """A folder belongs to one archive. One that bears another identity, or none, is judged by its recordings.

    An archive that was restored from a snapshot without an identity has drawn a new one.
    """
    identity = str(Identity.objects.get_or_create(pk=1)[0])
    if folder.owner() == identity:
        return
    theirs = {key for snapshot in folder.snapshots() for key in recordings_in(snapshot)}
    if theirs.isdisjoint(Recording.objects.values_list("pk", "added_at")):
        deleted = set(DeletedRecording.objects.values_list("pk", flat=True))
        if folder.owner() or any(pk not in deleted for pk, _ in theirs):
            raise ArchiveError(
                f"{folder.path} holds the backup of another archive, and was left as it is. To get that "
                f"archive back, run `newsreel restore {folder.path}` with an empty data folder. "
                "To back up this one, name a new folder."
            )
    folder.give_to(identity)


def _report(outcome: Outcome, present: set[str]) -> None:
    for name in (*outcome.lost, *outcome.saved):
        for kind in KINDS:
            for recording in Recording.objects.filter(pk=recording_of(name) or 0, **{kind: name}):
                advice = f"The backup has one: {outcome.saved[name]}" if name in outcome.saved else ""
                report_damage(recording, kind, CHANGED if name in present else MISSING, advice)


class _Copier:
    def __init__(self, folder: BackupFolder, link: bool) -> None:
        self._folder, self._link = folder, link
        self._copied = folder.copied()
        self._earlier: dict[str, list[Copied]] = defaultdict(list)
        for entry in self._copied.values():
            self._earlier[entry.name].append(entry)
        self.seen: dict[str, Copied] = {}
        self.outcome = Outcome()

    def names(self) -> set[str]:
        """All that earlier runs copied."""
        return set(self._earlier)

    def catch_up(self) -> set[str]:
        """Copies what the backup lacks. Returns the names that the store holds now."""
        present = set()
        for name, facts in files_under():
            entry = self._copied.get((name, facts.tag))
            if not entry or (entry != self.seen.get(name) and not self._is_whole(entry)):
                try:
                    entry = self._copied[name, facts.tag] = self._copy(name, facts)
                except _Unreadable:  # or deleted since it was listed
                    continue
            self.seen[name] = entry
            present.add(name)
        return present

    def best_copy(self, name: str, expected: Expected) -> Copied | None:
        """The stored file if it is sound, or else an earlier copy that is, or at worst the damaged one."""
        current = self.seen.get(name)
        if current and expected.fits(current):
            return current
        earlier = [entry.sha256 for entry in reversed(self._earlier.get(name, ())) if expected.fits(entry)]
        for sha256 in [expected.sha256] if expected.sha256 else earlier:
            if sound := self._folder.sound_copy(name, sha256):
                self.outcome.saved[name] = self._folder.place_of(sound)
                return sound
        self.outcome.lost.append(name)
        return current

    def _is_whole(self, entry: Copied) -> bool:
        """Copies rot too, so each is read once in the days of a round of checksums."""
        days = settings.NEWSREEL_CHECKSUM_DAYS
        if int(entry.sha256[:8], 16) % days == timezone.localdate().toordinal() % days:
            return self._folder.sound_copy(entry.name, entry.sha256) is not None
        place = self._folder.place_of(entry)
        return place.is_file() and place.stat().st_size == entry.size

    def _copy(self, name: str, facts: Facts) -> Copied:
        draft = self._folder.path / "media" / "unfinished"
        draft.unlink(missing_ok=True)
        try:
            self._fetch(name, draft)
            sync(draft)
            entry = Copied(name, draft.stat().st_size, facts.tag, sha256_of(draft))
            place = self._folder.place_of(entry)
            place.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(place)
            sync(place.parent)
        except StoreUnavailable:
            raise
        except OSError:
            if not _can_be_read(name):  # one bad file must not keep all the others from being backed up
                raise _Unreadable from None
            raise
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


class _Unreadable(Exception):
    pass


def _can_be_read(name: str) -> bool:
    """Tells a fault of the store's file from a fault of the backup's disk."""
    try:
        if remote := bucket():
            remote.facts(name)
        else:
            sha256_of(Path(settings.MEDIA_ROOT, name))
    except StoreUnavailable:
        raise
    except OSError:
        return False
    return True
