"""Takes files into the archive. The slow part, reading and copying, happens outside any transaction."""

import hashlib
import os
import re
import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError, transaction

from archive.describing.descriptions import Description, completed
from archive.jobs.queueing import enqueue
from archive.media.copying import keep_copy, keep_sidecar
from archive.media.probe import probe
from archive.media.store import discard, keep, names_in
from archive.models import Problem, Recording, Source
from archive.problems import clear_problem, damage_key
from archive.safe_text import as_text

_NOTHING = Description()


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """A file that is known to hold audio."""

    path: Path
    name: str
    sha256: str
    size: int
    duration: float | None  # as the file claims it, until the prepare stage has measured it
    tags: Mapping[str, str]
    is_ours: bool  # a copy in the incoming folder, which may be moved

    @property
    def known_as(self) -> Recording | None:
        return Recording.objects.filter(sha256=self.sha256).first()


@dataclass(frozen=True, slots=True)
class Added:
    recording: Recording
    is_new: bool


def add_file(
    path: Path,
    source: Source,
    description: Description = _NOTHING,
    *,
    name: str | None = None,
    is_ours: bool = False,
    sidecars: Iterable[Path] = (),
    also: Callable[[Recording], object] | None = None,
) -> Added:
    """The one way in, for commands, watch folders, captures and the API. The same content is one recording.

    A file that `is_ours` is moved, and another is copied or referred to. `also` runs in the transaction that
    makes the recording, before any stage can start; for a recording that is known, it runs too.
    """
    arrival = examine(path.absolute(), name or path.name, is_ours=is_ours)
    return admit(arrival, source, description, sidecars=sidecars, also=also)


def examine(path: Path, name: str, *, is_ours: bool) -> Arrival:
    media = probe(path)
    is_credible = media.duration and 0 < media.duration <= settings.NEWSREEL_MAX_DURATION_S
    with path.open("rb") as file:
        return Arrival(
            path=path,
            name=as_text(name)[-500:],
            sha256=hashlib.file_digest(file, "sha256").hexdigest(),
            size=file.tell(),
            duration=media.duration if is_credible else None,
            tags=media.tags,
            is_ours=is_ours,
        )


def admit(
    arrival: Arrival,
    source: Source,
    description: Description = _NOTHING,
    *,
    sidecars: Iterable[Path] = (),
    also: Callable[[Recording], object] | None = None,
) -> Added:
    """The second half of `add_file`, for a form that has examined the file already."""
    if not (known := arrival.known_as):
        try:
            return Added(_register(arrival, source, description, sidecars, also), is_new=True)
        except IntegrityError:  # the same content came by another way at the same moment
            if not (known := arrival.known_as):
                raise
    _mend_original(known, arrival)
    if also:
        with transaction.atomic():
            also(known)
    return Added(known, is_new=False)


def _register(
    arrival: Arrival,
    source: Source,
    description: Description,
    sidecars: Iterable[Path],
    also: Callable[[Recording], object] | None,
) -> Recording:
    description = completed(description, arrival.name, arrival.tags, source)
    if source.pk is None:
        source, _is_new = Source.objects.get_or_create(name=source.name)
    recording = Recording(
        pk=_reserve_id(source),
        source=source,
        file_name=arrival.name,
        sha256=arrival.sha256,
        size=arrival.size,
        duration=arrival.duration,
        **asdict(description),
    )
    recording.details = [list(pair) for pair in description.details if pair[1]]
    try:
        _store_original(recording, arrival)
        for sidecar in sidecars:
            keep_sidecar(sidecar, recording.pk)
        with transaction.atomic():
            recording.save(force_insert=True)
            if also:
                also(recording)
            enqueue(settings.NEWSREEL_FIRST_STAGE, recording.pk)
    except BaseException:
        if not Recording.objects.filter(pk=recording.pk).exists():
            for name in names_in(recording.pk):
                discard(name)
        raise
    return recording


@transaction.atomic
def _reserve_id(source: Source) -> int:
    """Files are stored under the id before the row is there, so that no upload to a bucket holds a lock."""
    pk = Recording.objects.create(source=source, sha256=uuid.uuid4().hex).pk
    stand_in = Recording.objects.filter(pk=pk)
    stand_in._raw_delete(stand_in.db)  # `delete` would search every related table
    return pk


def _store_original(recording: Recording, arrival: Arrival) -> None:
    # ffmpeg tells a few formats by their ending alone.
    ending = re.search(r"\.[a-z0-9]{1,5}$", arrival.name.lower(), re.ASCII)
    name = (
        recording.original.name.rpartition("/")[2]
        if recording.original
        else f"original{ending[0] if ending else ''}"
    )
    if arrival.is_ours:
        recording.original.name = keep(arrival.path, recording.pk, name)
    elif recording.source.refers_to_files and not recording.original:
        recording.outside_path = os.fsencode(arrival.path)
    else:
        recording.original.name = keep_copy(arrival.path, recording.pk, name, arrival.size)


def _mend_original(recording: Recording, arrival: Arrival) -> None:
    """A sound copy takes the place of an original that has moved, or was found damaged."""
    outside = bytes(recording.outside_path)
    has_moved = outside and not recording.original and not Path(os.fsdecode(outside)).exists()
    if has_moved or Problem.objects.filter(key=damage_key(recording.pk)).exists():
        _store_original(recording, arrival)
        recording.save(update_fields=["original", "outside_path"])
        clear_problem(damage_key(recording.pk))
