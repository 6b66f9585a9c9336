"""The backup that each night makes, and where it lies."""

from datetime import datetime
from pathlib import Path

from django.conf import settings
from django.db import connection

from archive.errors import ArchiveError
from archive.media.store import bucket, require_room
from newsreel.operations.backups.folder import BackupFolder, taken_at
from newsreel.operations.backups.making import back_up


def nightly_folder() -> BackupFolder | None:
    """With no setting, media that lie in the data folder are backed up there too, as hard links."""
    if settings.NEWSREEL_BACKUP.lower() == "none":
        return None
    if settings.NEWSREEL_BACKUP:
        return BackupFolder(Path(settings.NEWSREEL_BACKUP).expanduser())
    return None if bucket() else BackupFolder(settings.NEWSREEL_HOME / "backups")


def last_backup_at() -> datetime | None:
    snapshots = folder.snapshots() if (folder := nightly_folder()) else []
    return taken_at(snapshots[-1]) if snapshots else None


def nightly_step() -> str:
    if not (folder := nightly_folder()):
        return "No backup was made. NEWSREEL_BACKUP names the folder for one."
    if is_at_home := not settings.NEWSREEL_BACKUP:
        database = Path(connection.settings_dict["NAME"])
        require_room(database.stat().st_size if connection.vendor == "sqlite" else 0)
    outcome = back_up(folder, link=is_at_home)
    with folder.writing():
        folder.rotate(settings.NEWSREEL_BACKUPS_KEPT)
    if outcome.missing:
        raise ArchiveError(
            f"The backup lacks {len(outcome.missing)} lost files, such as {outcome.missing[0]}."
        )
    return f"Backed up to {folder.path}: the database and {outcome}."
