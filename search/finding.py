"""Search, as pages and commands use it. `visible` is what the access function allows the reader."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from django.db.models import QuerySet

from archive.models import Recording
from asr_engine.records import ModelError
from search.directions import compass_for
from search.location import index_folder
from search.meaning.scan import Direction
from search.meaning.similar import similar
from search.records import Filters, Moment, Occurrences, Request, Results
from search.searcher import Search, no_meaning
from search.trends import Interval, Trend, trend
from search.viewing import view_of
from stories.vectors import encoder_name
from transcription.models import Person

_MOMENTS_A_QUERY = 100


def find(request: Request, visible: QuerySet[Recording]) -> Results:
    """Stories that match. Raises `QueryError` past a limit, and nothing for any other query."""

    def run() -> Results:
        view, coverage = view_of(visible)
        return _with_names(replace(Search(view, request).results(), coverage=coverage))

    return index_folder().mending(run)


def find_every(request: Request, visible: QuerySet[Recording]) -> Occurrences:
    """Each time that the query's words were said. The request's mode and limit do not apply."""

    def run() -> Occurrences:
        view, coverage = view_of(visible)
        found = Search(view, request).occurrences()
        return replace(found, moments=_named(found.moments), coverage=coverage)

    return index_folder().mending(run)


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

    return index_folder().mending(run)


def find_similar(
    recording_id: int, at_seconds: float, visible: QuerySet[Recording], limit: int = 10
) -> Results:
    """Moments of other recordings that are about the same as this one, in any language."""

    def direction_of(vector: np.ndarray) -> Direction:
        return compass_for(encoder_name()).for_vector(vector)

    def run() -> Results:
        view, coverage = view_of(visible)
        try:
            found = similar(
                view.snapshot, view.visible, (recording_id, at_seconds), encoder_name(), direction_of, limit
            )
        except ModelError:
            found = Results(notices=(no_meaning(),))
        return _with_names(replace(found, coverage=coverage))

    return index_folder().mending(run)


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
    """The index knows a person by id alone."""
    remaining = iter(moments)
    while batch := list(islice(remaining, _MOMENTS_A_QUERY)):
        people = {moment.person for moment in batch if moment.person}
        names = dict(Person.objects.filter(pk__in=people).values_list("pk", "name")) if people else {}
        yield from (replace(each, speaker=names.get(each.person)) if each.person else each for each in batch)
