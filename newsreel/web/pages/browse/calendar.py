"""Recordings by the day of their broadcast, as it was dated where it was broadcast."""

import re
from calendar import Calendar
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Max, QuerySet
from django.db.models.functions import Substr
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.dates import MONTHS_3, WEEKDAYS_ABBR
from django.utils.formats import get_format
from django.views.decorators.http import require_safe

from archive.access import visible_recordings
from archive.describing.air_dates import AirDate
from archive.models import Recording, Source
from newsreel.web.pages.cards import bulletin_page

_UNDATED = "unknown"
_PERIOD = re.compile(r"[12][0-9]{3}(-[0-9]{2}){0,2}")
_YEAR, _MONTH, _DAY = 4, 7, 10  # characters of an ISO date


@dataclass(frozen=True, slots=True)
class Period:
    iso: str
    label: str
    count: int


@require_safe
def calendar_page(request: HttpRequest) -> HttpResponse:
    """`date` is a year, a month, a day or "unknown". Without it, the latest month that has a recording."""
    visible = visible_recordings(request.user)
    sources = list(Source.objects.filter(pk__in=visible.values("source")))
    source = next((each for each in sources if str(each.pk) == request.GET.get("source")), None)
    recordings = visible.filter(source=source) if source else visible
    chosen = (
        request.GET.get("date")
        or (recordings.aggregate(last=Max("aired"))["last"] or "")[:_MONTH]
        or _UNDATED
    )
    years = _counts(recordings, "", _YEAR)
    context = {
        "sources": sources,
        "source": source,
        "chosen": chosen,
        "undated": years.pop("", 0),
        "years": [Period(year, year, count) for year, count in sorted(years.items(), reverse=True)],
    }
    if chosen == _UNDATED:
        return render(
            request, "browse/calendar.html", context | bulletin_page(request, recordings.filter(aired=""))
        )
    first = _first_day(chosen)
    days = _counts(recordings, chosen[:_YEAR], _DAY)
    context |= {
        "air_date": AirDate(chosen),
        "first_day": first,
        "months": _months(first.year, days),
        "weekdays": [WEEKDAYS_ABBR[day] for day in _calendar().iterweekdays()],
        "weeks": _weeks(first, days) if len(chosen) >= _MONTH else [],
    }
    context |= bulletin_page(request, recordings.filter(aired__startswith=chosen))
    return render(request, "browse/calendar.html", context)


def _first_day(period: str) -> date:
    try:
        if _PERIOD.fullmatch(period):
            return AirDate(period).first_day
    except ValueError:
        pass
    raise Http404


def _counts(recordings: QuerySet[Recording], within: str, length: int) -> dict[str, int]:
    periods = (
        recordings.filter(aired__startswith=within).order_by().annotate(period=Substr("aired", 1, length))
    )
    return dict(periods.values_list("period").annotate(Count("pk")))


def _months(year: int, days: dict[str, int]) -> list[Period]:
    names = {f"{year}-{number:02}": str(name) for number, name in MONTHS_3.items()}
    return [
        Period(month, name, sum(count for day, count in days.items() if day.startswith(month)))
        for month, name in names.items()
    ]


def _weeks(first: date, days: dict[str, int]) -> list[list[Period | None]]:
    def period(day: date) -> Period | None:
        iso = day.isoformat()
        return Period(iso, str(day.day), days.get(iso, 0)) if day.month == first.month else None

    return [[period(day) for day in week] for week in _calendar().monthdatescalendar(first.year, first.month)]


def _calendar() -> Calendar:
    return Calendar((int(get_format("FIRST_DAY_OF_WEEK")) - 1) % 7)  # Django counts from Sunday
