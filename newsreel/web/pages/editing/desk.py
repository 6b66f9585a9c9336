"""The correction page, and what its script looks up."""

from typing import Any

from django.db.models import F, Min, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.editing.forms import ReplaceForm
from newsreel.web.pages.editing.lines import view_around, view_from
from newsreel.web.requests import time_in
from transcription.editing.checks import CHECKABLE, progress_of
from transcription.editing.corrections import replacements, tidied
from transcription.editing.doubts import next_doubt
from transcription.models import Segment
from transcription.people.directory import people_called, people_in, visible_people
from transcription.people.suggestions import suggestions_in

_PREVIEWED = 5  # sentences
_OFFERED_PEOPLE = 8


@require_safe
@for_visible_recording
@for_editors
def correction_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    """The script asks for the page again after each change, and says in X-Parts if the lines will do."""
    at, start = time_in(request.GET, "t"), time_in(request.GET, "from")
    checked, total, _first = progress_of([recording.pk]).get(recording.pk, (0, 0, None))
    context = {
        "recording": recording,
        "view": view_around(recording.pk, at or 0) if start is None else view_from(recording.pk, start),
        "at": at,
        "checked": checked,
        "total": total,
    }
    if request.headers.get("X-Parts") == "lines":
        return render(request, "editing/lines.html", context)
    return render(request, "editing/desk.html", context | {"speakers": _speakers(request, recording)})


@require_safe
@for_visible_recording
@for_editors
def next_place(request: HttpRequest, recording: Recording) -> HttpResponse:
    """The time of the next doubtful word, or with `unchecked` of the next sentence that is not checked."""
    time = time_in(request.GET, "t")
    after = -1.0 if time is None else time
    if "unchecked" in request.GET:
        rows = Segment.objects.filter(CHECKABLE, recording=recording, checked_by=None).order_by("start")
        row = rows.filter(start__gt=after + 0.005).first() or rows.first()
        return JsonResponse({"t": row.start if row else None})
    return JsonResponse({"t": next_doubt(recording.pk, after, backwards="back" in request.GET)})


@require_safe
@for_visible_recording
@for_editors
def replacement_preview(request: HttpRequest, recording: Recording) -> HttpResponse:
    form = ReplaceForm(request.GET)
    changes = replacements(recording.pk, form.replacement()) if form.is_valid() else []
    context = {"changes": changes[:_PREVIEWED], "places": sum(count for _row, _text, count in changes)}
    return render(request, "editing/preview.html", context)


@require_safe
@for_editors
def name_choices(request: HttpRequest) -> HttpResponse:
    name = tidied(request.GET.get("name", "")[:200])
    people = people_called(name, visible_people(request.user), in_part=True) if name else []
    return render(request, "editing/choices.html", {"people": people[:_OFFERED_PEOPLE], "name": name})


def _speakers(request: HttpRequest, recording: Recording) -> list[dict[str, Any]]:
    people, suggested = people_in(recording.pk), suggestions_in(recording.pk, request.user)
    rows = recording.segments.filter(retired_by=None).exclude(speaker="").values("speaker")
    spoken = rows.annotate(first=Min("start"), seconds=Sum(F("end") - F("start"))).order_by("first")
    return [
        {**each, "person": people.get(each["speaker"]), "suggested": suggested.get(each["speaker"])}
        for each in spoken
    ]
