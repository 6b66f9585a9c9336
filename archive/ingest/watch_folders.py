"""Takes the files that appear in a source's folders. It polls, as network shares send no events."""

import hashlib
import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone
from filelock import FileLock, Timeout

from archive.errors import ArchiveError
from archive.ingest.files import take_media, take_sidecar
from archive.media.sidecars import is_sidecar, sidecars_of
from archive.media.store import NoRoom
from archive.models import WatchedFile, WatchFolder
from archive.problems import clear_problem, raise_problem
from archive.safe_text import as_text

_SKIPPED = re.compile(
    r"^[.~]|~$|^(thumbs\.db|desktop\.ini|lost\+found|@eaDir|#recycle|\$RECYCLE\.BIN)$"
    r"|\.(part|partial|filepart|crdownload|opdownload|download|tmp|temp|swp|lock|ytdl|aria2|!\w+)$"
    r"|\.(tmp|temp)\.\w+$"
    r"|\.(txt|log|nfo|xml|json|csv|xlsx?|docx?|pdf|jpe?g|png|tiff?|md5|sha\d+|trs|stm)$",  # papers
    re.IGNORECASE,
)
_TURN_S = 30.0  # of taking files, before the other folders and newer files get theirs
_LONGEST_NIGHTLY_WAIT_S = 600
_Status = WatchedFile.Status


def scan_all(turn_s: float = _TURN_S) -> int:
    """Returns how many files were dealt with."""
    return sum(scan(folder, turn_s) for folder in WatchFolder.objects.filter(enabled=True))


def nightly_scan() -> str:
    """Needs no server: it looks, waits for the files to settle, and looks again."""
    count = scan_all(float("inf"))
    waiting = WatchedFile.objects.filter(folder__enabled=True, status=_Status.WAITING).select_related(
        "folder"
    )
    if waits := [(file.seen_at - timezone.now()).total_seconds() + file.folder.settle_s for file in waiting]:
        time.sleep(min(max(0, *waits), _LONGEST_NIGHTLY_WAIT_S))
        count += scan_all(float("inf"))
    return f"Watch folders: {count} new files."


def scan(folder: WatchFolder, turn_s: float = _TURN_S) -> int:
    """A file is taken when two scans, far enough apart, have seen it unchanged."""
    with suppress(Timeout), FileLock(settings.NEWSREEL_HOME / f"watch-{folder.pk}.lock", timeout=0):
        faults: list[str] = []
        present = dict(_files(Path(folder.path), faults))
        settled = _note(folder, present, forget=bool(present) and not faults)
        count = _take(folder, present, settled, time.monotonic() + turn_s, faults)
        error = as_text(faults[0]) if faults else ""
        WatchFolder.objects.filter(pk=folder.pk).update(scanned_at=timezone.now(), error=error)
        if error:
            raise_problem(f"watch-folder:{folder.pk}", f"Watch folder {folder.path}: {error}")
        else:
            clear_problem(f"watch-folder:{folder.pk}")
        return count
    return 0  # another scan is under way


def _files(root: Path, faults: list[str]) -> Iterator[tuple[Path, str]]:
    """Links are not followed: who may write to the folder must not get other files published."""
    home = settings.NEWSREEL_HOME.resolve()
    walk = os.walk(root, onerror=lambda error: faults.append(f"{error.filename}: {error.strerror}."))
    for parent, folders, names in walk:
        folders[:] = [n for n in folders if not _SKIPPED.search(n) and Path(parent, n).resolve() != home]
        for path in (Path(parent, name) for name in names if not _SKIPPED.search(name)):
            if stamp := _stamp(path):
                yield path, stamp


def _stamp(path: Path) -> str | None:
    """A copy may set the size and the time of modification first, but each write moves the third."""
    with suppress(OSError):
        if stat.S_ISREG((facts := path.lstat()).st_mode):
            return f"{facts.st_size}:{facts.st_mtime_ns}:{facts.st_ctime_ns}"
    return None


def _key(folder: WatchFolder, path: Path) -> str:
    return hashlib.sha256(os.fsencode(path.relative_to(folder.path))).hexdigest()


def _note(folder: WatchFolder, present: dict[Path, str], *, forget: bool) -> list[tuple[Path, WatchedFile]]:
    """Returns the files that have settled. Nothing is forgotten while a share may be unmounted."""
    known = {file.key: file for file in folder.files.all()}
    now, new, settled = timezone.now(), [], []
    for path, stamp in present.items():
        key = _key(folder, path)
        if (file := known.pop(key, None)) is None:
            name = as_text(str(path.relative_to(folder.path)))
            new.append(WatchedFile(folder=folder, key=key, name=name, stamp=stamp, seen_at=now))
        elif _has_changed(file, stamp):
            folder.files.filter(pk=file.pk).update(stamp=stamp, seen_at=now, status=_Status.WAITING, error="")
        elif file.status == _Status.WAITING and now - file.seen_at >= timedelta(seconds=folder.settle_s):
            settled.append((path, file))
    WatchedFile.objects.bulk_create(new, ignore_conflicts=True)
    for gone in known.values() if forget else ():
        clear_problem(_problem_key(gone))
        gone.delete()
    return settled


def _has_changed(file: WatchedFile, stamp: str) -> bool:
    """New permissions are a reason to try a refused file again, but not to take one twice."""
    parts = 2 if file.status == _Status.TAKEN else 3
    return file.stamp.split(":")[:parts] != stamp.split(":")[:parts]


def _take(
    folder: WatchFolder,
    present: dict[Path, str],
    settled: list[tuple[Path, WatchedFile]],
    deadline: float,
    faults: list[str],
) -> int:
    """The newest first, so that today's bulletin passes a backlog."""
    settled.sort(key=lambda each: (is_sidecar(each[0]), -int(each[1].stamp.split(":")[1])))
    media = (
        [path for path in present if not is_sidecar(path)] if any(is_sidecar(p) for p, _ in settled) else []
    )
    owners = {
        sidecar: path for path in sorted(media, key=lambda p: len(p.name)) for sidecar in sidecars_of(path)
    }
    count = 0
    for path, file in settled:
        if time.monotonic() > deadline:
            break
        if _stamp(path) != file.stamp:
            continue
        try:
            count += _take_one(folder, path, file, owners.get(path))
        except (NoRoom, OSError) as error:  # no fault of the file's, so it is tried again
            faults.append(str(error))
    return count


def _take_one(folder: WatchFolder, path: Path, file: WatchedFile, owner: Path | None) -> bool:
    row = folder.files.filter(pk=file.pk)
    try:
        if not is_sidecar(path):
            recording = take_media(path, folder.source, earlier=file.recording)
        elif owner and (taken := folder.files.filter(key=_key(folder, owner)).first()) and taken.recording:
            take_sidecar(path, recording := taken.recording)
        else:
            return False  # its media file may yet come
    except NoRoom:
        raise
    except ArchiveError as error:
        if _stamp(path) != file.stamp:
            return False
        row.update(status=_Status.REFUSED, error=str(error))
        raise_problem(_problem_key(file), f"{file.name} in {folder.path} was refused. {error}")
    else:
        row.update(status=_Status.TAKEN, recording=recording)
        clear_problem(_problem_key(file))
    return True


def _problem_key(file: WatchedFile) -> str:
    return f"watched-file:{file.pk}"
