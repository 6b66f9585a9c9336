"""The search page's address: what it asks for, and the links that narrow it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, get_args

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from archive.access import Reader, visible_sources
from newsreel.web.display import language_name
from search.records import Facets, Filters, Mode, Order, Request
from stories.models import Topic
from transcription.people import visible_people

_MOST_VALUES = 50  # of one filter
_SHOWN_VALUES = 20
_LARGEST_ID = 2**31 - 1
# The parameters that take several values, and their names in `Filters`.
LISTED_FILTERS = {
    "source": "sources",
    "topic": "topics",
    "language": "languages",
    "speaker": "speakers",
    "said_by": "said_by",
    "mentions": "mentions",
    "recording": "recordings",
}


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
    source = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    recording = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    language = _Several(forms.CharField(max_length=35))
    speaker = _Several(forms.CharField(max_length=500))
    topic = _Several(forms.CharField(max_length=100))
    said_by = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    mentions = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    since = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    until = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    within = forms.BooleanField(required=False)  # as the points of a trend count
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

    @property
    def filters(self) -> Filters:
        asked = self.cleaned_data
        listed = {field: asked[name] for name, field in LISTED_FILTERS.items()}
        return Filters(
            **listed, aired_from=asked["since"], aired_to=asked["until"], surely_within=asked["within"]
        )

    def to_request(self, page_size: int) -> Request:
        asked = self.cleaned_data
        return Request(
            text=asked["q"],
            mode=asked["mode"] or "both",
            order=asked["order"] or "relevance",
            filters=self.filters,
            offset=(self.page_number - 1) * page_size,
            limit=page_size,
        )


@dataclass(frozen=True, slots=True)
class FilterLink:
    label: str
    count: int | None
    is_chosen: bool
    url: str  # turns it on or off


def filter_labels(user: Reader, people: Collection[int]) -> dict[str, Callable[[Any], str]]:
    """For each parameter, what to call its values. One that is hidden reads like one that does not exist."""

    def named(names: Mapping[Any, str]) -> Callable[[Any], str]:
        return lambda value: names.get(value, "?")

    person = named(dict(visible_people(user).filter(pk__in=people).values_list("pk", "name")))
    return {
        "source": named(dict(visible_sources(user).values_list("pk", "name"))),
        "topic": named({topic.code: str(topic) for topic in Topic.objects.all()}),
        "language": language_name,
        "speaker": str,
        "said_by": person,
        "mentions": person,
    }


def filter_links(
    parameters: QueryDict, filters: Filters, facets: Facets, user: Reader
) -> list[tuple[str, list[FilterLink]]]:
    label = filter_labels(user, people={*facets.people, *filters.said_by, *filters.mentions})

    def toggles(name: str, counts: Mapping[Any, int]) -> list[FilterLink]:
        return _toggles(parameters, name, counts, getattr(filters, LISTED_FILTERS[name]), label[name])

    speakers = toggles("said_by", facets.people) + toggles("speaker", facets.speakers)
    groups = [
        (_("Mentions"), [replace(link, count=None) for link in toggles("mentions", {})]),
        (_("Source"), toggles("source", facets.sources)),
        (_("Topic"), toggles("topic", facets.topics)),
        (_("Language"), toggles("language", facets.languages)),
        (_("Said by"), sorted(speakers, key=lambda link: -(link.count or 0))),
        (_("Year"), [_year_link(parameters, filters, year, count) for year, count in facets.years.items()]),
    ]
    return [(heading, links) for heading, links in groups if links]


def _toggles(
    parameters: QueryDict,
    name: str,
    counts: Mapping[Any, int],
    chosen: tuple[Any, ...],
    label: Callable[[Any], str],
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
