"""The one-time link that takes the place of a default password."""

import hashlib
import secrets
from pathlib import Path

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET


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
    return not any(admin.has_usable_password() for admin in User.objects.filter(is_superuser=True))


@require_GET
def welcome(request: HttpRequest, token: str) -> HttpResponse:
    if not (_redeem(token) and needs_admin()):
        if request.user.is_authenticated:
            return redirect("front")
        message = _("This link has been used, or a newer one has taken its place.")
        return render(request, "notice.html", {"heading": _("Link expired"), "message": message}, status=404)
    admin = User.objects.filter(is_superuser=True).first()
    login(request, admin or User.objects.create_superuser(_free_name()))
    return redirect("front")


@login_required
def choose_password(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    form_class = PasswordChangeForm if request.user.has_usable_password() else SetPasswordForm
    form = form_class(request.user, request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "registration/password.html", {"form": form})
    update_session_auth_hash(request, form.save())
    messages.success(request, _("Your password is set. Sign in as “%s” from now on.") % request.user.username)
    return redirect("front")


def _ticket(token: str) -> Path:
    return settings.NEWSREEL_HOME / f"welcome-{hashlib.sha256(token.encode()).hexdigest()}"


def _redeem(token: str) -> bool:
    try:
        _ticket(token).unlink()  # of two requests at once, only one succeeds
    except FileNotFoundError:
        return False
    return True


def _free_name() -> str:
    return f"admin-{secrets.token_hex(2)}" if User.objects.filter(username="admin").exists() else "admin"
