"""Whole addresses, for whatever leaves the site."""

from django.conf import settings
from django.http import HttpRequest


def site_of(request: HttpRequest) -> str:
    """With no slash at its end. Behind a proxy, the request may not show how readers reach the archive."""
    return settings.NEWSREEL_URL or request.build_absolute_uri("/").rstrip("/")
