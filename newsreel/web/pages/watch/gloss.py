from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from archive.errors import ArchiveError
from archive.jobs.heartbeats import workers_missing
from archive.models import Recording
from newsreel.web.guard import for_visible_recording
from newsreel.web.requests import client_key, time_in
from transcription.glosses import TooManyGlosses, has_failed, request_gloss


@require_POST
@for_visible_recording
def ask_for_gloss(request: HttpRequest, recording: Recording) -> HttpResponse:
    start, end = time_in(request.POST, "start") or 0, time_in(request.POST, "end") or 0
    try:
        gloss = request_gloss(recording, start, end, client_key(request))
    except ArchiveError as error:
        status = 429 if isinstance(error, TooManyGlosses) else 400
        return render(request, "watch/gloss.html", {"recording": recording, "refusal": error}, status=status)
    return redirect("gloss", recording.pk, gloss.pk)


@require_safe
@for_visible_recording
def gloss_page(request: HttpRequest, recording: Recording, gloss_pk: int) -> HttpResponse:
    gloss = get_object_or_404(recording.glosses, pk=gloss_pk)
    context = {
        "recording": recording,
        "gloss": gloss,
        "segments": recording.segments.current().filter(start__gte=gloss.start, start__lt=gloss.end),
        "refusal": _("The translation failed.") if has_failed(gloss) else None,
        "workers_missing": workers_missing(),
    }
    return render(request, "watch/gloss.html", context)
