"""What is done with a watched file once it has settled."""

import hashlib
import os
from pathlib import Path

from django.db import transaction

from archive.errors import ArchiveError
from archive.ingestion import Arrival, admit, examine
from archive.jobs.queueing import enqueue
from archive.media.copying import keep_copy, keep_sidecar
from archive.media.store import discard
from archive.models import Recording, Source
from archive.preparing.rehearing import hear_again
from asr_engine.formats.readers import MAX_BYTES

_CHUNK_BYTES = 2**20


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
        hear_again(recording)
    if cut_short:
        discard(cut_short)
