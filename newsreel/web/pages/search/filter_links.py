"""The links that narrow a search, and what each filter's values are called."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from django.http import QueryDict
from django.utils import dateformat
from django.utils.translation import gettext as _

from archive.access import Reader, visible_recordings, visible_sources
from asr_engine.languages import FAMILIES
from newsreel.web.display import language_name
from newsreel.web.pages.search.form import LISTED_FILTERS
from search.public import Filters, Occurrences, Results
from stories.models import Topic
from transcription.people.directory import visible_people

_SHOWN_VALUES = 20
_CODES_OF = {"sh": ("hr", "sr", "bs")}  # every other family is one language
LANGUAGES = [code for family in FAMILIES for code in _CODES_OF.get(family, [family])]


@dataclass(frozen=True, slots=True)
class FilterLink:
    label: str
    count: int
    is_chosen: bool
    url: str  # turns it on or off
    adds: bool = False  # another value of its filter is on, and the count is of the hits that this one adds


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
    parameters: QueryDict, filters: Filters, found: Results | Occurrences, user: Reader
) -> list[tuple[str, list[FilterLink]]]:
    facets, wider = found.facets, found.wider
    label = filter_labels(user, people={*facets.people, *wider.people, *filters.said_by})

    def toggles(name: str, facet: str, is_on: object) -> list[FilterLink]:
        chosen = getattr(filters, LISTED_FILTERS[name])
        offered = getattr(wider if is_on else facets, facet)
        counts = {value: getattr(facets, facet).get(value, 0) for value in chosen}
        counts |= {
            value: count for value, count in islice(offered.items(), _SHOWN_VALUES) if value not in chosen
        }
        return [
            FilterLink(
                label[name](value),
                count,
                value in chosen,
                _toggled(parameters, name, value, chosen),
                adds=bool(is_on) and value not in chosen,
            )
            for value, count in counts.items()
        ]

    by_someone = filters.said_by or filters.speakers
    speakers = toggles("said_by", "people", by_someone) + toggles("speaker", "speakers", by_someone)
    groups = [
        (_("Source"), toggles("source", "sources", filters.sources)),
        (_("Topic"), toggles("topic", "topics", filters.topics)),
        (_("Language"), toggles("language", "languages", filters.languages)),
        (_("Said by"), sorted(speakers, key=lambda link: (not link.is_chosen, -link.count))),
        (_("Year"), [_year_link(parameters, filters, year, count) for year, count in facets.years.items()]),
    ]
    return [(heading, links) for heading, links in groups if links]


def filter_chips(parameters: QueryDict, filters: Filters, user: Reader) -> list[tuple[str, str]]:
    """Each filter that is on, with the address that takes it off."""
    label = filter_labels(user, people={*filters.said_by, *filters.mentions})
    titles = dict(visible_recordings(user).filter(pk__in=filters.recordings).values_list("pk", "title"))
    label["recording"] = lambda pk: titles.get(pk, "?")
    said_by = _("Said by %(name)s")
    wording = {"said_by": said_by, "speaker": said_by, "mentions": _("Mentions %(name)s")}
    chips = [
        (
            wording.get(name, "%(name)s") % {"name": label[name](value)},
            _toggled(parameters, name, value, chosen),
        )
        for name, field in LISTED_FILTERS.items()
        for chosen in [getattr(filters, field)]
        for value in dict.fromkeys(chosen)
    ]
    if day := filters.aired_from:
        chips.append(
            (_("From %(date)s") % {"date": dateformat.format(day, _("j M Y"))}, _url(parameters, since=[]))
        )
    if day := filters.aired_to:
        chips.append(
            (_("Until %(date)s") % {"date": dateformat.format(day, _("j M Y"))}, _url(parameters, until=[]))
        )
    if filters.adverts:
        chips.append((_("With adverts"), _url(parameters, adverts=[])))
    return chips


def _toggled(parameters: QueryDict, name: str, value: Any, chosen: tuple[Any, ...]) -> str:
    values = [other for other in chosen if other != value] if value in chosen else [*chosen, value]
    return _url(parameters, **{name: values})


def _year_link(parameters: QueryDict, filters: Filters, year: int, count: int) -> FilterLink:
    first, last = date(year, 1, 1), date(year, 12, 31)
    if (filters.aired_from, filters.aired_to) == (first, last):
        return FilterLink(str(year), count, True, _url(parameters, since=[], until=[]))
    first, last = max(first, filters.aired_from or first), min(last, filters.aired_to or last)
    return FilterLink(str(year), count, False, _url(parameters, since=[first], until=[last]))


def _url(parameters: QueryDict, **changes: list[Any]) -> str:
    changed = parameters.copy()
    for name, values in {**changes, "page": []}.items():
        changed.setlist(name, [str(value) for value in values])
    return "?" + changed.urlencode()
