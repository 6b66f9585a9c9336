"""The correction page, and what its script looks up. It shows a few sentences at a time."""

import json
from dataclasses import dataclass
from html import escape
from typing import Any, cast

from django.contrib.auth.models import User
from django.db.models import F, Min, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.safestring import SafeString
from django.views.decorators.http import require_safe

from archive.models import Recording
from asr_engine import records
from newsreel.web.display import seconds
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.editing.forms import ReplaceForm
from newsreel.web.pages.watch.files import may_play
from newsreel.web.pages.word_markup import with_word_spans
from newsreel.web.requests import time_in
from stories.public import cuts_of
from transcription.editing.checks import CHECKABLE, is_doubtful, next_doubt, progress_of
from transcription.editing.corrections import replacements
from transcription.editing.revisions import last_undoable
from transcription.models import Segment
from transcription.people.directory import people_in
from transcription.people.name_straps import offers_in
from transcription.people.names import SpeakerName, names_in
from transcription.people.suggestions import suggestions_in

_LINES = 50
_LINES_BEFORE = 3  # those above the time that was asked for
_PREVIEWED = 5  # sentences


@dataclass(frozen=True, slots=True)
class Line:
    row: Segment
    name: SpeakerName | None
    starts_turn: bool

    @property
    def is_doubtful(self) -> bool:
        return bool(self.row.doubts) and not self.row.is_checked

    @property
    def html(self) -> SafeString:
        return with_word_spans(self.row.to_record(), self._attributes)

    def _attributes(self, word: records.Word) -> str:
        attributes = f'data-t="{seconds(word.start)}"'
        if is_doubtful(word) and not self.row.is_checked:
            attributes += ' class="doubt"'
        if word.alternatives:
            choices = json.dumps([alternative.text for alternative in word.alternatives], ensure_ascii=False)
            attributes += f' data-choices="{escape(choices)}"'
        return attributes


@dataclass(frozen=True, slots=True)
class View:
    lines: list[Line]
    earlier: float | None  # where the views before and after this one start
    later: float | None


def view_around(recording_id: int, time: float) -> View:
    before = _starts_before(recording_id, time + 0.01, _LINES_BEFORE + 1)
    return view_from(recording_id, before[-1] if before else 0)


def view_from(recording_id: int, start: float) -> View:
    start -= 0.005  # links round their times
    rows = list(Segment.objects.filter(recording=recording_id, start__gte=start).current()[: _LINES + 1])
    names, before = names_in(recording_id), _starts_before(recording_id, start, _LINES)
    named = [(row.speaker, names.of(row.speaker, row.start, row.end)) for row in rows]
    lines = [
        Line(row, named[n][1], n == 0 or named[n] != named[n - 1]) for n, row in enumerate(rows[:_LINES])
    ]
    return View(lines, before[-1] if before else None, rows[_LINES].start if len(rows) > _LINES else None)


def _starts_before(recording_id: int, time: float, count: int) -> list[float]:
    rows = Segment.objects.filter(recording=recording_id, start__lt=time).current().reverse()
    return list(rows.values_list("start", flat=True)[:count])


@require_safe
@for_visible_recording
@for_editors
def correction_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    """The script asks for the page again after each change, and sends X-Parts if it needs only the lines."""
    at, start = time_in(request.GET, "t"), time_in(request.GET, "from")
    checked, total, _first = progress_of([recording.pk]).get(recording.pk, (0, 0, None))
    context = {
        "recording": recording,
        "view": view_around(recording.pk, at or 0) if start is None else view_from(recording.pk, start),
        "at": at,
        "checked": checked,
        "total": total,
        "undoable": last_undoable(recording.pk, cast(User, request.user)),
    }
    if request.headers.get("X-Parts") == "lines":
        return render(request, "editing/lines.html", context)
    context |= {"speakers": _speakers(request, recording), "plays": may_play(request.user, recording)}
    context["offers"] = offers_in(recording, cuts_of(recording.pk))
    return render(request, "editing/correction.html", context)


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


def _speakers(request: HttpRequest, recording: Recording) -> list[dict[str, Any]]:
    people, suggested = people_in(recording.pk), suggestions_in(recording.pk, request.user)
    rows = recording.segments.filter(retired_by=None).exclude(speaker="").values("speaker")
    spoken = rows.annotate(first=Min("start"), seconds=Sum(F("end") - F("start"))).order_by("first")
    return [
        {**each, "person": people.get(each["speaker"]), "suggested": suggested.get(each["speaker"])}
        for each in spoken
    ]
