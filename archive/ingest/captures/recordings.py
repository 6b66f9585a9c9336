"""A capture's recordings. Each is opened with its first seconds, and gets its original at the end."""

from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import transaction

from archive.catalogue import delete_recording, save_details
from archive.describing.descriptions import Description
from archive.ingest.captures.parts import Part
from archive.ingest.files import add_file, examine, unused_id
from archive.jobs.queueing import enqueue
from archive.live.pieces import RecordingDeleted, join_media
from archive.media.store import discard, keep, scratch_folder
from archive.models import Capture, Recording
from archive.mpegts.packets import PACKET_BYTES

_NULL_PACKET_HEADER = b"\x47\x1f\xff\x10"


def description_of(capture: Capture, first: Part) -> Description:
    """What is known without the stream's guide."""
    aired = capture.moment(first.start).isoformat(timespec="seconds")
    return Description(title=capture.title or capture.source.name, aired=aired, language=capture.language)


def live_recording(capture: Capture, first: Part, *, has_video: bool) -> Recording:
    """The one that starts with this part. It is made if there has been none."""
    if pk := capture.live_recordings.get(first.path.stem):
        if recording := Recording.objects.filter(pk=pk).first():
            return recording
        raise RecordingDeleted
    source, described = capture.source, description_of(capture, first)
    pk = unused_id(source)
    opened = capture.live_recordings | {first.path.stem: pk}
    with transaction.atomic():
        recording = Recording.objects.create(
            pk=pk,
            source=source,
            title=described.title,
            aired=described.aired,
            language=described.language,
            state=source.default_state,
            priority=source.priority,
            sha256=f"on air {pk}",  # it must be unique, and there is no original yet
            is_live=True,
            has_video=has_video,
            duration=0.0,
        )
        Capture.objects.filter(pk=capture.pk).update(live_recordings=opened, recording=recording)
    capture.live_recordings = opened
    return recording


def file_run(
    capture: Capture,
    first: Part,
    joined: Path,
    name: str,
    described: Description,
    also: Callable[[Recording], object],
) -> Recording | None:
    """Stores the joined parts as their recording's original. None if that was deleted on air."""
    if not (pk := capture.live_recordings.get(first.path.stem)):
        return add_file(joined, capture.source, described, name=name, is_ours=True, also=also).recording
    # Two captures of one stream may hold the same bytes, and both have links to them by now.
    with joined.open("ab") as file:
        file.write((_NULL_PACKET_HEADER + b"recording %d" % pk).ljust(PACKET_BYTES, b"\xff"))

    def describe(recording: Recording) -> None:
        at_first = description_of(capture, first)
        for field in ("title", "aired"):
            if getattr(recording, field) == getattr(at_first, field):  # or else an editor has changed it
                setattr(recording, field, getattr(described, field))
        recording.details = [*recording.details, *map(list, described.details)]
        save_details(recording, ["title", "aired", "details"])
        also(recording)

    return _close(pk, joined, name, describe)


def close_remaining(capture: Capture) -> list[Recording]:
    """Those whose parts are lost, or on a machine that has failed. Their live pieces become the original."""
    closed = []
    for recording in Recording.objects.on_air().filter(pk__in=capture.live_recordings.values()):
        with scratch_folder() as folder:
            if join_media(recording.pk, joined := folder / "joined.mp4") is None:
                delete_recording(recording)
            else:
                closed.append(_close(recording.pk, joined, f"{recording.title}.mp4", lambda recording: None))
    return list(filter(None, closed))


def _close(pk: int, path: Path, name: str, also: Callable[[Recording], object]) -> Recording | None:
    on_air = Recording.objects.on_air().filter(pk=pk)
    if on_air.exists():
        arrival = examine(path, name, is_ours=True)
        original = keep(path, pk, f"original{path.suffix}")
        with transaction.atomic():
            if on_air.update(
                original=original, file_name=arrival.name, sha256=arrival.sha256, size=arrival.size
            ):
                also(Recording.objects.select_for_update().get(pk=pk))
                enqueue(settings.NEWSREEL_FIRST_STAGE, pk)
        if not Recording.objects.filter(pk=pk).exists():
            discard(original)
    return Recording.objects.filter(pk=pk).first()
