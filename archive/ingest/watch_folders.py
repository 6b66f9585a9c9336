"""Takes the files that appear in a source's folders. It polls, as network shares send no events."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from filelock import FileLock, Timeout

from archive.errors import ArchiveError
from archive.ingest.files import admit, complete, examine, put_back, take_sidecar
from archive.ingest.folder_changes import Changes, FolderTree, stamp_of
from archive.media.sidecars import is_sidecar, sidecars_of
from archive.media.store import NoRoom
from archive.models import DeletedContent, Problem, WatchedFile, WatchFolder
from archive.problems import clear_problem, raise_problem
from archive.safe_text import as_text

_TURN_S = 30.0  # of taking files, before the other folders and newer files get theirs
_LONGEST_NIGHTLY_WAIT_S = 600
_BATCH = 500
_Status = WatchedFile.Status


@dataclass(slots=True)
class _Memory:
    """What this process saw of a folder in its last scan."""

    tree: FolderTree
    paths: dict[str, str] = field(default_factory=dict)  # by their rows' keys
    scanned_at: datetime | None = None


_memories: dict[tuple[int, str], _Memory] = {}  # by the folder's id and path


def scan_all(turn_s: float = _TURN_S) -> int:
    """Returns how many files were dealt with."""
    folders = list(WatchFolder.objects.filter(enabled=True).select_related("source"))
    for removed in _memories.keys() - {(folder.pk, folder.path) for folder in folders}:
        del _memories[removed]
    return sum(scan(folder, turn_s) for folder in folders)


def nightly_scan() -> str:
    """Needs no server: it looks, waits for the files to settle, and looks again."""
    _memories.clear()
    count = scan_all(float("inf"))
    waiting = WatchedFile.objects.filter(folder__enabled=True, status=_Status.WAITING).select_related(
        "folder"
    )
    if waits := [(file.seen_at - timezone.now()).total_seconds() + file.folder.settle_s for file in waiting]:
        time.sleep(min(max(0, *waits), _LONGEST_NIGHTLY_WAIT_S))
        count += scan_all(float("inf"))
    _memories.clear()
    return f"Watch folders: {count} new files."


def scan(folder: WatchFolder, turn_s: float = _TURN_S) -> int:
    """A file is taken when two scans, far enough apart, have seen it unchanged."""
    with suppress(Timeout), FileLock(settings.NEWSREEL_HOME / f"watch-{folder.pk}.lock", timeout=0):
        # The memory is dropped if this scan fails, or if another process has scanned meanwhile.
        memory = _memories.pop((folder.pk, folder.path), None)
        if not memory or memory.scanned_at != folder.scanned_at:
            memory = _Memory(FolderTree(_root(folder.path)))
        waiting = folder.files.filter(status=_Status.WAITING)
        keys = waiting.values_list("key", flat=True)
        _note(folder, memory, memory.tree.look(memory.paths[key] for key in keys if key in memory.paths))
        faults = list(memory.tree.faults.values())
        settled = waiting.filter(seen_at__lte=timezone.now() - timedelta(seconds=folder.settle_s))
        count = _take(folder, memory, settled, time.monotonic() + turn_s, faults)
        error, memory.scanned_at = as_text(faults[0]) if faults else "", timezone.now()
        WatchFolder.objects.filter(pk=folder.pk).update(scanned_at=memory.scanned_at, error=error)
        if error:
            raise_problem(f"watch-folder:{folder.pk}", f"Watch folder {folder.path}: {error}")
        else:
            clear_problem(f"watch-folder:{folder.pk}")
        _memories[folder.pk, folder.path] = memory
        return count
    return 0  # another scan is under way


@transaction.atomic
def take_again(files: QuerySet[WatchedFile]) -> int:
    """An admin's request, which also lets deleted content back in."""
    DeletedContent.objects.filter(sha256__in=files.filter(status=_Status.DELETED).values("sha256")).delete()
    return files.update(status=_Status.WAITING, error="")


@cache
def _root(typed: str) -> str:
    return str(Path(typed))


def _name(folder: WatchFolder, path: str) -> str:
    """The path within the folder."""
    return path[len(_root(folder.path).rstrip("/")) + 1 :] or "."


def _key(folder: WatchFolder, path: str) -> str:
    return hashlib.sha256(os.fsencode(_name(folder, path))).hexdigest()


def _note(folder: WatchFolder, memory: _Memory, changes: Changes) -> None:
    """Brings the rows into line with the folder. No row is removed while a share may be unmounted."""
    is_first = memory.scanned_at is None
    if not (changes or is_first):
        return
    keyed = {_key(folder, path): path for path in changes}
    rows = folder.files.all() if is_first or len(keyed) > _BATCH else folder.files.filter(key__in=keyed)
    known = {row[0]: row[1:] for row in rows.values_list("key", "pk", "stamp", "status")}
    now, new = timezone.now(), []
    for key, path in keyed.items():
        if (stamp := changes[path]) is None:
            memory.paths.pop(key, None)
            continue
        memory.paths[key] = path
        if key not in known:
            name = as_text(_name(folder, path))
            new.append(WatchedFile(folder=folder, key=key, name=name, stamp=stamp, seen_at=now))
        elif _has_changed(stamp, *known[key][1:]):
            folder.files.filter(key=key).update(stamp=stamp, seen_at=now, status=_Status.WAITING, error="")
    WatchedFile.objects.bulk_create(new, ignore_conflicts=True)
    if is_first:
        _remember_deletions(folder, memory)
    if memory.paths and not memory.tree.faults:
        gone = [row[0] for key, row in known.items() if key not in memory.paths]
        for batch in (gone[first : first + _BATCH] for first in range(0, len(gone), _BATCH)):
            Problem.objects.filter(key__in=map(_problem_key, batch)).delete()
            folder.files.filter(pk__in=batch).delete()


