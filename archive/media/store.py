"""The media store: a folder or an S3 bucket, with one folder in it for each recording.

Files are made on the local disk, and move in whole. They are read-only there. A name is relative, so that
the store can move.
"""

import errno
import hashlib
import os
import re
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models.fields.files import FieldFile
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.bucket import Bucket, Facts
from archive.media.sidecars import SIDECAR_FOLDER
from archive.models import Recording
from archive.safe_text import as_text

_INCOMING = "incoming"
_BLOCK_BYTES = 2**20
_ABANDONED_AFTER_S = 24 * 3600
_COPY_UNUSED_AFTER_S = 3600
_DEFAULT_FLOOR_BYTES = 2 * 10**9
_DEFAULT_FLOOR_SHARE = 0.05  # where that is less, on a small disk


def bucket() -> Bucket | None:
    """None if the store is a folder."""
    return Bucket(default_storage) if hasattr(default_storage, "bucket_name") else None


def incoming_folder() -> Path:
    """On the same disk as a local store, so that a file moves in by a rename."""
    folder = Path(settings.MEDIA_ROOT, _INCOMING)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=incoming_folder(), ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def keep(path: Path, recording_id: int, name: str) -> str:
    """Moves a local file into the recording's folder, and returns its name in the store."""
    return keep_as(path, _folder_name(recording_id) + name)


