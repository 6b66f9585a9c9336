"""Search results, every occurrence, and more like this."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from archive.access import Reader, visible_recordings
from archive.models import Recording
from newsreel.exchange.lists import occurrences_sheet
from newsreel.web.display import moment_url
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.cards import Card, story_cards
from newsreel.web.pages.search.filter_links import filter_links
from newsreel.web.pages.search.form import LISTED_FILTERS, SearchForm
from newsreel.web.pages.search.guard import with_search_form
from newsreel.web.requests import site_of, time_in
from newsreel.web.responses import sheet_file
from search.public import Hit, Moment, Occurrences, Request, Results, find, find_every, find_similar
from stories.public import stories_at

_HITS_PER_PAGE = 20
_OCCURRENCES_PER_PAGE = 100
_BATCH = 500

_REASONS = {
    "exact": _("Exact words"),
    "form": _("Other forms of the words"),
    "possible": _("The words may have been misheard"),
    "name": _("A name that sounds the same"),
    "meaning": _("Close in meaning"),
    "title": _("In the story’s title"),
    "catalogue": _("In the catalogue"),
}
_MODES = [("both", _("Words and meaning")), ("words", _("Words only")), ("meaning", _("Meaning only"))]
_ORDERS = [("relevance", _("Best first")), ("newest", _("Newest first")), ("oldest", _("Oldest first"))]


@dataclass(frozen=True, slots=True)
class ShownHit:
    hit: Hit
    recording: Recording
    card: Card | None  # of its story; None for a hit in the catalogue, or in a recording that is not cut

    @property
    def moments(self) -> list[Moment]:
        return [self.hit.moment, *self.hit.others]

    @property
    def reasons(self) -> list[str]:
        return [str(_REASONS[reason]) for reason in self.hit.reasons if reason in _REASONS]


@with_search_form
def search_page(request: HttpRequest, form: SearchForm) -> HttpResponse:
    visible, asked = visible_recordings(request.user), form.to_request(_HITS_PER_PAGE)
    results = find(asked, visible)
    context = {"hits": _shown(results.hits, request.user), "modes": _MODES, "orders": _ORDERS}
    return render(request, "search/hits.html", _context(request, asked, results) | context)


@with_search_form
def every_page(request: HttpRequest, form: SearchForm) -> HttpResponse:
    visible, asked = visible_recordings(request.user), _by_date(form.to_request(_OCCURRENCES_PER_PAGE))
    occurrences = find_every(asked, visible)
    rows = list(_with_recordings(islice(occurrences.moments, asked.limit), visible))
    context = {"rows": rows, "orders": _ORDERS[1:]}
    return render(request, "search/every.html", _context(request, asked, occurrences) | context)


@with_search_form
def every_csv(request: HttpRequest, form: SearchForm) -> HttpResponseBase:
    visible = visible_recordings(request.user)
    occurrences = find_every(replace(_by_date(form.to_request(1)), offset=0), visible)
    found, site = _with_recordings(occurrences.moments, visible), site_of(request)
    return sheet_file(occurrences_sheet(found, lambda moment: site + moment_url(moment)))


@require_safe
@for_visible_recording
def similar_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    visible, at = visible_recordings(request.user), time_in(request.GET, "t") or 0.0
    results = find_similar(recording.pk, at, visible)
    context = {
        "recording": recording,
        "at": at,
        "results": results,
        "hits": _shown(results.hits, request.user),
    }
    return render(request, "search/similar.html", context)


def _by_date(asked: Request) -> Request:
    return replace(asked, order="newest") if asked.order == "relevance" else asked


def _context(request: HttpRequest, asked: Request, results: Results | Occurrences) -> dict[str, Any]:
    pages = Paginator(range(results.total), asked.limit)
    kept = [(name, value) for name in LISTED_FILTERS for value in request.GET.getlist(name)]
    return {
        "query": asked.text,
        "asked": asked,
        "results": results,
        "page": Page([], asked.offset // asked.limit + 1, pages),
        "filters": filter_links(request.GET, asked.filters, results.facets, request.user),
        "kept_filters": kept,
        "is_filtered": any([kept, asked.filters.aired_from, asked.filters.aired_to]),
    }


def _shown(hits: tuple[Hit, ...], user: Reader) -> list[ShownHit]:
    recordings = (
        visible_recordings(user).select_related("source").in_bulk({hit.moment.recording for hit in hits})
    )
    hits = tuple(hit for hit in hits if hit.moment.recording in recordings)
    stories = stories_at([hit.place for hit in hits if not hit.in_catalogue])
    cards = dict(zip(stories, story_cards(user, stories.values()), strict=True))
    return [
        ShownHit(hit, recordings[hit.moment.recording], None if hit.in_catalogue else cards.get(hit.place))
        for hit in hits
    ]


def _with_recordings(
    moments: Iterable[Moment], visible: QuerySet[Recording]
) -> Iterator[tuple[Recording, Moment]]:
    remaining = iter(moments)
    while batch := list(islice(remaining, _BATCH)):
        recordings = visible.select_related("source").in_bulk({moment.recording for moment in batch})
        yield from ((recordings[each.recording], each) for each in batch if each.recording in recordings)