def _has_changed(stamp: str, earlier: str, status: str) -> bool:
    """New permissions are a reason to try a refused file again, but not to take one twice."""
    parts = 3 if status in (_Status.WAITING, _Status.REFUSED) else 2
    return earlier.split(":")[:parts] != stamp.split(":")[:parts]


def _remember_deletions(folder: WatchFolder, memory: _Memory) -> None:
    """A recording that was deleted with no checksum noted is known by the file that it came from."""
    for file in folder.files.filter(status=_Status.TAKEN, recording=None, sha256=""):
        path = memory.paths.get(file.key) or str(Path(folder.path, file.name))  # a DVD's part has no key
        if not is_sidecar(path) and not _has_changed(stamp_of(path) or "", file.stamp, file.status):
            with suppress(ArchiveError, OSError):
                arrival = examine(Path(path))
                if not arrival.known_as:
                    DeletedContent.objects.get_or_create(
                        sha256=arrival.sha256, defaults={"size": arrival.size}
                    )
                folder.files.filter(pk=file.pk).update(sha256=arrival.sha256, status=_Status.WAITING)


def _take(
    folder: WatchFolder, memory: _Memory, settled: QuerySet[WatchedFile], deadline: float, faults: list[str]
) -> int:
    """The newest first, so that today's bulletin passes a backlog. Sidecars come after their media."""
    count = 0
    for of_sidecars in (False, True):
        files = [
            (memory.paths[file.key], file)
            for file in settled.all()
            if file.key in memory.paths and is_sidecar(memory.paths[file.key]) == of_sidecars
        ]
        owners = _owners(memory, [path for path, _ in files]) if of_sidecars else {}
        for path, file in sorted(files, key=lambda each: -int(each[1].stamp.split(":")[1])):
            if time.monotonic() > deadline:
                break
            if stamp_of(path) != memory.tree.stamps[path]:
                continue
            try:
                count += _take_one(folder, path, file, owners.get(path))
            except (NoRoom, OSError) as error:  # no fault of the file's, so it is tried again
                faults.append(str(error))
    return count


def _owners(memory: _Memory, sidecars: list[str]) -> dict[str, str]:
    """Each sidecar's media file. If several fit, the one with the longest name has it."""
    folders = tuple({os.path.join(os.path.dirname(path), "") for path in sidecars})  # noqa: PTH118, PTH120
    media = [path for path in memory.paths.values() if path.startswith(folders)] if folders else []
    return {
        str(sidecar): path
        for path in sorted(media, key=len)
        if not is_sidecar(path)
        for sidecar in sidecars_of(Path(path))
    }


def _take_one(folder: WatchFolder, path: str, file: WatchedFile, owner: str | None) -> bool:
    stamp = stamp_of(path)
    try:
        if is_sidecar(path):
            _take_sidecar(folder, Path(path), file, owner)
        else:
            _take_media(folder, Path(path), file)
    except NoRoom:
        raise
    except ArchiveError as error:
        if stamp_of(path) != stamp:
            return False
        file.status, file.error = _Status.REFUSED, str(error)
        raise_problem(_problem_key(file.pk), f"{file.name} in {folder.path} was refused. {error}")
    else:
        clear_problem(_problem_key(file.pk))
    facts = {name: getattr(file, name) for name in ("status", "error", "sha256", "recording")}
    folder.files.filter(pk=file.pk).update(**facts)
    return file.status != _Status.NO_MEDIA


def _take_media(folder: WatchFolder, path: Path, file: WatchedFile) -> None:
    """What was taken under this name before is another day's bulletin, or the start of this one."""
    arrival, earlier = examine(path), file.recording
    deleted_start = DeletedContent.objects.filter(sha256=file.sha256).first()
    file.sha256, file.error = arrival.sha256, arrival.remark
    if recording := arrival.known_as:
        put_back(recording, arrival, expired_too=False)  # moving a file must not undo retention
    elif earlier and earlier.source_id == folder.source_id and arrival.continues(earlier):
        complete(recording := earlier, arrival)
    elif arrival.was_deleted or (deleted_start and arrival.continues(deleted_start)):
        DeletedContent.objects.get_or_create(sha256=arrival.sha256, defaults={"size": arrival.size})
        file.status, file.recording = _Status.DELETED, None
        return
    else:
        recording = admit(arrival, folder.source).recording
    file.recording = recording
    file.status = _Status.TAKEN if recording.source_id == folder.source_id else _Status.ELSEWHERE
    keys = [_key(folder, str(sidecar)) for sidecar in sidecars_of(path)]
    folder.files.filter(key__in=keys, status__in=[_Status.NO_MEDIA, _Status.DELETED]).update(
        status=_Status.WAITING
    )


def _take_sidecar(folder: WatchFolder, path: Path, file: WatchedFile, owner: str | None) -> None:
    """Captions never go to a recording in another source, whose audience may be wider."""
    media = folder.files.filter(key=_key(folder, owner)).first() if owner else None
    if media and media.status == _Status.TAKEN and media.recording:
        take_sidecar(path, media.recording)
        file.status, file.recording = _Status.TAKEN, media.recording
    else:
        file.status = _Status.NO_MEDIA


def _problem_key(file_id: int) -> str:
    return f"watched-file:{file_id}"
