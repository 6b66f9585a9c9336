"""A recording's page, media and downloads."""

from pathlib import Path

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from archive.access import is_editor
from archive.jobs.pulse import workers_missing
from archive.jobs.status import status_of
from archive.models import Recording
from newsreel.exchange.transcripts import CONTENT_TYPES, export_transcript
from newsreel.web.guard import for_visible_recording, time_in
from newsreel.web.pages.paragraphs import paragraphs_of
from newsreel.web.ranges import ranged_file
from transcription.stages import is_transcribed

_LEAD_IN_S = 0.25  # so that the first word is heard whole


@require_safe
@for_visible_recording
def recording_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    editor, at = is_editor(request.user), time_in(request.GET, "t")
    only_status = "X-Refresh" in request.headers  # a page that waits asks every few seconds
    paragraphs = [] if only_status else paragraphs_of(recording, with_labels=editor)
    status, transcribed = status_of(recording.jobs.all()), is_transcribed(recording.pk)
    context = {
        "recording": recording,
        "status": status,
        "is_waiting": status.is_pending and not (transcribed and recording.proxy),
        "workers_missing": workers_missing(),
        "is_transcribed": transcribed,
        "paragraphs": paragraphs,
        "language": next((paragraph.language for paragraph in paragraphs if paragraph.language), None),
        "is_editor": editor,
        "at": at,
        "play_from": None if at is None else max(at - _LEAD_IN_S, 0),
        "formats": list(CONTENT_TYPES),
    }
    return render(request, "recording/page.html", context)


@require_safe
@for_visible_recording
def media(request: HttpRequest, recording: Recording) -> HttpResponseBase:
    if not recording.proxy or not (path := Path(recording.proxy.path)).is_file():
        raise Http404
    return ranged_file(request, path, "video/mp4" if recording.has_video else "audio/mp4")


@require_safe
@for_visible_recording
def download(request: HttpRequest, recording: Recording, format: str) -> HttpResponse:
    if format not in CONTENT_TYPES or not is_transcribed(recording.pk):
        raise Http404
    name = f"{slugify(recording.title, allow_unicode=True)[:80] or recording.pk}.{format}"
    return HttpResponse(
        export_transcript(recording, format, with_voices=is_editor(request.user)),
        content_type=f"{CONTENT_TYPES[format]}; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )
