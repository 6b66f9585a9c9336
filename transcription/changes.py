"""Queues the work that follows a change to a transcript.

A short recording goes through the stages again as a whole. In a long one that would take a minute, so the
stretches that changed are noted, and three other stages work on those alone.
"""

from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from django.conf import settings

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Recording
from transcription.models import TextChange, Transcript
from transcription.spans import Spans

LONG_S = 1800
_MOST_STRETCHES = 100


def text_changed(
    recording_id: int, stretches: Collection[Sequence[float]] = (), *, but: Collection[str] = ()
) -> None:
    """With no stretches, any of it may have changed. `but` names stages that need not run."""
    if stretches and Recording.objects.filter(pk=recording_id, is_live=True).exists():
        enqueue_for("index_live", recording_id, stretches)  # the other stages follow when it is whole
        return
    is_long = Transcript.objects.filter(pk=recording_id, complete=True, duration__gt=LONG_S).exists()
    is_local = is_long and 0 < len(stretches) <= _MOST_STRETCHES
    for stage in settings.NEWSREEL_AFTER_LOCAL_CHANGE if is_local else settings.NEWSREEL_AFTER_TEXT_CHANGE:
        if stage not in but:
            takes_the_whole = stage in settings.NEWSREEL_AFTER_TEXT_CHANGE
            enqueue_for(stage, recording_id, () if takes_the_whole else stretches)


def enqueue_for(stage: str, recording_id: int, stretches: Collection[Sequence[float]]) -> None:
    TextChange.objects.bulk_create(
        TextChange(recording_id=recording_id, stage=stage, start=start, end=end) for start, end in stretches
    )
    enqueue(stage, recording_id)


@contextmanager
def changed_stretches(lease: Lease) -> Iterator[Spans]:
    """Those that this stage has yet to work on. They are forgotten only once it has succeeded."""
    own = TextChange.objects.filter(recording=lease.recording_id, stage=lease.job.stage)
    rows = list(own.values_list("pk", "start", "end"))
    yield Spans(row[1:] for row in rows)
    with lease.writing():
        own.filter(pk__in=[row[0] for row in rows]).delete()


def touched_stories(starts: Sequence[float], stretches: Spans) -> list[int]:
    """The places, among stories that start at these times, of those that have a part of the stretches."""
    later = starts[1:]
    ranges = (range(bisect_right(later, start), bisect_right(later, end) + 1) for start, end in stretches)
    return sorted({place for places in ranges for place in places})
