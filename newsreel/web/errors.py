"""The answer to a request that failed, wherever it did: in a view, in a middleware or in the API."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views import defaults

from archive.jobs.runner import is_full_disk, is_outage


def server_error(request: HttpRequest) -> HttpResponse:
    return _explained(request, sys.exception()) or defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django reports a session that it could not store as a bad request."""
    return _explained(request, exception if is_full_disk(exception) else None) or defaults.bad_request(
        request, exception
    )


def _explained(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if error and is_full_disk(error):
        status, heading = 507, _("The server's disk is full")
        message = _("The server's disk is full, so this was not saved. Ask an admin to make room.")
    elif error and is_outage(error):
        status, heading = 503, _("The archive is not answering")
        message = _("The database or the media store is not answering. Try again in a moment.")
    else:
        return None
    headers = {"Retry-After": "60"}
    if request.path.startswith("/api/v1/"):
        return JsonResponse({"detail": message}, status=status, headers=headers)
    if "text/html" not in request.headers.get("Accept", "text/html"):  # one of the pages' scripts
        return JsonResponse({"message": message}, status=status, headers=headers)
    if request.method == "POST":
        message += " " + _("Then reload this page, and your browser sends the form again.")
    # The page gets no request, because the menus would ask the database.
    page = render_to_string("notice.html", {"heading": heading, "message": message})
    return HttpResponse(page, status=status, headers=headers)
