"""A new archive: the one-time link in place of a default password, and the admin's first steps."""

import hashlib
import secrets
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from archive.access import Reader
from archive.models import Recording, Source
from archive.roles import admins_with_password

_GUIDED_FOR = timedelta(days=7)  # after that, an admin who is still alone is taken to work alone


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


def first_steps(user: Reader) -> dict[str, bool]:
    """Which of them are done. Empty for everyone but an admin who still needs them."""
    if not (isinstance(user, User) and user.is_superuser):
        return {}
    done = {
        "source": Source.objects.exists(),
        "recordings": Recording.objects.exists(),
        "colleagues": User.objects.exclude(pk=user.pk).exists(),
    }
    is_new = timezone.now() - user.date_joined < _GUIDED_FOR
    return done if not done["recordings"] or (is_new and not done["colleagues"]) else {}


def _ticket(token: str) -> Path:
    return settings.NEWSREEL_HOME / f"welcome-{hashlib.sha256(token.encode()).hexdigest()}"


def redeem_link(token: str) -> bool:
    try:
        _ticket(token).unlink()  # of two requests at once, only one succeeds
    except FileNotFoundError:
        return False
    return True
