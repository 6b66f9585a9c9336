from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import get_max_age, patch_cache_control

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; media-src 'self'; "
    "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

View = Callable[[HttpRequest], HttpResponseBase]


def protect(view: View) -> View:
    """Middleware. Pages run only our own scripts, and no shared cache keeps what one reader was shown."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        response = view(request)
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["Permissions-Policy"] = "camera=(), microphone=(), geolocation=()"
        patch_cache_control(response, private=True)
        if get_max_age(response) is None:
            patch_cache_control(response, no_cache=True)
        return response

    return respond
