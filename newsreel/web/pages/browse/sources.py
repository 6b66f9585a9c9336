from django.db.models import Count, Max, Min, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from archive.access import Reader, visible_recordings
from archive.models import Source
from newsreel.web.pages.cards import bulletin_page


@require_safe
def sources_page(request: HttpRequest) -> HttpResponse:
    return render(request, "browse/sources.html", {"sources": _sources_with_totals(request.user)})


@require_safe
def source_page(request: HttpRequest, source_pk: int) -> HttpResponse:
    source = get_object_or_404(_sources_with_totals(request.user), pk=source_pk)
    context = bulletin_page(request, visible_recordings(request.user).filter(source=source))
    return render(request, "browse/source.html", {"source": source, **context})


def _sources_with_totals(user: Reader) -> QuerySet[Source]:
    """Those with a recording that the user may see. The totals count only such recordings."""
    sources = Source.objects.filter(recordings__in=visible_recordings(user))
    return sources.annotate(
        count=Count("recordings"),
        hours=Sum("recordings__duration", default=0) / 3600,
        first_aired=Min("recordings__aired", filter=~Q(recordings__aired="")),
        last_aired=Max("recordings__aired"),
    ).order_by("name")
