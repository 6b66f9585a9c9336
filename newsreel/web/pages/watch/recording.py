"""A recording's page, and what its scripts fetch: more of the transcript, the timeline and a query's hits."""

from itertools import islice
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from archive.access import is_editor, playable_recordings, visible_recordings
from archive.jobs.heartbeats import workers_missing
from archive.jobs.status import status_of
from archive.models import Preview, Recording
from newsreel.exchange.transcripts import FORMATS
from newsreel.web.display import reader_language
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.on_air import state_of
from newsreel.web.pages.screen import slate_offer
from newsreel.web.pages.watch.files import may_play
from newsreel.web.pages.watch.transcript import PART_S, colour_of, paragraphs_of, part_at
from newsreel.web.requests import time_in
from search.public import MAX_CHARACTERS, Filters, QueryError, Request, find_every
from stories.models import Storyboard
from transcription.people.names import names_in
from transcription.stages import is_transcribed

_LEAD_IN_S = 0.25  # so that the first word is heard whole
_BARS = 160
_SPEEDS = (0.5, 0.75, 1, 1.25, 1.5, 2, 3)


@require_safe
@for_visible_recording
def recording_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    status, transcribed = status_of(recording.jobs.all()), is_transcribed(recording.pk)
    context = {
        "recording": recording,
        "status": status,
        "is_waiting": status.is_pending
        and not (recording.is_live or (transcribed and recording.is_prepared)),
        "workers_missing": workers_missing(),
    }
    if "X-Refresh" in request.headers:  # a page that waits asks every few seconds
        return render(request, "watch/progress.html", context)
    at = time_in(request.GET, "t")
    last_part = part_at(recording)
    part = part_at(recording, at) if at else min(_part_in(request), last_part)
    if recording.is_on_air and at is None and "part" not in request.GET:
        part = last_part
    context |= _media(request, recording, at) | _text(request, recording, part)
    context |= {
        "is_transcribed": transcribed,
        "live_state": recording.is_live and state_of(recording),
        "part_s": PART_S,
        "query": request.GET.get("q", "")[:MAX_CHARACTERS],
        "at": at,
        "until": time_in(request.GET, "end"),
        "parts": [(number * PART_S, (number + 1) * PART_S) for number in range(last_part + 1)],
        "shown_part": part,
        "stories": recording.stories.only("recording", "start", "end", "title", "language", "kind"),
        "captions": recording.captions.defer("vtt"),
        "translated_to": recording.translations.filter(language=reader_language()).exists()
        and reader_language(),
        "formats": FORMATS,
        "slate_offer": slate_offer(recording) if is_editor(request.user) else None,
    }
    return render(request, "watch/page.html", context)


@require_safe
@for_visible_recording
def transcript_part(request: HttpRequest, recording: Recording) -> HttpResponse:
    return render(request, "watch/transcript/paragraphs.html", _text(request, recording, _part_in(request)))


def _part_in(request: HttpRequest) -> int:
    return int(time_in(request.GET, "part") or 0)


def _text(request: HttpRequest, recording: Recording, part: int) -> dict[str, Any]:
    languages = recording.segments.current().exclude(language="").values_list("language", flat=True)
    return {
        "recording": recording,
        "paragraphs": paragraphs_of(recording, part, request.user),
        "language": languages.first(),
        "has_storyboard": Storyboard.objects.filter(recording=recording).exists(),
        "is_editor": is_editor(request.user),
    }


def _media(request: HttpRequest, recording: Recording, at: float | None) -> dict[str, Any]:
    if not may_play(request.user, recording):
        return {"is_withheld": True}
    preview = Preview.objects.filter(recording=recording).first()
    return {
        "plays": recording.is_playable,
        "play_from": None if at is None else max(at - _LEAD_IN_S, 0),
        "preview": preview,
        "speeds": _SPEEDS,
        "bars": preview.bars(0, recording.duration or 0, _BARS) if preview else [],
    }


_LONGEST_PAUSE_S = 3  # within one stretch of a speaker
_MOST_HITS = 1000


@require_safe
@for_visible_recording
def timeline(request: HttpRequest, recording: Recording) -> JsonResponse:
    preview = Preview.objects.filter(
        recording=recording, recording__in=playable_recordings(request.user)
    ).first()
    pictures = None
    if preview and preview.sheets:
        sheets = [reverse("preview-sheet", args=[recording.pk, n]) for n in range(len(preview.sheets))]
        pictures = {"sheets": sheets, "side": Preview.SHEET_SIDE, "step": preview.step}
    return JsonResponse({"speakers": _speakers(recording), "pictures": pictures})


@require_safe
@for_visible_recording
def hits(request: HttpRequest, recording: Recording) -> JsonResponse:
    """A query that is refused has no hits, and says why."""
    within = Filters(recordings=(recording.pk,), adverts=True)
    asked = Request(text=request.GET.get("q", ""), order="oldest", filters=within, each_word=True)
    try:
        found = find_every(asked, visible_recordings(request.user))
        spans = sorted((moment.start, moment.end) for moment in islice(found.moments, _MOST_HITS))
    except QueryError as error:
        return JsonResponse({"hits": [], "total": 0, "problem": str(error)})
    return JsonResponse({"hits": spans, "total": found.total})


def _speakers(recording: Recording) -> list[dict[str, Any]]:
    stretches: dict[tuple[str, str], list[list[float]]] = {}
    previous, names = None, names_in(recording.pk)
    rows = recording.segments.current().exclude(speaker="").values_list("speaker", "start", "end")
    for label, start, end in rows:
        speaker = label, str(names.of(label, start, end) or label)
        own = stretches.setdefault(speaker, [])
        if speaker == previous and start - own[-1][1] <= _LONGEST_PAUSE_S:
            own[-1][1] = round(end, 2)
        else:
            own.append([round(start, 2), round(end, 2)])
        previous = speaker
    return [
        {
            "name": name,
            "colour": colour_of(label),
            "stretches": own,
        }
        for (label, name), own in stretches.items()
    ]
