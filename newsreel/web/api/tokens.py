"""Whom a request acts as. Cookies never count, so no other site can make a browser call the API."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer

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
    """A wrong token is refused, or a script would go on with the public sources and never know."""
    request.user = AnonymousUser()
    return "Authorization" not in request.headers
