"""The page of trends, and its data as CSV."""

import re
from functools import partial
from typing import Any, get_args

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings, visible_sources
from newsreel.exchange.lists import trend_sheet
from newsreel.web.display import language_name
from newsreel.web.pages.search.filter_links import LANGUAGES, filter_chips
from newsreel.web.pages.search.form import LISTED_FILTERS, SearchForm
from newsreel.web.pages.search.guard import with_search_form
from newsreel.web.pages.trends.plot import Series, plot
from newsreel.web.responses import sheet_file
from search.public import (
    MAX_LINES,
    QUOTED,
    Filters,
    Interval,
    Line,
    Point,
    QueryError,
    Trend,
    find_trend,
    is_several_words,
    parse,
)

_TERM = re.compile(rf"(?:{QUOTED}|(?<=\d),(?=\d{{3}}\b)|[^,，、])+")  # 10,000 is one number
_INTERVALS = {"": _("Automatic"), "day": _("Day"), "week": _("Week"), "month": _("Month"), "year": _("Year")}


class TrendForm(SearchForm):
    interval = forms.ChoiceField(required=False, choices=[(each, each) for each in get_args(Interval)])
    by_source = forms.BooleanField(required=False)
    counts = forms.BooleanField(required=False)  # in place of rates

    def __init__(self, parameters: QueryDict) -> None:
        parameters = parameters.copy()
        parameters["q"] = ", ".join(parameters.getlist("q"))
        super().__init__(parameters)

    @property
    def terms(self) -> list[str]:
        parse(self.cleaned_data["q"])  # the limits of a query hold for all the terms together
        return list(
            dict.fromkeys(filter(None, (each[0].strip() for each in _TERM.finditer(self.cleaned_data["q"]))))
        )


@partial(with_search_form, kind=TrendForm)
def trends_page(request: HttpRequest, form: TrendForm) -> HttpResponse:
    names = dict(visible_sources(request.user).values_list("pk", "name"))
    context: dict[str, Any] = {
        "asked": form.cleaned_data,
        "sources": names.items(),
        "languages": [
            (tag, language_name(tag)) for tag in dict.fromkeys([*LANGUAGES, *form.filters.languages])
        ],
        "intervals": _INTERVALS.items(),
        "chips": filter_chips(request.GET, form.filters, request.user),
        "kept_filters": form.kept(but=("source", "language", "since", "until")),
    }
    try:
        context["results"] = trend = _trend(request, form) if form.terms else None
    except QueryError as error:  # shown beside the form, which is where to put it right
        return render(request, "trends/page.html", context | {"problem": error}, status=400)
    if trend and trend.lines:
        series = [
            Series(
                _label(line, names, several_terms=len(form.terms) > 1),
                line.points,
                [_stories_url(request.GET, form.filters, line, point) for point in line.points],
            )
            for line in trend.lines[:MAX_LINES]
        ]
        context["plot"] = plot(series, trend.interval, per_hour=not form.cleaned_data["counts"])
        context["left_out"] = len(trend.lines) - len(series)
    return render(request, "trends/page.html", context)


@partial(with_search_form, kind=TrendForm)
def trends_csv(request: HttpRequest, form: TrendForm) -> HttpResponseBase:
    names = dict(visible_sources(request.user).values_list("pk", "name"))
    return sheet_file(trend_sheet(_trend(request, form), names))


def _trend(request: HttpRequest, form: TrendForm) -> Trend:
    asked, visible = form.cleaned_data, visible_recordings(request.user)
    return find_trend(form.terms, form.filters, visible, asked["interval"] or None, asked["by_source"])


def _label(line: Line, names: dict[int, str], *, several_terms: bool) -> str:
    if line.source is None:
        return line.text
    source = names.get(line.source, "?")
    return f"{line.text} · {source}" if several_terms else source


def _as_counted(text: str) -> str:
    """Several plain words are counted as a phrase, so the search for them gets quotes."""
    return f'"{text}"' if is_several_words(text) else text


def _stories_url(parameters: QueryDict, filters: Filters, line: Line, point: Point) -> str:
    search = QueryDict(mutable=True)
    search.update({"q": _as_counted(line.text), "mode": "words", "within": "1"})
    for name in (*LISTED_FILTERS, "adverts"):
        search.setlist(name, list(filter(None, parameters.getlist(name))))
    if line.source is not None:
        search["source"] = str(line.source)
    search["since"] = max(point.first_day, filters.aired_from or point.first_day).isoformat()
    search["until"] = min(point.last_day, filters.aired_to or point.last_day).isoformat()
    return f"{reverse('search')}?{search.urlencode()}"
