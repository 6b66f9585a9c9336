from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import patch_cache_control

_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

View = Callable[[HttpRequest], HttpResponseBase]


def protect(view: View) -> View:
    """Middleware. Pages run only our own scripts, and no shared cache keeps what one reader was shown."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = view(request)
        response.headers["Content-Security-Policy"] = _POLICY
        patch_cache_control(response, private=True, no_cache=True)
        return response

    return respond
