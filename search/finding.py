"""Runs searches for a reader.

`visible` is what the access function allows that reader, and is taken as a filter on source and state. To
search within some recordings, use the request's filters.
"""

import logging
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import islice

import numpy as np
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum

from archive.models import Job, Recording
from asr_engine.records import ModelError
from search.access import access_of, batches, hidden_among, sources_of, unsettled_recordings
from search.backend import Listing, Reading, backend
from search.meaning.query_vectors import QueryEncoder, QueryVector
from search.records import Coverage, Filters, Moment, Occurrences, Place, Request, Results, SearchUnavailable
from search.searcher import View, no_meaning
from search.trends import Interval, Trend, trend
from stories.models import Story
from stories.public import stories_at
from stories.vectors import encoder_name, load_encoder
from transcription.models import Naming, Person
from transcription.people.names import names_by_recording

_MOMENTS_A_QUERY = 100

_MOST_LINKED = 40

logger = logging.getLogger(__name__)
_RETRY_SECONDS = 300
_query_encoders: dict[str, QueryEncoder] = {}
_next_tries: dict[str, float] = {}


def find(request: Request, visible: QuerySet[Recording]) -> Results:
    """Stories that match. Raises `QueryError` past a limit, and nothing for any other query.

    Like the others here, it raises `SearchUnavailable` if a search cluster does not answer.
    """
    return backend().with_recovery(lambda: _checked(lambda view: view.search(request).results(), visible))


def find_every(request: Request, visible: QuerySet[Recording]) -> Occurrences:
    """Each time that the query's words were said. The request's mode and limit do not apply."""

    def run() -> Occurrences:
        view, coverage = view_of(visible)
        found = view.search(request).occurrences()
        return replace(found, moments=_named(found.moments), coverage=coverage)

    return backend().with_recovery(run)


def find_trend(
    texts: Sequence[str],
    filters: Filters,
    visible: QuerySet[Recording],
    interval: Interval | None,
    by_source: bool,
) -> Trend:
    def run() -> Trend:
        view, coverage = view_of(visible)
        return replace(trend(view, texts, filters, interval, by_source), coverage=coverage)

    return backend().with_recovery(run)


def find_similar(
    recording_id: int, at_seconds: float, visible: QuerySet[Recording], limit: int = 10
) -> Results:
    """Moments of other recordings that are about the same as this one, in any language."""

    def encode(vector: np.ndarray) -> QueryVector:
        return query_encoder(encoder_name()).for_vector(vector)

    def run(view: View) -> Results:
        try:
            return view.similar((recording_id, at_seconds), encoder_name(), encode, limit)
        except ModelError:
            return Results(notices=(no_meaning(),))

    if hidden_among({recording_id}, visible):
        return Results()
    return backend().with_recovery(lambda: _checked(run, visible))


def warm_up() -> None:
    """Loads what the first search would have to."""
    with suppress(SearchUnavailable):
        for text in ("the news", '"of the"', "news"):
            find(Request(text=text), Recording.objects.all())


def _checked(run: Callable[[View], Results], visible: QuerySet[Recording]) -> Results:
    """The database has the last word on what is shown, even after a change that queued no job.

    Hits from a part of a cluster are worth showing, with a warning. That a part has none says nothing.
    """
    view, coverage, reading = _read(visible, takes_partial=True)
    results = run(view)
    while hidden := hidden_among({hit.moment.recording for hit in results.hits}, visible):
        results = run(view := view.without(hidden))
    if reading.is_partial:
        if not results.hits:
            raise SearchUnavailable("A part of the search cluster did not answer, and the rest has no hit.")
        results, coverage = replace(results, counts_are_exact=False, suggestion=None), Coverage(partial=True)
    return _with_names(replace(results, coverage=coverage))


def _with_names(results: Results) -> Results:
    moments = _named(moment for hit in results.hits for moment in hit.moments)
    hits = [
        replace(hit, moment=next(moments), others=tuple(islice(moments, len(hit.others))))
        for hit in results.hits
    ]
    return replace(results, hits=tuple(hits))


def _named(moments: Iterable[Moment]) -> Iterator[Moment]:
    """The index knows a person by id alone, and not which turns are confirmed."""
    remaining = iter(moments)
    while batch := list(islice(remaining, _MOMENTS_A_QUERY)):
        names = names_by_recording({moment.recording for moment in batch if moment.person})
        for each in batch:
            if each.person:
                name = names[each.recording].of_person(each.person, each.passage_start, each.passage_end)
                each = replace(each, speaker=name.exported if name else None)
            yield each


