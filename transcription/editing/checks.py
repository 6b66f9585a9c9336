"""Which sentences an editor has checked against the sound, and which words to listen to first."""

from collections.abc import Collection

from django.contrib.auth.models import User
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from archive.models import Recording
from asr_engine import records
from transcription.editing.corrections import as_seen
from transcription.editing.revisions import revising, set_checked
from transcription.models import Revision, Segment

# A sentence that an editor has emptied leaves nothing to check; speech that yielded no words does.
CHECKABLE = Q(retired_by=None) & ~Q(text="", doubts="")
DOUBTFUL_BELOW = 0.7  # a word's confidence; about half of the words below it are wrong


def mark_checked(recording_id: int, segment_ids: Collection[int], author: User, checked: bool = True) -> None:
    with revising(
        recording_id, author, Revision.Kind.CHECK if checked else Revision.Kind.UNCHECK
    ) as revision:
        if rows := [row for row in as_seen(recording_id, segment_ids) if row.is_checked != checked]:
            set_checked(revision, [(row.position, not checked, checked) for row in rows])
            revision.start, revision.count = rows[0].start, len(rows)


def with_unchecked_text(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    unchecked = Segment.objects.filter(CHECKABLE, recording=OuterRef("pk"), checked_by=None)
    return recordings.filter(Exists(unchecked), transcript__complete=True)


def progress_of(recording_ids: Collection[int]) -> dict[int, tuple[int, int, float | None]]:
    """For each recording: its checked sentences, all of them, and where the first unchecked one starts."""
    rows = Segment.objects.filter(CHECKABLE, recording__in=recording_ids).values_list("recording")
    counts = rows.annotate(
        done=Count("checked_by"), total=Count("pk"), first=Min("start", filter=Q(checked_by=None))
    )
    return {recording: (done, total, first) for recording, done, total, first in counts}


def is_doubtful(word: records.Word) -> bool:
    return word.confidence is not None and word.confidence < DOUBTFUL_BELOW


def next_doubt(recording_id: int, time: float, *, backwards: bool = False) -> float | None:
    """Where the nearest doubtful word or sentence after a time starts. Checked passages have none."""
    rows = Segment.objects.filter(recording=recording_id, checked_by=None).current()
    rows = rows.filter(start__lt=time).reverse() if backwards else rows.filter(end__gte=time)
    for row in rows.iterator(chunk_size=200):
        starts = [word.start for word in row.to_record().words if is_doubtful(word)]
        starts += [row.start] if row.doubts else []
        # Pages know times to a hundredth of a second.
        if beyond := [start for start in starts if (time - start if backwards else start - time) > 0.0051]:
            return max(beyond) if backwards else min(beyond)
    return None
