"""The backup that each night makes: where it lies, and which of its older snapshots are removed."""

from datetime import datetime
from pathlib import Path

from django.conf import settings
from django.db import connection

from archive.errors import ArchiveError
from archive.media.store import bucket, incoming_folder, recording_of, require_room
from archive.models import DeletedRecording, Recording
from archive.problems import clear_problem, raise_problem
from newsreel.operations.backups.folder import BackupFolder, Copied, recordings_in, taken_at
from newsreel.operations.backups.making import back_up, named_files

_HELD = "backup-holds-more"
_LISTED = 3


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


def needs_another_disk() -> bool:
    """Whether one failed disk would take the media and their backup. An admin who set `none` has chosen."""
    if not (folder := nightly_folder()):
        return not settings.NEWSREEL_BACKUP
    try:
        return not bucket() and folder.path.stat().st_dev == incoming_folder().stat().st_dev
    except OSError:  # the first night makes the folder, perhaps on another machine
        return not settings.NEWSREEL_BACKUP


def nightly_step() -> str:
    if not (folder := nightly_folder()):
        return "No backup was made. NEWSREEL_BACKUP names the folder for one."
    if is_at_home := not settings.NEWSREEL_BACKUP:
        database = Path(connection.settings_dict["NAME"])
        require_room(database.stat().st_size if connection.vendor == "sqlite" else 0)
    outcome = back_up(folder, link=is_at_home)
    with folder.writing():
        _remove_old_snapshots(folder)
        folder.remove_media(but=_last_copies(folder))
    if faults := outcome.faults():
        more = f" So are {len(faults) - _LISTED} more files." if len(faults) > _LISTED else ""
        raise ArchiveError(f"All else is backed up, but {' '.join(faults[:_LISTED])}{more}")
    return f"Backed up to {folder.path}: the database and {outcome}."


def _remove_old_snapshots(folder: BackupFolder) -> None:
    """The newest snapshot of a recording stays if the archive neither lists it nor has deleted it.

    That happens when the archive goes back to an older database.
    """
    snapshots, kept = folder.snapshots(), settings.NEWSREEL_BACKUPS_KEPT
    covered = set(Recording.objects.values_list("pk", "added_at"))
    deleted = set(DeletedRecording.objects.values_list("pk", flat=True))
    held = []
    for age, snapshot in enumerate(reversed(snapshots)):
        forgotten = {key for key in recordings_in(snapshot) - covered if key[0] not in deleted}
        covered |= forgotten
        if forgotten:
            held.append(f"{snapshot} ({len(forgotten)})")
        elif age >= kept:
            folder.remove_snapshot(snapshot)
    if held:
        raise_problem(
            _HELD,
            f"The backup has recordings that this archive does not list: {', '.join(held)}. Such a snapshot "
            "is kept until you delete its folder. `newsreel restore` brings it into an empty data folder.",
        )
    else:
        clear_problem(_HELD)


def _last_copies(folder: BackupFolder) -> list[Copied]:
    """Copies to keep although no snapshot may list them.

    These are the files of recordings that the archive knows nothing of, and every version of a listed file
    that has no checksum to tell the sound one by.
    """
    known = {
        pk for model in (Recording, DeletedRecording) for pk in model.objects.values_list("pk", flat=True)
    }
    known.add(0)  # files of no recording
    unverified = {name for name, expected in named_files().items() if not expected.sha256}
    return [
        entry
        for entry in folder.copied().values()
        if entry.name in unverified or (recording_of(entry.name) or 0) not in known
    ]
