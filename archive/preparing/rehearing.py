"""For a recording whose sound has changed: another track was chosen, or the rest of its file has come."""

from contextlib import suppress

from django.conf import settings
from django.db import transaction

from archive.errors import ArchiveError
from archive.jobs.steering import reprocess
from archive.models import Recording


@transaction.atomic
def choose_track(recording: Recording, number: int) -> None:
    if number != recording.audio_stream:
        recording.audio_stream = number
        recording.save(update_fields=["audio_stream"])
        hear_again(recording)


@transaction.atomic
def hear_again(recording: Recording) -> None:
    """Corrections stay, and so does a transcript that was imported."""
    with suppress(ArchiveError):
        reprocess(recording, "partition")
    reprocess(recording, settings.NEWSREEL_FIRST_STAGE)
