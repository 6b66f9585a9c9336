"""Changes to a recording's text. Each adds the jobs that it calls for in its own transaction."""

from dataclasses import replace

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.models import Recording
from asr_engine import records
from transcription.models import Revision, Segment
from transcription.retiming import with_text
from transcription.store import save_transcript


def correct_segment(segment: Segment, text: str, author: User) -> Segment:
    """Retires the segment in a new revision, and returns the one that takes its place."""
    corrected = Segment.from_record(
        segment.recording_id, with_text(segment.to_record(), " ".join(text.split())), segment.position
    )
    with transaction.atomic():
        corrected.added_by = Revision.objects.create(recording_id=segment.recording_id, author=author)
        if not Segment.objects.filter(pk=segment.pk, retired_by=None).update(retired_by=corrected.added_by):
            raise ArchiveError(
                "Someone else has just corrected this segment. Open it again to see their text."
            )
        corrected.save()
        _text_changed(segment.recording_id)
    return corrected


@transaction.atomic
def import_transcript(recording: Recording, transcript: records.Transcript) -> None:
    """Takes a finished transcript in place of recognition, but never in place of people's corrections."""
    if recording.revisions.exists():
        raise ArchiveError(
            f"Recording {recording.pk} has corrections, which a new transcript would overwrite."
        )
    language = recording.language or next(iter(recording.source.language_tags), None)
    segments = tuple(replace(each, language=each.language or language) for each in transcript.segments)
    save_transcript(recording.pk, replace(transcript, segments=segments), imported=True)
    _text_changed(recording.pk)


def _text_changed(recording_id: int) -> None:
    for stage in settings.NEWSREEL_AFTER_TEXT_CHANGE:
        enqueue(stage, recording_id)
