"""What was shown in a recording's picture."""

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from archive.access import playable_recordings
from archive.models import Recording
from newsreel.web.guard import for_visible_recording
from newsreel.web.ranges import stored_file


@require_safe
@for_visible_recording
def frame(request: HttpRequest, recording: Recording, text_pk: int) -> HttpResponseBase:
    shown = recording.screen_texts.filter(recording__in=playable_recordings(request.user))
    return stored_file(request, get_object_or_404(shown, pk=text_pk).frame, "image/jpeg")
