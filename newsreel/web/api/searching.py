from collections.abc import Iterable
from datetime import date
from itertools import islice
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, Query, Router, Schema

from archive.access import visible_recordings
from newsreel.web.api import schemas
from newsreel.web.api.auth import OPEN_TO_STRANGERS
from newsreel.web.api.schemas import REFUSALS, Id
from newsreel.web.display import moment_url
from newsreel.web.requests import site_of
from search.public import (
    MAX_CHARACTERS,
    Filters,
    Mode,
    Moment,
    Occurrences,
    Order,
    Request,
    Results,
    find,
    find_every,
)
from stories.public import stories_at

router = Router()
_MOST_VALUES = 50


class _Asked(Schema):
    q: str = Field(
        max_length=MAX_CHARACTERS, description="As in the search box, with its operators and fields."
    )
    language: str | None = Field(None, max_length=35, description="Of the query. By default all are tried.")
    source: list[Id] = Field([], max_length=_MOST_VALUES, description="Only these sources.")
    recording: list[Id] = Field([], max_length=_MOST_VALUES, description="Only these recordings.")
    topic: list[str] = Field([], max_length=_MOST_VALUES, description="Only these topics, by code.")
    since: date | None = Field(None, description="Aired on this day or later.")
    until: date | None = Field(None, description="Aired on this day or earlier.")
    adverts: bool = Field(False, description="Also search adverts.")
    offset: Id = 0

    def request(self, **more: Any) -> Request:
        filters = Filters(
            sources=tuple(self.source),
            recordings=tuple(self.recording),
            topics=tuple(self.topic),
            aired_from=self.since,
            aired_to=self.until,
            adverts=self.adverts,
        )
        return Request(text=self.q, language=self.language, filters=filters, offset=self.offset, **more)


class HitsAsked(_Asked):
    limit: int = Field(20, ge=1, le=100)
    mode: Mode = "both"
    order: Order = "relevance"


class OccurrencesAsked(_Asked):
    limit: int = Field(100, ge=1, le=1000)
    order: Literal["newest", "oldest"] = "newest"


@router.get(
    "/search",
    response={200: schemas.Hits, 503: schemas.Error, **REFUSALS},
    operation_id="search",
    openapi_extra=OPEN_TO_STRANGERS,
)
def search(request: HttpRequest, asked: Query[HitsAsked]) -> dict[str, Any]:
    """The stories that match, by their words and by meaning."""
    wanted = asked.request(limit=asked.limit, mode=asked.mode, order=asked.order)
    results = find(wanted, visible_recordings(request.user))
    stories = stories_at([hit.place for hit in results.hits])
    moments = _described((hit.moment for hit in results.hits), request)
    hits = [
        {
            **moment,
            "story": schemas.Story.of(stories[hit.place])
            if hit.place in stories and not hit.in_catalogue
            else None,
            "kind": hit.moment.kind,
            "score": hit.score,
            "possible": hit.is_possible,
        }
        for hit, moment in zip(results.hits, moments, strict=True)
        if moment
    ]
    return {**_totals(results), "hits": hits}


@router.get(
    "/occurrences",
    response={200: schemas.Occurrences, 503: schemas.Error, **REFUSALS},
    operation_id="occurrences",
    openapi_extra=OPEN_TO_STRANGERS,
)
def occurrences(request: HttpRequest, asked: Query[OccurrencesAsked]) -> dict[str, Any]:
    """Each time that the words were said. The total is exact: meaning and possible matches play no part."""
    found = find_every(asked.request(order=asked.order), visible_recordings(request.user))
    listed = _described(islice(found.moments, asked.limit), request)
    return {**_totals(found), "occurrences": list(filter(None, listed))}


def _totals(found: Results | Occurrences) -> dict[str, Any]:
    return {
        "total": found.total,
        "notices": found.notices,
        "unsearchable_hours": found.coverage.unsearchable_hours,
        "incomplete": found.coverage.incomplete or found.coverage.partial,
    }


def _described(moments: Iterable[Moment], request: HttpRequest) -> list[dict[str, Any] | None]:
    """None for a moment whose recording has gone since the search."""
    moments = list(moments)
    rows = visible_recordings(request.user).filter(pk__in={each.recording for each in moments})
    recordings = {row.pk: schemas.Recording.of(row, request) for row in rows.select_related("source")}
    return [
        {
            **{name: getattr(moment, name) for name in ("start", "end", "language", "speaker")},
            "recording": recordings[moment.recording],
            "snippet": moment.snippet.text,
            "marks": moment.snippet.marks,
            "link": site_of(request) + moment_url(moment),
        }
        if moment.recording in recordings
        else None
        for moment in moments
    ]
