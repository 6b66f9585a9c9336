"""Runs searches for a reader. `visible` is what the access function allows that reader."""

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np
from django.db.models import Aggregate, QuerySet, TextField

from archive.models import Job, Recording, Source
from asr_engine.records import ModelError
from search.index.snapshot import Snapshot
from search.indexing import index_folder, index_reader
from search.meaning.query_vectors import QueryEncoder, QueryVector
from search.meaning.ranking import similar
from search.records import Coverage, Filters, Moment, Occurrences, Request, Results
from search.searcher import Search, View, no_meaning
from search.trends import Interval, Trend, trend
from stories.vectors import encoder_name, load_encoder
from transcription.models import Naming, Person
from transcription.people.names import names_by_recording

_MOMENTS_A_QUERY = 100

_IDS_A_QUERY = 5000

logger = logging.getLogger(__name__)
_RETRY_SECONDS = 300
_query_encoders: dict[str, QueryEncoder] = {}
_next_tries: dict[str, float] = {}


def find(request: Request, visible: QuerySet[Recording]) -> Results:
    """Stories that match. Raises `QueryError` past a limit, and nothing for any other query."""

    def run() -> Results:
        view, coverage = view_of(visible)
        return _with_names(replace(Search(view, request).results(), coverage=coverage))

    return index_folder().with_recovery(run)


def find_every(request: Request, visible: QuerySet[Recording]) -> Occurrences:
    """Each time that the query's words were said. The request's mode and limit do not apply."""

    def run() -> Occurrences:
        view, coverage = view_of(visible)
        found = Search(view, request).occurrences()
        return replace(found, moments=_named(found.moments), coverage=coverage)

    return index_folder().with_recovery(run)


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

    return index_folder().with_recovery(run)


def find_similar(
    recording_id: int, at_seconds: float, visible: QuerySet[Recording], limit: int = 10
) -> Results:
    """Moments of other recordings that are about the same as this one, in any language."""

    def encode(vector: np.ndarray) -> QueryVector:
        return query_encoder(encoder_name()).for_vector(vector)

    def run() -> Results:
        view, coverage = view_of(visible)
        try:
            found = similar(
                view.snapshot, view.visible, (recording_id, at_seconds), encoder_name(), encode, limit
            )
        except ModelError:
            found = Results(notices=(no_meaning(),))
        return _with_names(replace(found, coverage=coverage))

    return index_folder().with_recovery(run)


def warm_up() -> None:
    """Loads what the first search would have to."""
    for text in ("the news", '"of the"', "news"):
        find(Request(text=text), Recording.objects.all())


def _with_names(results: Results) -> Results:
    moments = _named(moment for hit in results.hits for moment in (hit.moment, *hit.others))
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
    """Access is asked of the database in each search, so a withdrawal or a deletion holds at once."""
    reader = index_reader()
    snapshot = reader.snapshot()
    stories, missing = _split(snapshot, visible.aggregate(ids=_Listed("pk"))["ids"] or "")
    view = View(
        snapshot=snapshot,
        vocabulary=reader.folder.ledger().vocabulary,
        visible=stories,
        encode=partial(_encode_query, snapshot),
        source_names=lambda: dict(
            Source.objects.filter(pk__in=visible.values("source")).values_list("pk", "name")
        ),
        people=cache(partial(_people_in, visible)),
    )
    return view, _coverage(missing)


def _people_in(visible: QuerySet[Recording]) -> dict[int, list[str]]:
    """Only those who speak there: a person's other names could give a closed source away."""
    speaking = Naming.objects.current().filter(recording__in=visible).values("person")
    people = Person.objects.filter(pk__in=speaking).prefetch_related("other_names")
    return {person.pk: person.all_names for person in people}


class _Listed(Aggregate):
    """All the values in one string. A row for each would take longer than the search."""

    function = "GROUP_CONCAT"
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="STRING_AGG((%(expressions)s)::text, ',')", **extra)


@lru_cache(maxsize=4)
def _split(snapshot: Snapshot, listed_ids: str) -> tuple[np.ndarray, list[int]]:
    """The mask of these recordings' stories, and those of them that the index lacks."""
    ids = np.fromstring(listed_ids, np.int64, sep=",")
    return snapshot.live & np.isin(snapshot.recording, ids), ids[~np.isin(ids, snapshot.recordings)].tolist()


def _coverage(missing: list[int]) -> Coverage:
    """The index is incomplete if it lacks a finished transcript that is not simply waiting its turn."""
    seconds, lost = 0.0, False
    waiting = Job.objects.pending().filter(stage="index")
    for first in range(0, len(missing), _IDS_A_QUERY):
        recordings = Recording.objects.filter(pk__in=missing[first : first + _IDS_A_QUERY])
        seconds += sum(filter(None, recordings.values_list("duration", flat=True)))
        transcribed = recordings.filter(transcript__complete=True)
        lost = lost or transcribed.exclude(pk__in=waiting.values("recording_id")).exists()
    return Coverage(unsearchable_hours=seconds / 3600, incomplete=lost)


def _encode_query(snapshot: Snapshot, text: str) -> QueryVector | None:
    """The encoder is loaded only once it has made vectors here, so no search starts its download."""
    name = encoder_name()
    if name and any(shard.encoder == name for shard in snapshot.shards):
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
