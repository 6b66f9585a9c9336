"""Files that a browser sends in pieces. What has arrived stays for a day, so an upload can go on later.

The browser first lists its files. They are laid out as empty files, and read by the rules for any folder.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from django.conf import settings
from django.utils.translation import gettext as _
from filelock import FileLock

from archive.checksums import damage_key
from archive.errors import ArchiveError
from archive.ingest.files import Arrival, examine
from archive.ingest.folders import dvd_parts, media_in
from archive.media.sidecars import files_beside, media_name
from archive.media.store import incoming_folder, names_in, require_room, scratch_folder
from archive.models import Problem, Recording

MOST_FILES = 5_000  # in one choice
_MOST_LEVELS = 30  # of folders
_NAME_BYTES = 240
_ROOT = "DVD"  # title files that come without a folder take their title from this one


class Offered(NamedTuple):
    path: str  # as the browser has it, from the chosen folder down
    size: int
    changed: float


@dataclass(frozen=True, slots=True)
class Upload:
    """One recording's files: the media file or a DVD's parts, and what lies beside them."""

    owner: int
    media: str  # the path of the media file, or of the DVD's folder
    files: tuple[Offered, ...]

    @property
    def name(self) -> str:
        return str(
            PurePosixPath(self.media).parent if self.media.upper().endswith("/VIDEO_TS") else self.media
        )

    @property
    def path(self) -> Path:
        return self._folder / _ROOT / self.media

    def received(self, number: int) -> int:
        """The bytes of one of its files that have arrived."""
        with suppress(FileNotFoundError):
            return self._path_of(number).stat().st_size
        return 0

    def check_size(self) -> None:
        if sum(file.size for file in self.files) > (limit := settings.NEWSREEL_MAX_UPLOAD_BYTES):
            raise ArchiveError(_("The file is larger than the limit of %g GB.") % (limit / 10**9))

    def append(self, number: int, offset: int, piece: IO[bytes], length: int) -> None:
        """A piece that does not begin where the file ends was sent twice, or too early, and is ignored."""
        self.check_size()
        with self.locked():
            if offset == self.received(number) and offset + length <= self.files[number].size:
                require_room(self.files[number].size - offset)
                self._path_of(number).parent.mkdir(parents=True, exist_ok=True)
                with self._path_of(number).open("ab") as file:
                    shutil.copyfileobj(piece, file)
                    file.flush()
                    os.fsync(file.fileno())  # after a power cut, the file's length must not overstate it

    @property
    def is_whole(self) -> bool:
        return all(self.received(number) == file.size for number, file in enumerate(self.files))

    def examined(self) -> Arrival:
        for number, file in enumerate(self.files):
            if not file.size:  # no piece has made it
                self._path_of(number).parent.mkdir(parents=True, exist_ok=True)
                self._path_of(number).touch()
        arrival = examine(self.path)
        return replace(arrival, is_ours=len(arrival.parts) == 1)

    def finish(self, recording: Recording | None) -> None:
        """Frees the files. The recording is noted, for a browser that missed the answer and asks again."""
        if recording:
            (self._folder / "recording").write_text(str(recording.pk))
        shutil.rmtree(self._folder / _ROOT, ignore_errors=True)

    @property
    def taken_as(self) -> Recording | None:
        """The recording that it became, unless that now needs its original again."""
        with suppress(FileNotFoundError, ValueError):
            pk = int((self._folder / "recording").read_text())
            if (
                names_in(pk, "original")
                and not Problem.objects.filter(key=damage_key(pk, "original")).exists()
            ):
                return Recording.objects.filter(pk=pk).first()
        return None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Raises `filelock.Timeout` while another request works on this upload."""
        self._folder.mkdir(exist_ok=True)
        with FileLock(self._folder / "lock", timeout=0):
            yield

    @property
    def _folder(self) -> Path:
        key = hashlib.sha256(json.dumps([self.owner, self.media, self.files]).encode()).hexdigest()
        return incoming_folder() / f"upload-{key[:32]}"

    def _path_of(self, number: int) -> Path:
        return self._folder / _ROOT / _local(self.files[number].path)


def plan_uploads(offered: Sequence[Offered], owner: int) -> tuple[list[Upload], list[Offered]]:
    """One upload for each recording, and the files that belong to none. A single file is tried as it is."""
    if len(offered) > MOST_FILES:
        raise ArchiveError(_("Choose at most %d files at a time.") % MOST_FILES)
    if len(offered) == 1 and "/" not in offered[0].path:
        return [Upload(owner, _local(offered[0].path), tuple(offered))], []
    with scratch_folder() as scratch:
        (root := scratch / _ROOT).mkdir()
        laid_out = {root / _local(file.path): file for file in offered}
        for path, file in laid_out.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch(exist_ok=False)
            except (FileExistsError, NotADirectoryError):
                raise ArchiveError(_("The name “%s” cannot be used.") % file.path) from None
        uploads = []
        for path in map(Path, media_in(str(root)).paths):
            if parts := dvd_parts(path) if path.is_dir() else [path]:
                files = tuple(laid_out[each] for each in (*parts, *files_beside(media_name(path))))
                uploads.append(Upload(owner, path.relative_to(root).as_posix(), files))
    used = {file for upload in uploads for file in upload.files}
    return uploads, [file for file in offered if file not in used]


def _local(path: str) -> str:
    """A path that stays inside the upload's folder, with names that any file system takes."""
    names = path.split("/")
    if "\0" in path or len(names) > _MOST_LEVELS or len(path) > 1000 or {"", ".", ".."} & set(names):
        raise ArchiveError(_("The name “%s” cannot be used.") % path[:100])
    encoded = (name.encode(errors="replace") for name in names)
    half = _NAME_BYTES // 2
    short = (name if len(name) <= _NAME_BYTES else name[:half] + name[-half:] for name in encoded)
    return "/".join(name.decode(errors="ignore") for name in short)
