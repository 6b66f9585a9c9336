"""A recording's media, pictures, transcript files and captions."""

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from archive.access import Reader, is_editor, playable_recordings
from archive.models import Preview, Recording
from newsreel.exchange.transcripts import FORMATS, export_transcript
from newsreel.web.guard import for_visible_recording
from newsreel.web.ranges import stored_file
from transcription.stages import is_transcribed


def may_play(user: Reader, recording: Recording) -> bool:
    return playable_recordings(user).filter(pk=recording.pk).exists()


def attachment(title: str, ending: str) -> str:
    """A Content-Disposition that names the file after the title."""
    name = slugify(title, allow_unicode=True)[:80] or "newsreel"
    return content_disposition_header(True, name + ending) or ""


@require_safe
@for_visible_recording
def media(request: HttpRequest, recording: Recording) -> HttpResponseBase:
    if not may_play(request.user, recording):
        raise Http404
    return stored_file(request, recording.proxy, "video/mp4" if recording.has_video else "audio/mp4")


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
def download(request: HttpRequest, recording: Recording, format: str) -> HttpResponse:
    if format not in FORMATS or not is_transcribed(recording.pk):
        raise Http404
    return HttpResponse(
        export_transcript(recording, format, with_voices=is_editor(request.user)),
        content_type=FORMATS[format].content_type,
        headers={"Content-Disposition": attachment(recording.title, f".{format}")},
    )


@require_safe
@for_visible_recording
def caption_track(request: HttpRequest, recording: Recording, track_pk: int) -> HttpResponse:
    track = get_object_or_404(recording.captions, pk=track_pk)
    disposition = attachment(f"{recording.title[:50]} {track.label}", ".vtt")
    return HttpResponse(track.vtt, "text/vtt; charset=utf-8", headers={"Content-Disposition": disposition})


def _preview(request: HttpRequest, recording: Recording) -> Preview:
    return get_object_or_404(Preview, recording=recording, recording__in=playable_recordings(request.user))
