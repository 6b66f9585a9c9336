"""What every response gets: its protective headers, and its language."""

import re
from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.middleware.locale import LocaleMiddleware
from django.utils.cache import get_max_age, patch_cache_control

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; media-src 'self'; "
    "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# Django itself takes pt-BR to pt and zh-TW to zh-hans; it does not know that these read Croatian.
_NEAR_CROATIAN = re.compile(r"(?<![\w-])(?:sr|bs|sh|cnr)(?:-\w+)*(?![\w-])", re.IGNORECASE)

View = Callable[[HttpRequest], HttpResponseBase]


def protect(view: View) -> View:
    """Pages run only our own scripts, and no shared cache keeps what one reader was shown."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = view(request)
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["Permissions-Policy"] = "camera=(), microphone=(), geolocation=()"
        patch_cache_control(response, private=True)
        if get_max_age(response) is None:
            patch_cache_control(response, no_cache=True)
        return response

    return respond


class NearestLanguageMiddleware(LocaleMiddleware):
    """The interface is in the language that the reader chose, or else the nearest to the browser's."""

    def process_request(self, request: HttpRequest) -> None:
        if asked := request.META.get("HTTP_ACCEPT_LANGUAGE"):
            request.META["HTTP_ACCEPT_LANGUAGE"] = _NEAR_CROATIAN.sub("hr", asked)
        super().process_request(request)
