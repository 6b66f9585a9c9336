"""Ways into the archive other than search: the latest recordings, sources, days, topics and people."""

import re
from calendar import Calendar
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, Max, Min, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, Substr
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.dates import MONTHS_3, WEEKDAYS_ABBR
from django.utils.formats import get_format
from django.views.decorators.http import require_safe

from archive.access import Reader, is_editor, visible_recordings, visible_sources
from archive.describing.air_dates import AirDate
from archive.jobs.heartbeats import workers_missing
from archive.models import Recording, Source
from newsreel.operations.first_run import first_steps, needs_admin
from newsreel.web.pages.cards import bulletin_page, story_cards
from newsreel.web.pages.on_air import on_air_for
from newsreel.web.requests import page_of
from stories.models import Story, Topic
from stories.public import topics_with_counts, visible_stories, with_details
from transcription.editing.corrections import tidied
from transcription.models import Segment
from transcription.people.directory import people_called, visible_namings, visible_people
from transcription.people.names import names_by_recording
from transcription.people.suggestions import suggested_speakers


@require_safe
def front(request: HttpRequest) -> HttpResponse:
    """The latest bulletins, each with its first stories."""
    context = bulletin_page(request, visible_recordings(request.user))
    bulletins = context["bulletins"]
    context["is_stuck"] = any(bulletin.status.is_pending for bulletin in bulletins) and workers_missing()
    context["needs_admin"] = not bulletins and not request.user.is_authenticated and needs_admin()
    context["on_air"] = on_air_for(request.user)
    context["first_steps"] = first_steps(request.user)
    return render(request, "browse/front.html", context)


@require_safe
def sources_page(request: HttpRequest) -> HttpResponse:
    return render(request, "browse/sources.html", {"sources": _sources_with_totals(request.user)})


@require_safe
def source_page(request: HttpRequest, source_pk: int) -> HttpResponse:
    source = get_object_or_404(_sources_with_totals(request.user), pk=source_pk)
    context = bulletin_page(request, visible_recordings(request.user).filter(source=source))
    return render(request, "browse/source.html", {"source": source, **context})


def _sources_with_totals(user: Reader) -> QuerySet[Source]:
    """The sources with a recording that the user may see. The totals count only such recordings.

    Editors see all the recordings of their sources, and the empty sources too, which they can fill.
    """
    seen = Source.objects.filter(recordings__in=visible_recordings(user))
    sources = visible_sources(user) if is_editor(user) else seen
    return sources.annotate(
        count=Count("recordings"),
        hours=Sum("recordings__duration", default=0) / 3600,
        first_aired=Min("recordings__aired", filter=~Q(recordings__aired="")),
        last_aired=Max("recordings__aired"),
    ).order_by("name")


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


_CARDS_PER_PAGE = 24


@require_safe
def topics_page(request: HttpRequest) -> HttpResponse:
    topics = list(topics_with_counts(request.user))
    counts = {topic: topic.count for topic in topics}  # type: ignore[attr-defined]
    used = sorted((topic for topic in topics if counts[topic]), key=lambda topic: -counts[topic])
    return render(request, "browse/topics.html", {"topics": used})


@require_safe
def topic_page(request: HttpRequest, code: str) -> HttpResponse:
    topic = get_object_or_404(Topic, code=code.replace("\0", ""))
    when = Coalesce("recording__aired_at", "recording__added_at")
    stories = (
        visible_stories(request.user).filter(topics=topic).order_by(when.desc(), "-recording_id", "start")
    )
    return render(request, "browse/topic.html", {"topic": topic, **_page_of_cards(request, stories)})


def _page_of_cards(request: HttpRequest, stories: QuerySet[Story]) -> dict[str, Any]:
    page = page_of(request, with_details(stories), _CARDS_PER_PAGE)
    return {"page": page, "cards": story_cards(request.user, page)}


_PEOPLE_PER_PAGE = 60
_RECORDINGS_PER_PAGE = 30


@require_safe
def people_page(request: HttpRequest) -> HttpResponse:
    people, name = visible_people(request.user), tidied(request.GET.get("name", "")[:200])
    if name:
        people = people.filter(pk__in=[person.pk for person in people_called(name, people, in_part=True)])
    visible = Q(namings__retired_by=None, namings__recording__in=visible_recordings(request.user))
    people = people.annotate(recordings=Count("namings__recording", filter=visible, distinct=True))
    people = (
        people.filter(recordings__gt=0).order_by("-recordings", "name", "pk").prefetch_related("other_names")
    )
    page = page_of(request, people, _PEOPLE_PER_PAGE)
    return render(
        request, "browse/people.html", {"page": page, "name": name, "is_editor": is_editor(request.user)}
    )


@require_safe
def person_page(request: HttpRequest, person_pk: int) -> HttpResponse:
    person = get_object_or_404(visible_people(request.user).prefetch_related("other_names"), pk=person_pk)
    namings, editor = visible_namings(request.user).filter(person=person), is_editor(request.user)
    recordings = Recording.objects.filter(pk__in=namings.values("recording")).select_related("source")
    recordings = recordings.order_by(F("aired_at").desc(nulls_last=True), "-pk")
    page = page_of(request, recordings, _RECORDINGS_PER_PAGE)
    theirs = Exists(namings.filter(recording=OuterRef("recording"), speaker=OuterRef("speaker")))
    said = Segment.objects.filter(theirs, recording__in=[each.pk for each in page], retired_by=None)
    totals = said.values_list("recording").annotate(first=Min("start"), seconds=Sum(F("end") - F("start")))
    spoken = {recording: (first, seconds) for recording, first, seconds in totals}
    openings = said.filter(start__in=[first for first, _seconds in spoken.values()]).defer("packed_words")
    opening = {row.recording_id: row for row in openings if row.start == spoken[row.recording_id][0]}
    suggested = {each.recording_id for each in suggested_speakers(person, request.user)} if editor else set()
    names = names_by_recording(list(opening))
    unsure = {
        pk
        for pk, row in opening.items()
        if not (name := names[pk].of(row.speaker, row.start, row.end)) or not name.is_sure
    }
    context = {
        "unsure": unsure,
        "person": person,
        "page": page,
        "appearances": [(each, opening.get(each.pk), spoken.get(each.pk, (0, 0))[1]) for each in page],
        "is_editor": editor,
        "suggested": Recording.objects.filter(pk__in=suggested).select_related("source").order_by("-pk"),
    }
    return render(request, "browse/person.html", context)
