from uuid import UUID

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from archive.access import playable_recordings
from archive.jobs.heartbeats import workers_missing
from archive.models import Recording
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.quote.citations import citations_of
from newsreel.web.ranges import stored_file
from newsreel.web.responses import played_or_saved
from transcription.clips.requests import clips_being_cut
from transcription.models import Clip


@require_safe
@for_visible_recording
def clip_page(request: HttpRequest, recording: Recording, key: UUID) -> HttpResponse:
    being_cut = clips_being_cut()
    clip = _clip(request, recording, key)
    context = {
        "recording": recording,
        "clip": clip,
        "citation": citations_of(request, [(recording, clip.start, clip.end)])[0],
        "is_waiting": clip.pk in being_cut and not clip.file,
        "workers_missing": workers_missing(),
    }
    return render(request, "quote/clip.html", context)


@require_safe
@for_visible_recording
def clip_file(request: HttpRequest, recording: Recording, key: UUID) -> HttpResponseBase:
    clip = _clip(request, recording, key)
    response = stored_file(request, clip.file, clip.content_type)
    return played_or_saved(request, response, recording.title, f"-{clip.start:.0f}s.{clip.format}")


def _clip(request: HttpRequest, recording: Recording, key: UUID) -> Clip:
    return get_object_or_404(recording.clips, key=key, recording__in=playable_recordings(request.user))
