"""Takes files into the archive. The slow part, reading and copying, happens outside any transaction."""

import hashlib
import os
import re
import shutil
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from django.conf import settings
from django.db import transaction

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.media.probe import probe
from archive.media.store import folder_of, incoming_folder, stored_name
from archive.models import Recording


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """A file that is known to hold audio."""

    path: Path
    name: str
    sha256: str
    size: int
    duration: float | None  # as the file claims it, until the prepare stage has measured it
    is_ours: bool  # a copy in the incoming folder, which may be moved

    @property
    def known_as(self) -> Recording | None:
        return Recording.objects.filter(sha256=self.sha256).first()


def examine(path: Path, name: str, *, is_ours: bool) -> Arrival:
    claimed = probe(path).duration
    duration = claimed if claimed and 0 < claimed <= settings.NEWSREEL_MAX_DURATION_S else None
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        if is_ours:
            os.fsync(file.fileno())
        return Arrival(
            path=path, name=as_text(name), sha256=digest, size=file.tell(), duration=duration, is_ours=is_ours
        )


@contextmanager
def receive(path: Path, *, copy: bool) -> Iterator[Arrival]:
    """Examines a file, and copies it unless it is in the archive already."""
    arrival = examine(path.absolute(), path.name, is_ours=False)
    if not copy or arrival.known_as:
        yield arrival
        return
    ours = incoming_folder() / uuid.uuid4().hex
    try:
        shutil.copyfile(path, ours)
        with ours.open("rb") as file:
            os.fsync(file.fileno())  # the user may delete theirs next
        if ours.stat().st_size != arrival.size:
            raise ArchiveError("The file is still being written. Ingest it when it is complete.")
        yield replace(arrival, path=ours, is_ours=True)
    finally:
        ours.unlink(missing_ok=True)


@transaction.atomic
def register(arrival: Arrival, recording: Recording) -> None:
    """Saves a new recording with its file, and starts it on its way."""
    recording.file_name, recording.sha256, recording.size = arrival.name[:500], arrival.sha256, arrival.size
    recording.duration = arrival.duration
    recording.title = recording.title or PurePath(recording.file_name).stem.strip() or recording.file_name
    recording.save()
    if arrival.is_ours:
        # ffmpeg tells a few formats by their ending alone.
        ending = re.search(r"\.[a-z0-9]{1,5}$", arrival.name.lower(), re.ASCII)
        target = folder_of(recording.pk) / f"original{ending[0] if ending else ''}"
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(arrival.path, target)
        recording.original.name = stored_name(target)
    else:
        recording.outside_path = os.fsencode(arrival.path)
    recording.save()
    enqueue(settings.NEWSREEL_FIRST_STAGE, recording.pk)


def as_text(name: str) -> str:
    """A file's name may hold bytes that are no text, and characters that no page or terminal should get."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", unicodedata.normalize("NFC", name))
