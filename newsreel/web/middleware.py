"""What every response gets: protective headers, its language, audit entries, and word of an outage."""

import logging
import re
from collections.abc import Callable

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponseBase
from django.middleware.locale import LocaleMiddleware
from django.utils.cache import get_max_age, patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from django.utils.http import parse_header_parameters
from django.utils.translation import gettext as _

from archive import audit
from newsreel.web.responses import notice
from search.public import MAX_CHARACTERS, SearchUnavailable

logger = logging.getLogger(__name__)

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "media-src 'self' blob:; font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'"
)
# Django itself takes pt-BR to pt and zh-TW to zh-hans; it does not know that these read Croatian.
_NEAR_CROATIAN = re.compile(r"(?<![\w-])(?:sr|bs|sh|cnr)(?:-\w+)*(?![\w-])", re.IGNORECASE)

View = Callable[[HttpRequest], HttpResponseBase]


def protect(view: View) -> View:
    """Pages run only our own scripts, and no shared cache keeps what one reader was shown."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = view(request)
        framing = "" if getattr(response, "xframe_options_exempt", False) else "; frame-ancestors 'none'"
        response.headers["Content-Security-Policy"] = _POLICY + framing
        response.headers["Permissions-Policy"] = "camera=(), microphone=(), geolocation=()"
        patch_cache_control(response, private=True)
        if get_max_age(response) is None:
            patch_cache_control(response, no_cache=True)
        return response

    return respond


def audited(view: View) -> View:
    """Tells the audit log who is acting, and notes each file that is sent to be saved."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        with audit.acting_as(lambda: request.user):
            response = view(request)
            kind, options = parse_header_parameters(response.get("Content-Disposition", ""))
            if kind == "attachment" and response.status_code in (200, 206) and request.method != "HEAD":
                _note_download(request, options.get("filename", request.path))
        return response

    return respond


def _note_download(request: HttpRequest, file_name: str) -> None:
    found = re.search(r"/recordings/(\d+)/", request.path)
    try:
        audit.note_download(file_name, int(found[1]) if found else None)
    except DatabaseError as error:  # on a full disk, people must still get their files out
        logger.error("The download of %s by %s is not in the audit log: %s", file_name, request.user, error)


class SearchOutageMiddleware(MiddlewareMixin):
    """A page says that search is away, and leaves the cause to the log: it names the cluster's hosts."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        if not isinstance(error, SearchUnavailable):
            return None
        query = request.GET.get("q", "")[:MAX_CHARACTERS]
        return notice(
            request, _("Search is not available just now"), search_outage(error), status=503, query=query
        )


def search_outage(error: SearchUnavailable) -> str:
    logger.warning("%s", error)
    return _(
        "A part of the search index did not answer, so nothing can be said about this search. Try again soon."
    )


class NearestLanguageMiddleware(LocaleMiddleware):
    """The interface is in the language that the reader chose, or else the nearest to the browser's."""

    def process_request(self, request: HttpRequest) -> None:
        if asked := request.META.get("HTTP_ACCEPT_LANGUAGE"):
            request.META["HTTP_ACCEPT_LANGUAGE"] = _NEAR_CROATIAN.sub("hr", asked)
        super().process_request(request)
