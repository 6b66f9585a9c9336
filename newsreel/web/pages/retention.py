from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from archive import retention
from archive.access import visible_sources
from newsreel.web.requests import page_of

_PAGE_SIZE = 100


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def retention_page(request: HttpRequest, pk: int) -> HttpResponse:
    """The dry run of a source's rules, and the buttons that start and stop them."""
    if not request.user.has_perms(["archive.change_source", "archive.change_recording"]):
        raise Http404
    source = get_object_or_404(visible_sources(request.user), pk=pk)
    rules = retention.rules_of(source)
    if request.method == "POST":
        if "stop" in request.POST:
            retention.stop(source)
        elif request.POST.get("rules") == rules:
            retention.start(source)
        else:
            messages.warning(request, _("The rules have changed meanwhile. This is their new dry run."))
        return redirect("retention", pk)
    due = retention.dry_run(source)
    context = {
        "source": source,
        "rules": rules,
        "is_started": retention.is_started(source),
        "irreplaceable": retention.irreplaceable(source).order_by("pk")[:_PAGE_SIZE],
        "irreplaceable_count": retention.irreplaceable(source).count(),
        "size": sum(expiry.size for expiry in due),
        "page": page_of(request, due, _PAGE_SIZE),
    }
    return render(request, "operations/retention.html", context)
