"""What machines ask: whether the server is ready, and its metrics."""

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST

from archive.jobs.heartbeats import live_queues
from newsreel.operations.metrics import exposition
from newsreel.operations.serving.roles import own_queues


@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """Ready once the database answers, and the queues that this machine serves have live workers."""
    try:
        trouble = "" if live_queues().issuperset(own_queues()) else "waiting for workers"
    except (DatabaseError, InterfaceError):
        trouble = "waiting for the database"
    return HttpResponse(f"{trouble or 'ok'}\n", content_type="text/plain", status=503 if trouble else 200)


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """They count closed sources too, so they need the token or an admin."""
    token = settings.NEWSREEL_METRICS_TOKEN
    has_token = token and constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}")
    if not has_token and not request.user.is_superuser:
        raise Http404
    return HttpResponse(exposition(), content_type=CONTENT_TYPE_LATEST)
