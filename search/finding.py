"""Search, as pages and commands use it. `visible` is what the access function allows the reader."""

from dataclasses import replace

import numpy as np
from django.db.models import QuerySet

from archive.models import Job, Recording, Source
from search.location import index_folder, index_reader
from search.query.searcher import Search, View
from search.records import Coverage, Occurrences, Request, Results

_IDS_A_QUERY = 5000


def find(request: Request, visible: QuerySet[Recording]) -> Results:
    """Stories that match. Raises `QueryError` past a limit, and nothing for any other query."""

    def run() -> Results:
        view, coverage = _view(visible)
        return replace(Search(view, request).results(), coverage=coverage)

    return index_folder().mending(run)


def find_every(request: Request, visible: QuerySet[Recording]) -> Occurrences:
    """Each time that the query's words were said. The request's mode and limit do not apply."""

    def run() -> Occurrences:
        view, coverage = _view(visible)
        return replace(Search(view, request).occurrences(), coverage=coverage)

    return index_folder().mending(run)


def find_similar(
    recording_id: int, at_seconds: float, visible: QuerySet[Recording], limit: int = 10
) -> Results:
    return Results()


def warm_up() -> None:
    """Loads what the first search would have to."""
    find(Request(text="news"), Recording.objects.all())


def _view(visible: QuerySet[Recording]) -> tuple[View, Coverage]:
    """Access is asked of the database in each search, so a withdrawal or a deletion holds at once."""
    reader = index_reader()
    snapshot = reader.snapshot()
    allowed = np.fromiter(visible.order_by().values_list("pk", flat=True), np.int64)
    view = View(
        snapshot=snapshot,
        vocabulary=reader.folder.ledger().vocabulary,
        visible=snapshot.live & np.isin(snapshot.recording, allowed),
        source_names=lambda: dict(
            Source.objects.filter(pk__in=visible.values("source")).values_list("pk", "name")
        ),
    )
    return view, _coverage(allowed[~np.isin(allowed, snapshot.recordings)].tolist())


def _coverage(missing: list[int]) -> Coverage:
    """The index is incomplete if it lacks a finished transcript that is not simply waiting its turn."""
    seconds, lost = 0.0, False
    waiting = Job.objects.filter(stage="index", status__in=[Job.Status.QUEUED, Job.Status.RUNNING])
    for first in range(0, len(missing), _IDS_A_QUERY):
        recordings = Recording.objects.filter(pk__in=missing[first : first + _IDS_A_QUERY])
        seconds += sum(filter(None, recordings.values_list("duration", flat=True)))
        transcribed = recordings.filter(transcript__complete=True)
        lost = lost or transcribed.exclude(pk__in=waiting.values("recording_id")).exists()
    return Coverage(unsearchable_hours=seconds / 3600, incomplete=lost)