def view_of(visible: QuerySet[Recording]) -> tuple[View, Coverage]:
    return _read(visible, takes_partial=False)[:2]


def _read(visible: QuerySet[Recording], *, takes_partial: bool) -> tuple[View, Coverage, Reading]:
    """Access is asked of the database in each search, so a withdrawal or a deletion holds at once."""
    unsettled = unsettled_recordings()  # before the reading, which then has the work of every other job
    reading = backend().reading(takes_partial=takes_partial)
    missing, astray = _differences(reading.listing)
    view = with_names_of(reading.view(access_of(visible, unsettled | astray)), visible)
    newest = visible.filter(pk__gt=reading.listing.recordings.max(initial=0).item())
    if added := reading.added_since_listing(missing):
        missing, newest = sorted(set(missing) - added), newest.exclude(pk__in=added)
    lacking = [newest, *(visible.filter(pk__in=ids) for ids in batches(missing))]
    view = replace(view, linked=partial(_linked, visible), encode=partial(_encode_query, reading.encoders))
    return view, _coverage(lacking), reading


def view_of_recordings(recording_ids: Collection[int]) -> View:
    """A few recordings on their own, with no regard to access."""
    view = backend().with_recovery(lambda: backend().view_of(recording_ids))
    return replace(view, encode=partial(_encode_query, {shard.encoder for shard in view.snapshot.shards}))


def with_names_of(view: View, visible: QuerySet[Recording]) -> View:
    """The sources and people that a query may name are those of all that its reader sees."""
    return replace(
        view,
        source_names=cache(lambda: dict(sources_of(visible).values_list("pk", "name"))),
        people=cache(partial(_people_in, visible)),
    )


def _linked(visible: QuerySet[Recording], places: Sequence[Place]) -> list[Place]:
    events = {story.event_id for story in stories_at(places).values()} - {None}
    stories = Story.objects.filter(Exists(visible.filter(pk=OuterRef("recording"))), event__in=events)
    rows = stories.order_by("-pk").values_list("recording", "start", "end")[:_MOST_LINKED]
    return [(recording, (start + end) / 2) for recording, start, end in rows]


def _people_in(visible: QuerySet[Recording]) -> dict[int, list[str]]:
    """Only those who speak there: a person's other names could give a closed source away."""
    speaking = Naming.objects.current().filter(recording__in=visible).values("person")
    people = Person.objects.filter(pk__in=speaking).prefetch_related("other_names")
    return {person.pk: person.all_names for person in people}


@lru_cache(maxsize=1)
def _differences(listing: Listing) -> tuple[list[int], set[int]]:
    """Up to the index's newest recording: those that it lacks, and those that the database lacks.

    It is worked out once for each state of the index, and for all readers.
    """
    held = listing.recordings
    older = Recording.objects.filter(pk__lte=held.max(initial=0).item())
    if older.count() == len(held) and older.aggregate(ids=Sum("pk", default=0))["ids"] == int(held.sum()):
        return [], set()
    ids = np.fromiter(older.values_list("pk", flat=True), np.int64)
    return np.setdiff1d(ids, held).tolist(), set(np.setdiff1d(held, ids).tolist())


def _coverage(lacking: Iterable[QuerySet[Recording]]) -> Coverage:
    """The index is incomplete if it lacks a finished transcript that is not simply waiting its turn."""
    seconds, lost = 0.0, False
    waiting = Job.objects.pending().filter(stage="index", recording=OuterRef("pk"))
    for recordings in lacking:
        found = recordings.aggregate(
            seconds=Sum("duration", default=0.0),
            lost=Count("pk", filter=Q(~Exists(waiting), transcript__complete=True)),
        )
        seconds, lost = seconds + found["seconds"], lost or bool(found["lost"])
    return Coverage(unsearchable_hours=seconds / 3600, incomplete=lost)


def _encode_query(encoders: Collection[str], text: str) -> QueryVector | None:
    """The encoder is loaded only once it has made vectors here, so no search starts its download."""
    name = encoder_name()
    if name and name in encoders:
        return query_encoder(name).for_text(text)
    return None


def query_encoder(name: str) -> QueryEncoder:
    """After a failure, searches do not each wait for another."""
    if name not in _query_encoders:
        if time.monotonic() < _next_tries.get(name, 0):
            raise ModelError(f"The text encoder {name} did not load a moment ago.")
        try:
            _query_encoders[name] = QueryEncoder(name, load_encoder(name))
        except (ModelError, OSError) as error:
            logger.warning("Search by meaning is not available. %s", error)
            _next_tries[name] = time.monotonic() + _RETRY_SECONDS
            raise ModelError(str(error)) from error
    return _query_encoders[name]
