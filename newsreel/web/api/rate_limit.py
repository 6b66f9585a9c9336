"""NEWSREEL_API_REQUESTS_PER_MINUTE. Each web server counts for itself, in memory."""

from time import time

from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from ninja.throttling import BaseThrottle

from newsreel.web.askers import asker_of

_MINUTE_S = 60


class RateLimit(BaseThrottle):
    """By the minutes of the clock, so that the server's threads share nothing but a counter."""

    def allow_request(self, request: HttpRequest) -> bool:
        if (limit := settings.NEWSREEL_API_REQUESTS_PER_MINUTE) <= 0:
            return True
        key = f"api:{asker_of(request)}:{time() // _MINUTE_S:.0f}"
        cache.add(key, 0, timeout=2 * _MINUTE_S)
        return cache.incr(key) <= limit

    def wait(self) -> float:
        return _MINUTE_S - time() % _MINUTE_S
