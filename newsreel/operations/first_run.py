"""The one-time link that takes the place of a default password."""

import hashlib
import secrets
from pathlib import Path

from django.conf import settings
from django.urls import reverse

from archive.roles import admins_with_password


def issue_link() -> str | None:
    """A new link's path, for as long as no admin has a password. Earlier links stop working."""
    for earlier in settings.NEWSREEL_HOME.glob("welcome-*"):
        earlier.unlink()
    if not needs_admin():
        return None
    token = secrets.token_urlsafe(24)
    _ticket(token).touch()
    return reverse("welcome", args=[token])


def needs_admin() -> bool:
    return not admins_with_password()


def _ticket(token: str) -> Path:
    return settings.NEWSREEL_HOME / f"welcome-{hashlib.sha256(token.encode()).hexdigest()}"


def redeem_link(token: str) -> bool:
    try:
        _ticket(token).unlink()  # of two requests at once, only one succeeds
    except FileNotFoundError:
        return False
    return True
