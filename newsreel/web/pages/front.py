from django.core.paginator import Paginator
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from archive.access import visible_recordings
from archive.jobs.pulse import workers_missing
from archive.jobs.status import status_of
from archive.models import Recording
from newsreel.web.first_run import needs_admin
from transcription.models import Segment

_PAGE_SIZE = 20


@require_safe
def front(request: HttpRequest) -> HttpResponse:
    """The latest recordings, each with its opening words."""
    latest = visible_recordings(request.user).select_related("source").prefetch_related("jobs")
    page = Paginator(latest.order_by(Coalesce("aired_at", "added_at").desc(), "-pk"), _PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    opening = Segment.objects.filter(recording=OuterRef("pk")).current().exclude(text="").values("pk")[:1]
    firsts = Recording.objects.filter(pk__in=[each.pk for each in page]).values(first=Subquery(opening))
    openings = {segment.recording_id: segment for segment in Segment.objects.filter(pk__in=firsts)}
    rows = [(each, status_of(each.jobs.all()), openings.get(each.pk)) for each in page]
    context = {
        "page": page,
        "rows": rows,
        "is_busy": any(status.is_pending for _, status, _ in rows),
        "workers_missing": workers_missing(),
        "needs_admin": not rows and not request.user.is_authenticated and needs_admin(),
    }
    return render(request, "front.html", context)


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """Ready once the database answers, and each queue has a live worker."""
    if workers_missing():
        return HttpResponse("waiting for workers\n", content_type="text/plain", status=503)
    return HttpResponse("ok\n", content_type="text/plain")
