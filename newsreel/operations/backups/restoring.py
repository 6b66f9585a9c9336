"""Fills an empty archive from a backup, on whatever database and media store are set up now."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.utils import timezone

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.jobs.queueing import NO_LEASE
from archive.media.store import discard, files_under, keep_as, local_file, recording_of, scratch_folder
from archive.models import Job, Recording, Source, WorkerHeartbeat
from newsreel.home import write_secret_key
from newsreel.operations.backups.folder import DATABASE, BackupFolder, Copied, query, read_listing
from newsreel.operations.backups.making import Expected, named_files
from newsreel.operations.databases import damage_in, last_id, load_copy, opened, skip_ids_up_to
from newsreel.operations.recovery import recover
from newsreel.operations.upgrades import finish_upgrade, upgrade_copy
from search.public import reindex

_LAST_ID = "SELECT seq FROM sqlite_sequence WHERE name = 'archive_recording'"


@dataclass(frozen=True, slots=True)
class Restored:
    snapshot: Path
    recordings: int
    damaged: list[str]  # files of which neither the backup nor the store has a sound copy
    remarks: list[str]


def restore(path: Path) -> Restored:
    """`path` is a backup, which gives its newest sound snapshot, or one of its snapshots."""
    path = path.resolve()
    folder, snapshot, remarks = _locate(path)
    if Recording.objects.exists() or Source.objects.exists() or User.objects.exists():
        raise ArchiveError("This archive is not empty. Restore into a new data folder and database.")
    key = (snapshot / "secret-key").read_text().strip()
    wanted = {entry.name: entry for entry in read_listing(snapshot)}
    ever_copied = {entry.name: entry for entry in folder.copied().values()}
    with (
        scratch_folder() as scratch,
        opened(shutil.copyfile(snapshot / DATABASE, scratch / DATABASE)) as copy,
    ):
        upgrade_copy(copy)
        named, last = named_files(copy.alias), last_id(copy, Recording)
        if path != snapshot:  # a night that met a damaged database has still copied the newer media
            wanted |= {name: each for name, each in ever_copied.items() if (recording_of(name) or 0) > last}
        # The database comes last, so a restore that was interrupted can simply be run again.
        files = _Files(folder, scratch)
        damaged = files.restore_all(wanted, named, ever_copied)
        write_secret_key(settings.NEWSREEL_HOME, key)
        # Later snapshots have given out more ids, and links to those must lead to no other recording.
        given = [row[0] for each in folder.snapshots() for row in query(each, _LAST_ID)]
        skip_ids_up_to(copy, Recording, max([0, *given, *(recording_of(name) or 0 for name in ever_copied)]))
        load_copy(copy)
    finish_upgrade()
    WorkerHeartbeat.objects.all().delete()
    Job.objects.filter(status=Job.Status.RUNNING).update(status=Job.Status.QUEUED, **NO_LEASE)
    if recovered := recover():
        remarks.append(
            f"{len(recovered)} recordings are newer than the snapshot. They are drafts in “Recovered”."
        )
    if files.aside.exists():
        remarks.append(f"Files in the media store that differed from the backup were moved to {files.aside}.")
    reindex()
    return Restored(snapshot, Recording.objects.count(), damaged, remarks)


def _locate(path: Path) -> tuple[BackupFolder, Path, list[str]]:
    """Also says why newer snapshots were passed over."""
    is_snapshot = path.parent.name == "snapshots" and (path / DATABASE).exists()
    folder = BackupFolder(path.parents[1] if is_snapshot else path)
    folder.check_format()
    faults: list[str] = []
    for snapshot in [path] if is_snapshot else reversed(folder.snapshots()):
        if not (damage := damage_in(snapshot / DATABASE)):
            return folder, snapshot, faults
        faults.append(f"{snapshot / DATABASE} is damaged: {damage}.")
    raise ArchiveError(" ".join(faults) or f"The backup in {path} was never finished.")


class _Files:
    """Puts a backup's files into the store, which may still hold media. None of those is overwritten."""

    def __init__(self, folder: BackupFolder, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        self._present = {name for name, _ in files_under()}
        self.aside = settings.NEWSREEL_HOME / "set-aside" / f"{timezone.now():%Y-%m-%dT%H%M%S}"

    def restore_all(
        self, wanted: dict[str, Copied], named: dict[str, Expected], ever_copied: dict[str, Copied]
    ) -> list[str]:
        """Returns the files that are not sound. The checksums in the database outrank the listing."""
        damaged = []
        for name in sorted(wanted.keys() | named.keys()):
            entry = wanted.get(name) or ever_copied.get(name)
            sha256 = named.get(name, Expected()).sha256 or (entry.sha256 if entry else "")
            if name in self._present and self._is_in_place(name, sha256):
                continue
            if self._restore(Copied(name, 0, "", sha256), only_if_sound=True):
                if name in self._present and "/original" in name:
                    self._set_aside_rest(name, but=wanted)
                continue
            damaged.append(name)
            if entry and name not in self._present:  # most of a damaged file may still play
                self._restore(entry, only_if_sound=False)
        return damaged

    def _is_in_place(self, name: str, sha256: str) -> bool:
        with local_file(name) as path:
            return sha256 in ("", sha256_of(path))

    def _restore(self, entry: Copied, *, only_if_sound: bool) -> bool:
        if not (place := self._folder.place_of(entry)).is_file():
            return False
        draft = Path(shutil.copyfile(place, self._scratch / "file"))
        if only_if_sound and sha256_of(draft) != entry.sha256:
            return False
        if entry.name in self._present:
            self._set_aside(entry.name)
        keep_as(draft, entry.name)
        return True

    def _set_aside_rest(self, original: str, but: dict[str, Copied]) -> None:
        """The folder may have been another recording's, whose captions must not pass to this one."""
        for name in [each for each in self._present if recording_of(each) == recording_of(original)]:
            if name != original and name not in but:
                self._set_aside(name)
                self._present.remove(name)

    def _set_aside(self, name: str) -> None:
        (self.aside / name).parent.mkdir(parents=True, exist_ok=True)
        with local_file(name) as path:
            shutil.copyfile(path, self.aside / name)
        discard(name)