def keep_as(path: Path, name: str) -> str:
    if remote := bucket():
        remote.upload(path, name)
        path.unlink()
    else:
        target = Path(default_storage.path(name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder() as folder:  # from another disk, a move is a copy that can be cut short
            whole = Path(shutil.move(path, folder / "file"))
            sync(whole)  # the database is about to say that it is there
            _protect(whole)
            shutil.move(whole, target)
        sync(target.parent)
    return name


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network shares cannot sync a folder
            raise
    finally:
        os.close(descriptor)


def protect_all() -> None:
    """Makes every file of a local store read-only."""
    for name, _facts in () if bucket() else files_under():
        _protect(Path(settings.MEDIA_ROOT, name))


def _protect(path: Path) -> None:
    with suppress(OSError):  # some file systems have no permissions
        path.chmod(stat.S_IMODE(path.stat().st_mode) & ~0o222)


@contextmanager
def local_file(stored: str | FieldFile) -> Iterator[Path]:
    """The file itself, or a copy from the bucket that stays until it has lain unused for an hour."""
    name = str(stored)
    if not (remote := bucket()):
        yield Path(default_storage.path(name))
        return
    key = hashlib.sha256(f"{name} {remote.facts(name).tag}".encode()).hexdigest()
    copy = incoming_folder() / f"copy-{key}{Path(name).suffix}"  # ffmpeg tells a few formats by their ending
    _remove_older("copy-*", _COPY_UNUSED_AFTER_S, but=copy)
    if not copy.exists():
        draft = incoming_folder() / uuid.uuid4().hex
        try:
            remote.download(name, draft)
            draft.replace(copy)
        finally:
            draft.unlink(missing_ok=True)
    copy.touch()
    with scratch_folder() as folder:  # a second link outlives the copy, however long it is in use
        (folder / copy.name).hardlink_to(copy)
        yield folder / copy.name


@contextmanager
def local_original(recording: Recording) -> Iterator[Path]:
    if recording.original:
        with local_file(recording.original) as path:
            yield path
    elif outside := bytes(recording.outside_path):
        yield Path(os.fsdecode(outside))
    else:
        raise ArchiveError("The original file has expired.")


def discard(stored: str | FieldFile) -> None:
    if remote := bucket():
        remote.delete(str(stored))
    else:
        path = Path(default_storage.path(str(stored)))
        path.unlink(missing_ok=True)
        with suppress(OSError):  # unless it still holds something
            path.parent.rmdir()


def names_in(recording_id: int, prefix: str = "") -> list[str]:
    """The recording's files whose names, within its folder, start with `prefix`."""
    folder = _folder_name(recording_id)
    return [name for name, _ in files_under(folder) if name.startswith(folder + prefix)]


def files_under(folder: str = "") -> Iterator[tuple[str, Facts]]:
    """Each stored file in a folder, at any depth."""
    if remote := bucket():
        yield from remote.files_under(folder)
        return
    root = Path(settings.MEDIA_ROOT)
    for parent, folders, files in os.walk(root / folder):
        folders[:] = sorted(set(folders) - ({_INCOMING} if Path(parent) == root else set()))
        for path in (Path(parent, file) for file in sorted(files)):
            with suppress(FileNotFoundError):
                yield path.relative_to(root).as_posix(), Facts.of(path)


def tidy_incoming() -> None:
    """Removes what interrupted copies, uploads and stages left behind."""
    _remove_older("copy-*", _COPY_UNUSED_AFTER_S)
    _remove_older("*", _ABANDONED_AFTER_S)


def _remove_older(pattern: str, seconds: float, but: Path | None = None) -> None:
    for path in incoming_folder().glob(pattern):
        with suppress(FileNotFoundError):
            if (
                path != but
                and time.time() - max(each.stat().st_mtime for each in (path, *path.glob("**/*"))) > seconds
            ):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _folder_name(recording_id: int) -> str:
    return f"{recording_id // 1000:04}/{recording_id}/"


def folder_of(recording_id: int) -> Path:
    """In a local store."""
    return Path(settings.MEDIA_ROOT, _folder_name(recording_id))


def recording_of(name: str) -> int | None:
    """The id of the recording in whose folder a stored file lies."""
    return int(found[1]) if (found := re.match(r"[0-9]{4,}/([0-9]+)/", name)) else None


def highest_stored_id() -> int:
    """The highest id of a recording that has files, found without listing them all. 0 if there is none."""
    for group in _numbered_folders(""):
        for name in _numbered_folders(f"{group}/"):
            if names_in(int(name)):
                return int(name)
    return 0


def _numbered_folders(folder: str) -> list[str]:
    """The highest first."""
    if remote := bucket():
        names = remote.folders_in(folder)
    else:
        names = [path.name for path in Path(settings.MEDIA_ROOT, folder).glob("[0-9]*")]
    return sorted((name for name in names if name.isascii() and name.isdigit()), key=int, reverse=True)


def keep_copy(parts: Sequence[Path], recording_id: int, name: str, sha256: str | None = None) -> str:
    """Stores the parts as one file, and leaves them where they lie. Returns its name in the store.

    `sha256` is the checksum that they had when they were examined.
    """
    require_room(sum(part.stat().st_size for part in parts))
    digest = hashlib.sha256()
    with scratch_folder() as folder:
        with (folder / "copy").open("wb") as copy:
            for block in blocks_of(parts):
                digest.update(block)
                copy.write(block)
        if sha256 not in (None, digest.hexdigest()):
            raise ArchiveError(_("The file is still being written. Ingest it when it is complete."))
        return keep(folder / "copy", recording_id, name)


def blocks_of(parts: Sequence[Path]) -> Iterator[bytes]:
    for part in parts:
        with part.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                yield block


def keep_sidecar(path: Path, recording_id: int) -> None:
    keep_copy([path], recording_id, SIDECAR_FOLDER + as_text(path.name))


class NoRoom(ArchiveError):
    """The file is not at fault, and can be offered again."""


def shortage(needed_bytes: int = 0) -> str | None:
    """Why ingestion is paused on this machine, if it is."""
    for folder in (settings.NEWSREEL_HOME, incoming_folder()):
        disk = shutil.disk_usage(folder)
        if settings.NEWSREEL_MIN_FREE_GB is None:
            floor = min(_DEFAULT_FLOOR_BYTES, disk.total * _DEFAULT_FLOOR_SHARE)
        else:
            floor = settings.NEWSREEL_MIN_FREE_GB * 10**9
        if disk.free < floor + needed_bytes:
            return _(
                "Ingestion is paused: the disk has %(free)s free, and %(needed)s is needed. "
                "It goes on when there is room."
            ) % {"free": filesizeformat(disk.free), "needed": filesizeformat(floor + needed_bytes)}
    return None


def require_room(needed_bytes: int = 0) -> None:
    if cause := shortage(needed_bytes):
        raise NoRoom(cause)
