"""The links that narrow a search, and what each filter's values are called."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.http import QueryDict
from django.utils.translation import gettext as _

from archive.access import Reader, visible_sources
from newsreel.web.display import language_name
from newsreel.web.pages.search.form import LISTED_FILTERS
from search.public import Facets, Filters
from stories.models import Topic
from transcription.people.directory import visible_people

_SHOWN_VALUES = 20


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
