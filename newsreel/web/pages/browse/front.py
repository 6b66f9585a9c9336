from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from archive.access import visible_recordings
from archive.jobs.pulse import workers_missing
from newsreel.operations.first_run import needs_admin
from newsreel.web.pages.cards import bulletin_page


@require_safe
def front(request: HttpRequest) -> HttpResponse:
    """The latest bulletins, each with its first stories."""
    context = bulletin_page(request, visible_recordings(request.user))
    bulletins = context["bulletins"]
    context["is_stuck"] = any(bulletin.status.is_pending for bulletin in bulletins) and workers_missing()
    context["needs_admin"] = not bulletins and not request.user.is_authenticated and needs_admin()
    return render(request, "browse/front.html", context)
