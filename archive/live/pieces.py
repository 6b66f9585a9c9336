"""A live recording's pieces in the media store, where the web server and every worker can reach them."""

import math
import uuid
import wave
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from django.db import transaction
from django.db.models import Max, QuerySet, Sum
from django.db.models.functions import Greatest
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.pipeline import stage_named
from archive.jobs.queueing import enqueue
from archive.live.fragments import Fragment, without_header
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.store import discard, keep, local_file, names_in, scratch_folder
from archive.models import Job, LivePiece, Recording

RECOGNITION_STAGE = "recognize_live"
_FOLDER = "live/"
_FULL_SCALE = 2**15
_ROUNDING_S = 0.01


class RecordingDeleted(Exception):
    pass


def add_media(recording_id: int, fragment: Fragment) -> None:
    with scratch_folder() as folder:
        (path := folder / "piece.mp4").write_bytes(fragment.content)
        _add(recording_id, LivePiece.Kind.MEDIA, fragment.start, fragment.end, path)


def add_speech(recording_id: int, start: float, samples: np.ndarray) -> None:
    """`samples` are int16."""
    with scratch_folder() as folder:
        with wave.open(str(path := folder / "piece.wav"), "wb") as file:
            file.setparams((1, 2, SPEECH_RATE_HZ, len(samples), "NONE", ""))
            file.writeframes(samples.tobytes())
        _add(recording_id, LivePiece.Kind.SPEECH, start, start + len(samples) / SPEECH_RATE_HZ, path)


def _add(recording_id: int, kind: str, start: float, end: float, path: Path) -> None:
    name = keep(path, recording_id, f"{_FOLDER}{uuid.uuid4().hex}{path.suffix}")
    with transaction.atomic():
        if Recording.objects.filter(pk=recording_id).update(duration=Greatest("duration", end)):
            LivePiece.objects.create(recording_id=recording_id, kind=kind, start=start, end=end, file=name)
            if kind == LivePiece.Kind.SPEECH:
                ask_for_recognition(recording_id)
            return
    discard(name)
    raise RecordingDeleted


def reached(recording_id: int, kind: str) -> float:
    pieces = LivePiece.objects.filter(recording=recording_id, kind=kind)
    return pieces.aggregate(end=Max("end", default=0.0))["end"]


def waiting_speech(recording_id: int) -> QuerySet[LivePiece]:
    return LivePiece.objects.filter(recording=recording_id, kind=LivePiece.Kind.SPEECH).exclude(file="")


def ask_for_recognition(recording_id: int) -> None:
    """The channel that is furthest behind goes first, so that none starves when the cores fall short."""
    waiting = waiting_speech(recording_id).aggregate(seconds=Sum("end") - Sum("start"))["seconds"]
    if waiting:
        priority = stage_named(RECOGNITION_STAGE).priority + round(waiting)
        Job.objects.filter(pk=enqueue(RECOGNITION_STAGE, recording_id).pk).update(priority=priority)


def samples_of(pieces: Sequence[LivePiece]) -> np.ndarray:
    """Of speech pieces in a row, as float32."""
    content = b""
    for piece in pieces:
        with local_file(piece.file) as path, wave.open(str(path)) as file:
            content += file.readframes(file.getnframes())
    return as_floats(np.frombuffer(content, "<i2"))


def as_floats(samples: np.ndarray) -> np.ndarray:
    return samples.astype(np.float32) / _FULL_SCALE


def media_pieces(recording_id: int) -> QuerySet[LivePiece]:
    return LivePiece.objects.filter(recording=recording_id, kind=LivePiece.Kind.MEDIA)


def join_media(recording_id: int, target: Path, start: float = 0.0, end: float = math.inf) -> float | None:
    """Writes the pieces of a stretch as one MP4 file. Returns the time of its start, if there are any."""
    pieces = list(media_pieces(recording_id).filter(end__gt=start, start__lt=end))
    with target.open("wb") as joined:
        for piece in pieces:
            with local_file(piece.file) as path:
                joined.write(without_header(path.read_bytes()) if joined.tell() else path.read_bytes())
    return pieces[0].start if pieces else None


def join_unbroken_media(recording_id: int, target: Path) -> Path | None:
    """The pieces as one file, if they run from the start without a gap and were all encoded alike."""
    end, header = 0.0, None
    with target.open("wb") as joined:
        for piece in media_pieces(recording_id):
            with local_file(piece.file) as path:
                content = path.read_bytes()
            header = header or content.removesuffix(without_header(content))
            if abs(piece.start - end) > _ROUNDING_S or not content.startswith(header):
                return None
            joined.write(content[len(header) if end else 0 :])
            end = piece.end
    return target if end else None


@contextmanager
def local_proxy(recording: Recording, start: float, end: float) -> Iterator[tuple[Path, float]]:
    """A playable file that holds the stretch, and the recording's time at the start of that file."""
    if recording.proxy:
        with local_file(recording.proxy) as proxy:
            yield proxy, 0.0
        return
    with scratch_folder() as folder:
        if (zero := join_media(recording.pk, folder / "stretch.mp4", start, end)) is None:
            raise ArchiveError(_("This recording has no playable copy to cut a clip from."))
        yield folder / "stretch.mp4", zero


def discard_pieces(recording_id: int) -> None:
    LivePiece.objects.filter(recording=recording_id).delete()
    for name in names_in(recording_id, _FOLDER):
        discard(name)
