"""A recording's frames and their time codes, which are those of its original."""

from contextlib import suppress
from fractions import Fraction

from archive.errors import ArchiveError
from archive.media.probe import Media, probe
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
            fields = frame_fields(probe(original))
            Recording.objects.filter(pk=recording.pk).update(**fields)
            recording.frame_rate, recording.first_time_code = fields.values()
    return recording.time_code or TimeCode(Fraction(25))
