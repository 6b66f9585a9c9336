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
from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.media.probe import probe
from archive.media.store import discard, keep, keep_copy, keep_sidecar, names_in
from archive.models import Problem, Recording, Source
from archive.preparing.stages import transcribe_again
from archive.problems import clear_problem, damage_key
from archive.safe_text import as_text
from asr_engine.formats.readers import MAX_BYTES

_NOTHING = Description()
_CHUNK_BYTES = 2**20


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


def take_media(path: Path, source: Source, earlier: Recording | None) -> Recording:
    """`earlier` is what was taken under this name before: another day's bulletin, or half of this one."""
    arrival = examine(path, path.name, is_ours=False)
    if earlier and not arrival.known_as and _continues(arrival, earlier):
        _complete(earlier, arrival)
        return earlier
    return admit(arrival, source).recording


def take_sidecar(path: Path, recording: Recording) -> None:
    if path.stat().st_size > MAX_BYTES:
        raise ArchiveError("It is too large to be a subtitle file.")
    keep_sidecar(path, recording.pk)
    enqueue("captions", recording.pk)


def _continues(arrival: Arrival, earlier: Recording) -> bool:
    """Whether a copy had only paused, for longer than the folder's wait, when the file was taken."""
    if earlier.size >= arrival.size:
        return False
    digest = hashlib.sha256()
    with arrival.path.open("rb") as file:
        for offset in range(0, earlier.size, _CHUNK_BYTES):
            digest.update(file.read(min(_CHUNK_BYTES, earlier.size - offset)))
    return digest.hexdigest() == earlier.sha256


def _complete(recording: Recording, arrival: Arrival) -> None:
    """The recording keeps its id and its corrections, whose times still hold."""
    cut_short = recording.original.name
    if recording.source.refers_to_files and not cut_short:
        recording.outside_path = os.fsencode(arrival.path)
    else:
        name = f"original-{arrival.sha256[:8]}{Path(cut_short or '').suffix}"
        recording.original.name = keep_copy(arrival.path, recording.pk, name, arrival.size)
    recording.sha256, recording.size, recording.original_expired_at = arrival.sha256, arrival.size, None
    with transaction.atomic():
        recording.save(update_fields=["original", "outside_path", "sha256", "size", "original_expired_at"])
        transcribe_again(recording)
    if cut_short:
        discard(cut_short)
