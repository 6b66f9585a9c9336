"""Limits the processor time that a stranger's slow requests may take, whatever makes them slow.

Each web server counts in memory, by network and route. So other pages stay open to someone who has used up
one route, and quick requests never count.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import thread_time
from typing import Any

from cachetools import TTLCache
from django.http import FileResponse, HttpRequest, HttpResponseBase, JsonResponse
from django.urls import Resolver404, resolve
from django.utils.translation import gettext as _

from newsreel.web.middleware import View
from newsreel.web.requests import network_of
from newsreel.web.responses import notice

_SLOW_S = 1.0
_ALLOWANCE_S = 30.0
_WINDOW_S = 600

slow_requests: TTLCache[tuple[str, str], set["_Meter"]] = TTLCache(10_000, _WINDOW_S)
_counting = threading.Lock()


class _Meter:
    """The cost of one request."""

    def __init__(self, request: HttpRequest, route: str) -> None:
        self._request, self._key, self.seconds = request, (network_of(request), route), 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        began = thread_time()
        yield
        self.seconds += thread_time() - began
        if self.counts():
            with _counting:
                slow_requests.setdefault(self._key, set()).add(self)

    def counts(self) -> bool:
        return self.seconds >= _SLOW_S and _is_stranger(self._request)

    def spent(self) -> float:
        """By its network on its route. The slowest request is free, as it may have loaded a model."""
        with _counting:
            return sum(sorted(each.seconds for each in slow_requests.get(self._key, ()))[:-1])

    def stream(self, content: Iterator[bytes]) -> Iterator[bytes]:
        while True:
            with self.running():
                piece = next(content, None)
            if piece is None:
                return
            if self.counts() and self.spent() > 2 * _ALLOWANCE_S:
                # Many were begun at once. The error breaks the connection, so no part passes for the whole.
                raise ConnectionAbortedError(f"Too many slow downloads of {self._key[1]} from one network.")
            yield piece


def limit_strangers(view: View) -> View:
    def respond(request: HttpRequest) -> HttpResponseBase:
        try:
            meter = _Meter(request, resolve(request.path_info).route)
        except Resolver404:
            return view(request)
        if meter.spent() > _ALLOWANCE_S and _is_stranger(request):
            return _refusal(request)
        with meter.running():
            response: Any = view(request)
        if response.streaming and not isinstance(response, FileResponse):
            response.streaming_content = meter.stream(response.streaming_content)
        return response

    return respond


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def _is_stranger(request: HttpRequest) -> bool:
    """The API refuses a wrong token itself."""
    return "Authorization" not in request.headers if _is_api(request) else not request.user.is_authenticated


def _refusal(request: HttpRequest) -> HttpResponseBase:
    message = _("Many slow requests of this kind came from your address. Sign in, or wait ten minutes.")
    response = (
        JsonResponse({"detail": message}, status=429)
        if _is_api(request)
        else notice(request, _("Too many requests"), message, status=429)
    )
    response.headers["Retry-After"] = str(_WINDOW_S)
    return response
