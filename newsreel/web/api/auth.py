"""Whom a request acts as, and how often it may ask.

Cookies never count, so no other site can make a browser call the API.
"""

from time import time
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.core.cache import cache
from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer
from ninja.throttling import BaseThrottle

from newsreel.web.requests import client_key
from search.models import ApiToken

OPEN_TO_STRANGERS: dict[str, Any] = {"security": [{}]}  # for OpenAPI: the token is optional


class Reading(HttpBearer):
    openapi_description = "Any token. Users make them on the page “API tokens”."

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        if found := ApiToken.redeem(token.strip()):
            request.user = found.user
        return found


class Adding(Reading):
    openapi_description = "A token that may add recordings, of a user who may."

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        found = super().authenticate(request, token)
        if found and not (found.may_add and found.user.has_perm("archive.add_recording")):
            raise HttpError(403, "This token may not add recordings.")
        return found


def stranger(request: HttpRequest) -> bool:
    """Admits requests with no token. A wrong token is refused, so that a script notices its mistake."""
    request.user = AnonymousUser()
    return "Authorization" not in request.headers


_MINUTE_S = 60


class RateLimit(BaseThrottle):
    """NEWSREEL_API_REQUESTS_PER_MINUTE. Each web server counts in memory, from each full minute."""

    def allow_request(self, request: HttpRequest) -> bool:
        if (limit := settings.NEWSREEL_API_REQUESTS_PER_MINUTE) <= 0:
            return True
        key = f"api:{client_key(request)}:{time() // _MINUTE_S:.0f}"
        cache.add(key, 0, timeout=2 * _MINUTE_S)
        return cache.incr(key) <= limit

    def wait(self) -> float:
        return _MINUTE_S - time() % _MINUTE_S
