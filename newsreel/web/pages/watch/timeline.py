"""What the timeline fetches once the page is there: who speaks when, picture sheets, and a query's hits."""

from itertools import islice
from typing import Any

from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.views.decorators.http import require_safe

from archive.access import playable_recordings, visible_recordings
from archive.models import Preview, Recording
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.watch.paragraphs import colour_of
from search.finding import find_every
from search.records import Filters, QueryError, Request
from transcription.people.directory import people_in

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
    asked = Request(
        text=request.GET.get("q", ""), order="oldest", filters=Filters(recordings=(recording.pk,))
    )
    try:
        found = find_every(asked, visible_recordings(request.user))
        spans = sorted((moment.start, moment.end) for moment in islice(found.moments, _MOST_HITS))
    except QueryError as error:
        return JsonResponse({"hits": [], "total": 0, "problem": str(error)})
    return JsonResponse({"hits": spans, "total": found.total})


def _speakers(recording: Recording) -> list[dict[str, Any]]:
    stretches: dict[str, list[list[float]]] = {}
    previous = None
    rows = recording.segments.current().exclude(speaker="").values_list("speaker", "start", "end")
    for speaker, start, end in rows:
        own = stretches.setdefault(speaker, [])
        if speaker == previous and start - own[-1][1] <= _LONGEST_PAUSE_S:
            own[-1][1] = round(end, 2)
        else:
            own.append([round(start, 2), round(end, 2)])
        previous = speaker
    people = people_in(recording.pk)
    return [
        {
            "name": people[label].name if label in people else label,
            "colour": colour_of(label),
            "stretches": own,
        }
        for label, own in stretches.items()
    ]
