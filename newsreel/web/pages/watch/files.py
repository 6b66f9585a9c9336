"""A recording's media, pictures, transcript files and captions."""

import os
from pathlib import Path

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from archive.access import Reader, is_editor, playable_recordings
from archive.models import Preview, Recording
from newsreel.exchange.transcripts import FORMATS
from newsreel.web.export_cache import transcript_file
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.ranges import ranged_file, stored_file
from newsreel.web.responses import attachment, played_or_saved
from transcription.stages import is_transcribed

_ANY_FILE = "application/octet-stream"


def may_play(user: Reader, recording: Recording) -> bool:
    return playable_recordings(user).filter(pk=recording.pk).exists()


@require_safe
@for_visible_recording
def media(request: HttpRequest, recording: Recording) -> HttpResponseBase:
    if not may_play(request.user, recording):
        raise Http404
    return stored_file(request, recording.proxy, recording.proxy_type)


@require_safe
@for_visible_recording
@for_editors
def original(request: HttpRequest, recording: Recording, file_name: str) -> HttpResponseBase:
    """The address ends in the file's name, by which editing systems find it again."""
    if recording.original:
        response = stored_file(request, recording.original, _ANY_FILE)
    elif (outside := Path(os.fsdecode(bytes(recording.outside_path)))).is_file():
        response = ranged_file(request, outside, _ANY_FILE)
    else:
        raise Http404
    response["Content-Disposition"] = content_disposition_header(True, recording.original_name) or ""
    return response


@require_safe
@for_visible_recording
def poster(request: HttpRequest, recording: Recording) -> HttpResponseBase:
    return stored_file(request, _preview(request, recording).poster, "image/jpeg")


@require_safe
@for_visible_recording
def preview_sheet(request: HttpRequest, recording: Recording, number: int) -> HttpResponseBase:
    sheets = _preview(request, recording).sheets
    return stored_file(request, sheets[number] if number < len(sheets) else "", "image/jpeg")


@require_safe
@for_visible_recording
def download(request: HttpRequest, recording: Recording, format: str) -> HttpResponseBase:
    if format not in FORMATS or not is_transcribed(recording.pk):
        raise Http404
    content = transcript_file(recording, format, with_voices=is_editor(request.user))
    return attachment(HttpResponse(content, FORMATS[format].content_type), recording.title, f".{format}")


@require_safe
@for_visible_recording
def caption_track(request: HttpRequest, recording: Recording, track_pk: int) -> HttpResponseBase:
    track = get_object_or_404(recording.captions, pk=track_pk)
    response = HttpResponse(track.vtt, FORMATS["vtt"].content_type)
    return played_or_saved(request, response, f"{recording.title[:50]} {track.label}", ".vtt")


def _preview(request: HttpRequest, recording: Recording) -> Preview:
    return get_object_or_404(Preview, recording=recording, recording__in=playable_recordings(request.user))
