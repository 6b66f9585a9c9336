"""The JSON API. Within a version, things are only added: see docs/api.md."""

from functools import partial

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, Throttled, ValidationError

from archive.errors import ArchiveError
from archive.media.store import NoRoom
from asr_engine.records import EngineError
from newsreel.web.api import recordings, searching
from newsreel.web.api.auth import RateLimit, Reading, stranger
from newsreel.web.middleware import search_outage
from search.public import QueryError, SearchUnavailable

api = NinjaAPI(
    title="Newsreel",
    version="1",
    description=(
        "Search the archive, read its recordings and transcripts, and add new ones. Times are seconds from "
        "the start of playback. With no token, a request sees the public sources."
    ),
    urls_namespace="api",
    docs_url=None,  # Swagger's page needs inline styles; `reference` stands in for it
    auth=[Reading(), stranger],
    throttle=RateLimit(),
)
for _router in (searching.router, recordings.router):
    api.add_router("", _router)


def _refuse(status: int, request: HttpRequest, error: object) -> HttpResponse:
    return api.create_response(request, {"detail": str(error)}, status=status)


for _kind, _status in ((QueryError, 422), (ArchiveError, 422), (EngineError, 422), (NoRoom, 507)):
    api.add_exception_handler(_kind, partial(_refuse, _status))


@api.exception_handler(SearchUnavailable)
def _unavailable(request: HttpRequest, error: SearchUnavailable) -> HttpResponse:
    return _refuse(503, request, search_outage(error))


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    names = (next(part for part in reversed(each["loc"]) if isinstance(part, str)) for each in error.errors)
    causes = (f"{name}: {each['msg']}." for name, each in zip(names, error.errors, strict=True))
    return _refuse(422, request, " ".join(causes))


@api.exception_handler(AuthenticationError)
def _unknown(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = _refuse(401, request, "Send a valid token, as “Authorization: Bearer TOKEN”.")
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(Throttled)
def _too_many(request: HttpRequest, error: Throttled) -> HttpResponse:
    return _refuse(
        429, request, f"The limit is {settings.NEWSREEL_API_REQUESTS_PER_MINUTE} requests a minute."
    )
