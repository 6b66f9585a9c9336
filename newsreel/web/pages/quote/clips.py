from typing import Any
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from archive.access import is_editor, playable_recordings
from archive.jobs.heartbeats import workers_missing
from archive.media.frames import frames_between, time_code_of
from archive.models import Recording
from asr_engine.formats import parse_transcript_file, write_transcript
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.quote.citations import citations_of
from newsreel.web.ranges import stored_file
from newsreel.web.responses import played_or_saved
from transcription.clips.requests import STAGE, clips_being_cut
from transcription.models import Clip


@require_safe
@for_visible_recording
def clip_page(request: HttpRequest, recording: Recording, key: UUID) -> HttpResponse:
    being_cut = clips_being_cut()
    clip = _clip(request, recording, key)
    context: dict[str, Any] = {
        "recording": recording,
        "clip": clip,
        "citation": citations_of(request, [(recording, clip.start, clip.end)])[0],
        "is_waiting": clip.pk in being_cut and not clip.file,
        "workers_missing": workers_missing(),
    }
    if clip.is_master:
        frames = frames_between(recording, clip.start - clip.handles, clip.end + clip.handles)
        context["time_codes"] = [time_code_of(recording).label(each) for each in (frames.start, frames.stop)]
        job = recording.jobs.filter(stage=STAGE, argument=str(clip.pk)).first()
        context["cause"] = job.error if job else ""
    return render(request, "quote/clip.html", context)


@require_safe
@for_visible_recording
def clip_file(request: HttpRequest, recording: Recording, key: UUID) -> HttpResponseBase:
    clip = _clip(request, recording, key)
    response = stored_file(request, clip.file, clip.content_type)
    return played_or_saved(request, response, recording.title, f"-{clip.start:.0f}s.{clip.format}")


@require_safe
@for_visible_recording
def clip_subtitles(request: HttpRequest, recording: Recording, key: UUID) -> HttpResponse:
    """Browsers do not show the track inside an MP4 file."""
    subrip = _clip(request, recording, key).subtitle_text
    if not subrip:
        raise Http404
    return HttpResponse(
        write_transcript(parse_transcript_file(subrip.encode()), "vtt"), "text/vtt; charset=utf-8"
    )


def _clip(request: HttpRequest, recording: Recording, key: UUID) -> Clip:
    clips = recording.clips.exclude(format__in=() if is_editor(request.user) else Clip.MASTER_FORMATS)
    return get_object_or_404(clips, key=key, recording__in=playable_recordings(request.user))
