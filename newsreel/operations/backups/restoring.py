"""Fills an empty archive from a backup, on whatever database and media store are set up now."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import DatabaseError
from django.db.backends.base.base import BaseDatabaseWrapper as Database

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.jobs.leases import NO_LEASE
from archive.media.store import keep_as, scratch_folder
from archive.models import Job, Recording, Source, WorkerHeartbeat
from newsreel.home import write_secret_key
from newsreel.operations.backups.folder import DATABASE, BackupFolder, Copied, read_listing
from newsreel.operations.databases import load_copy, opened
from newsreel.operations.upgrades import finish_upgrade, upgrade_copy
from search.public import reindex


@dataclass(frozen=True, slots=True)
class Restored:
    snapshot: Path
    recordings: int
    damaged: list[str]  # files that the backup has lost, or that no longer match their checksums


def restore(path: Path) -> Restored:
    """`path` is a backup, which gives its newest snapshot, or one of its snapshots."""
    folder, snapshot = _locate(path.resolve())
    if Recording.objects.exists() or Source.objects.exists() or User.objects.exists():
        raise ArchiveError("This archive is not empty. Restore into a new data folder and database.")
    entries, key = read_listing(snapshot), (snapshot / "secret-key").read_text().strip()
    with (
        scratch_folder() as scratch,
        opened(shutil.copyfile(snapshot / DATABASE, scratch / DATABASE)) as copy,
    ):
        if damage := _damage_in(copy):
            raise ArchiveError(f"{snapshot / DATABASE} is damaged: {damage}.")
        upgrade_copy(copy)
        # The database comes last, so a restore that was interrupted can simply be run again.
        damaged = [entry.name for entry in entries if not _restore_file(folder, entry, scratch)]
        write_secret_key(settings.NEWSREEL_HOME, key)
        load_copy(copy)
    finish_upgrade()
    WorkerHeartbeat.objects.all().delete()
    Job.objects.filter(status=Job.Status.RUNNING).update(status=Job.Status.QUEUED, **NO_LEASE)
    reindex()
    return Restored(snapshot, Recording.objects.count(), damaged)


def _locate(path: Path) -> tuple[BackupFolder, Path]:
    is_snapshot = path.parent.name == "snapshots" and (path / DATABASE).exists()
    folder = BackupFolder(path.parents[1] if is_snapshot else path)
    folder.check_format()
    if not is_snapshot and not folder.snapshots():
        raise ArchiveError(f"The backup in {path} was never finished.")
    return folder, path if is_snapshot else folder.snapshots()[-1]


def _restore_file(folder: BackupFolder, entry: Copied, scratch: Path) -> bool:
    """A damaged file is restored too, as most of it may still play."""
    if not (place := folder.place_of(entry)).is_file():
        return False
    draft = Path(shutil.copyfile(place, scratch / "file"))
    is_whole = sha256_of(draft) == entry.sha256
    keep_as(draft, entry.name)
    return is_whole


def _damage_in(copy: Database) -> str | None:
    try:
        if (verdict := copy.cursor().execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            return str(verdict)
        return None if Recording._meta.db_table in copy.introspection.table_names() else "it has no tables"
    except DatabaseError as error:
        return str(error)
