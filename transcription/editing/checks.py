"""Which passages an editor has listened to and vouches for."""

from collections.abc import Collection

from django.contrib.auth.models import User
from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from archive.models import Recording
from transcription.editing.corrections import as_seen
from transcription.editing.revisions import revising, set_checked
from transcription.models import Revision, Segment

# A sentence that an editor has emptied leaves nothing to check; speech that yielded no words does.
CHECKABLE = Q(retired_by=None) & ~Q(text="", doubts="")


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
