"""A recording's frames and their time codes, which are those of its original."""

from contextlib import suppress
from fractions import Fraction

from archive.errors import ArchiveError
from archive.media.probe import Media, picture_start, probe
from archive.media.store import local_original
from archive.models import Recording
from asr_engine.public import TimeCode


def frame_fields(media: Media) -> dict[str, str]:
    """As a recording stores them."""
    return {"frame_rate": str(media.time_code.rate), "first_time_code": media.time_code.label()}


def time_code_of(recording: Recording) -> TimeCode:
    """Version 0.1 did not note it, so it may have to be read from the original first."""
    if not recording.time_code:
        with suppress(ArchiveError, OSError), local_original(recording) as original:
            media = probe(original)
            recording.frame_rate, recording.first_time_code = frame_fields(media).values()
            recording.first_frame_at = picture_start(media, range(len(media.tracks))[:1])
            recording.save(update_fields=["frame_rate", "first_time_code", "first_frame_at"])
    return recording.time_code or TimeCode(Fraction(25))


def frames_between(recording: Recording, start: float, end: float) -> range:
    """The original's frames from one time of the player up to another, as far as there are any."""
    rate = time_code_of(recording).rate
    end = min(end, recording.duration or end)
    first, stop = (max(round((time - recording.first_frame_at) * rate), 0) for time in (start, end))
    return range(first, max(stop, first + 1))


def time_at(recording: Recording, label: str) -> float | None:
    """The player's time of a time code, or None if the `label` is none."""
    time_code = time_code_of(recording)
    frame = time_code.frame_of(label)
    return None if frame is None else recording.first_frame_at + float(frame / time_code.rate)
