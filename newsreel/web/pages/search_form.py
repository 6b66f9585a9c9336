"""The search page's address: what it asks for, and the links that narrow it."""

from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from archive.access import Reader, visible_sources
from newsreel.web.display import language_name
from search.records import Facets, Filters, Mode, Order, Request

_MOST_VALUES = 50  # of one filter
_SHOWN_VALUES = 12


class _Several(forms.Field):
    widget = forms.MultipleHiddenInput

    def __init__(self, each: forms.Field) -> None:
        super().__init__(required=False)
        self._each = each

    def clean(self, value: Any) -> tuple[Any, ...]:
        if len(value or ()) > _MOST_VALUES:
            raise forms.ValidationError(_("At most %d values can be chosen.") % _MOST_VALUES)
        return tuple(self._each.clean(each) for each in value or () if each)


def _choice(kind: Any) -> forms.ChoiceField:
    return forms.ChoiceField(required=False, choices=[(value, value) for value in get_args(kind)])


class SearchForm(forms.Form):
    q = forms.CharField(required=False)
    mode = _choice(Mode)
    order = _choice(Order)
    source = _Several(forms.IntegerField(min_value=0, max_value=2**31 - 1))
    recording = _Several(forms.IntegerField(min_value=0, max_value=2**31 - 1))
    language = _Several(forms.CharField(max_length=35))
    speaker = _Several(forms.CharField(max_length=500))
    since = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    until = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    page = forms.IntegerField(required=False, min_value=1, max_value=10**7)

    def __init__(self, parameters: QueryDict) -> None:
        parameters = parameters.copy()
        parameters["q"] = str(parameters.get("q", "")).replace("\x00", " ")
        super().__init__(parameters)

    @property
    def page_number(self) -> int:
        return self.cleaned_data["page"] or 1

    @property
    def problem(self) -> str:
        return " ".join(f"{name}: {errors[0]}" for name, errors in self.errors.items())

    def to_request(self, page_size: int) -> Request:
        asked = self.cleaned_data
        return Request(
            text=asked["q"],
            mode=asked["mode"] or "both",
            order=asked["order"] or "relevance",
            filters=Filters(
                sources=asked["source"],
                languages=asked["language"],
                speakers=asked["speaker"],
                recordings=asked["recording"],
                aired_from=asked["since"],
                aired_to=asked["until"],
            ),
            offset=(self.page_number - 1) * page_size,
            limit=page_size,
        )


@dataclass(frozen=True, slots=True)
class FilterLink:
    label: str
    count: int
    is_chosen: bool
    url: str  # turns it on or off


def filter_links(
    parameters: QueryDict, filters: Filters, facets: Facets, user: Reader
) -> list[tuple[str, list[FilterLink]]]:
    names = dict(visible_sources(user).values_list("pk", "name"))
    groups = [
        (
            _("Source"),
            _toggles(parameters, "source", facets.sources, filters.sources, lambda pk: names.get(pk, "?")),
        ),
        (_("Language"), _toggles(parameters, "language", facets.languages, filters.languages, language_name)),
        (_("Speaker"), _toggles(parameters, "speaker", facets.speakers, filters.speakers, str)),
        (_("Year"), [_year_link(parameters, filters, year, count) for year, count in facets.years.items()]),
    ]
    return [(heading, links) for heading, links in groups if links]


def _toggles(
    parameters: QueryDict, name: str, counts: dict[Any, int], chosen: tuple[Any, ...], label: Any
) -> list[FilterLink]:
    links = []
    for value in dict.fromkeys([*list(counts)[:_SHOWN_VALUES], *chosen]):
        values = [other for other in chosen if other != value] if value in chosen else [*chosen, value]
        links.append(
            FilterLink(
                label(value), counts.get(value, 0), value in chosen, _url(parameters, **{name: values})
            )
        )
    return links


def _year_link(parameters: QueryDict, filters: Filters, year: int, count: int) -> FilterLink:
    first, last = date(year, 1, 1), date(year, 12, 31)
    if (filters.aired_from, filters.aired_to) == (first, last):
        return FilterLink(str(year), count, True, _url(parameters, since=[], until=[]))
    return FilterLink(str(year), count, False, _url(parameters, since=[first], until=[last]))


def _url(parameters: QueryDict, **changes: list[Any]) -> str:
    changed = parameters.copy()
    for name, values in {**changes, "page": []}.items():
        changed.setlist(name, [str(value) for value in values])
    return "?" + changed.urlencode()
