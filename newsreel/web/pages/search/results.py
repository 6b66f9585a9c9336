"""Search results, every occurrence, and more like this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice, product
from operator import or_
from typing import Any
from urllib.parse import quote, urlencode

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from archive.access import Reader, playable_recordings, visible_recordings
from archive.models import Recording, ScreenText
from archive.models.screen_text import Box
from newsreel.exchange.lists import occurrences_sheet
from newsreel.web.display import moment_url
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.cards import Card, posters, story_cards
from newsreel.web.pages.on_air import on_air_for
from newsreel.web.pages.search.filter_links import filter_chips, filter_links
from newsreel.web.pages.search.form import SearchForm
from newsreel.web.pages.search.guard import with_search_form
from newsreel.web.requests import site_of, time_in
from newsreel.web.responses import sheet_file
from search.public import Hit, Moment, Occurrences, Request, Results, find, find_every, find_similar
from stories.public import stories_at

_HITS_PER_PAGE = 20
_OCCURRENCES_PER_PAGE = 100
_BATCH = 500
_ROUNDING_S = 0.001  # of the index's times

_REASONS = {
    "exact": _("Exact words"),
    "form": _("Other forms of the words"),
    "possible": _("The words may have been misheard"),
    "name": _("A name that sounds the same"),
    "meaning": _("Close in meaning"),
    "translation": _("The words in translation"),
    "event": _("Reports the same event"),
    "on_screen": _("Shown on screen"),
    "speaker": _("A speaker’s name"),
    "title": _("In the story’s title"),
    "catalogue": _("In the catalogue"),
}
_MODES = [("both", _("Words and meaning")), ("words", _("Words only")), ("meaning", _("Meaning only"))]
_ORDERS = [("relevance", _("Best first")), ("newest", _("Newest first")), ("oldest", _("Oldest first"))]


@dataclass(frozen=True, slots=True)
class ShownMoment:
    moment: Moment
    url: str
    on_screen: ScreenText | None  # only if the reader may see its frame

    @property
    def boxes(self) -> list[Box]:
        return self.on_screen.boxes(self.moment.snippet.marks) if self.on_screen else []


@dataclass(frozen=True, slots=True)
class ShownHit:
    hit: Hit
    recording: Recording
    card: Card | None  # of its story; None for a hit in the catalogue, or in a recording that is not cut
    picture: str
    moments: list[ShownMoment]  # the best first

    @property
    def reasons(self) -> list[str]:
        return [str(_REASONS[reason]) for reason in self.hit.reasons if reason in _REASONS]


@with_search_form
def search_page(request: HttpRequest, form: SearchForm) -> HttpResponse:
    visible, asked = visible_recordings(request.user), form.to_request(_HITS_PER_PAGE)
    results = find(asked, visible)
    context = {"hits": _shown(results.hits, request.user, asked.text), "modes": _MODES, "orders": _ORDERS}
    return render(request, "search/hits.html", _context(request, form, asked, results) | context)


@with_search_form
def every_page(request: HttpRequest, form: SearchForm) -> HttpResponse:
    visible, asked = visible_recordings(request.user), _by_date(form.to_request(_OCCURRENCES_PER_PAGE))
    occurrences = find_every(asked, visible)
    rows = list(_with_recordings(islice(occurrences.moments, asked.limit), visible))
    context = {"rows": rows, "orders": _ORDERS[1:]}
    return render(request, "search/every.html", _context(request, form, asked, occurrences) | context)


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


def _context(
    request: HttpRequest, form: SearchForm, asked: Request, results: Results | Occurrences
) -> dict[str, Any]:
    pages = Paginator(range(results.total), asked.limit)
    return {
        "query": asked.text,
        "asked": asked,
        "results": results,
        "page": Page([], asked.offset // asked.limit + 1, pages),
        "filters": filter_links(request.GET, asked.filters, results, request.user),
        "chips": filter_chips(request.GET, asked.filters, request.user),
        "on_air": on_air_for(request.user),
        "box_filters": form.kept(),
        "kept_filters": form.kept(but=("since", "until", "mode")),
    }


def _shown(hits: tuple[Hit, ...], user: Reader, query: str = "") -> list[ShownHit]:
    recordings = (
        visible_recordings(user).select_related("source").in_bulk({hit.moment.recording for hit in hits})
    )
    hits = tuple(hit for hit in hits if hit.moment.recording in recordings)
    stories = stories_at([hit.place for hit in hits if not hit.in_catalogue])
    cards = dict(zip(stories, story_cards(user, stories.values()), strict=True))
    poster_of, frames = posters(user, recordings.values()), _frames(hits, user)
    shown = []
    for hit in hits:
        card = None if hit.in_catalogue else cards.get(hit.place)
        moments = [ShownMoment(each, _url(hit, each, query), frames.get(each)) for each in hit.moments]
        picture = (card and card.picture) or poster_of[hit.moment.recording]
        has_frame = any(each.on_screen for each in moments)
        shown.append(
            ShownHit(hit, recordings[hit.moment.recording], card, "" if has_frame else picture, moments)
        )
    return shown


def _frames(hits: Sequence[Hit], user: Reader) -> dict[Moment, ScreenText]:
    moments = [moment for hit in hits for moment in hit.moments if moment.kind == "on_screen"]
    if not moments:
        return {}
    places = (
        Q(recording=each.recording, start__range=(each.start - _ROUNDING_S, each.start + _ROUNDING_S))
        for each in moments
    )
    texts = ScreenText.objects.filter(reduce(or_, places), recording__in=playable_recordings(user)).exclude(
        frame=""
    )
    return {
        moment: text
        for text, moment in product(texts, moments)
        if (text.recording_id, text.one_line.rstrip()) == (moment.recording, moment.snippet.text)
        and abs(text.start - moment.start) <= _ROUNDING_S
    }


def _url(hit: Hit, moment: Moment, query: str) -> str:
    """The player marks the query's words if they were said, and else the passage that matched."""
    if moment.kind != "speech" or hit.reasons == ("filter",):
        return moment_url(moment)
    if hit.occurrences:
        return f"{moment_url(moment)}&{urlencode({'q': query}, quote_via=quote)}"
    return f"{moment_url(moment)}&passage_end={moment.passage_end:.2f}"


def _with_recordings(
    moments: Iterable[Moment], visible: QuerySet[Recording]
) -> Iterator[tuple[Recording, Moment]]:
    remaining = iter(moments)
    while batch := list(islice(remaining, _BATCH)):
        recordings = visible.select_related("source").in_bulk({moment.recording for moment in batch})
        yield from ((recordings[each.recording], each) for each in batch if each.recording in recordings)
