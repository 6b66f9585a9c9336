"""Turns the recordings that a reader may see into a filter for the index, without listing them.

The access function decides by source and state alone. The index knows each recording's source. States are
asked of the database, because a withdrawal and the end of an embargo must hold before any job has run.
"""

from collections.abc import Collection, Iterator, Set

from django.db.models import Exists, OuterRef, QuerySet

from archive.models import Job, Recording, Source
from search.records import Access

_IDS_A_QUERY = 5000
_UNPUBLISHED = [state for state in Recording.State if state != Recording.State.PUBLISHED]
_NOT_DONE = [status for status in Job.Status if status != Job.Status.DONE]


def access_of(visible: QuerySet[Recording], unsettled: Set[int]) -> Access:
    """The index may be wrong about the `unsettled` recordings, so each of them is asked about."""
    sources = frozenset(sources_of(visible).values_list("pk", flat=True))
    unpublished = Recording.objects.filter(~Exists(visible.filter(pk=OuterRef("pk"))), state__in=_UNPUBLISHED)
    hidden = hidden_among(unsettled, visible)
    return Access(
        sources=sources,
        withheld=frozenset(unpublished.values_list("pk", flat=True)) | hidden,
        admitted=frozenset(unsettled - hidden),
    )


def sources_of(visible: QuerySet[Recording]) -> QuerySet[Source]:
    return Source.objects.filter(Exists(visible.filter(source=OuterRef("pk"))))


def unsettled_recordings() -> set[int]:
    """Those whose last change, such as a move or a deletion, has not reached the index."""
    jobs = Job.objects.filter(status__in=_NOT_DONE, stage="index").exclude(recording=None)
    return set(jobs.values_list("recording_id", flat=True))


def hidden_among(recording_ids: Set[int], visible: QuerySet[Recording]) -> set[int]:
    seen = (visible.filter(pk__in=ids).values_list("pk", flat=True) for ids in batches(recording_ids))
    return set(recording_ids).difference(*seen)


def batches(recording_ids: Collection[int]) -> Iterator[list[int]]:
    ids = list(recording_ids)
    return (ids[first : first + _IDS_A_QUERY] for first in range(0, len(ids), _IDS_A_QUERY))
