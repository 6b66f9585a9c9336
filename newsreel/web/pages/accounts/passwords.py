"""The page behind the one-time link, and choosing a password."""

import secrets

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET

from newsreel.operations.first_run import needs_admin, redeem_link
from newsreel.web.requests import posted
from newsreel.web.responses import notice


@require_GET
def welcome(request: HttpRequest, token: str) -> HttpResponse:
    if not (redeem_link(token) and needs_admin()):
        if request.user.is_authenticated:
            return redirect("front")
        message = _("This link has been used, or a newer one has taken its place.")
        return notice(request, _("Link expired"), message, status=404)
    admin = User.objects.filter(is_superuser=True).first()
    login(request, admin or User.objects.create_superuser(_free_name()))
    return redirect("front")


@login_required
def choose_password(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    form_class = PasswordChangeForm if request.user.has_usable_password() else SetPasswordForm
    form = form_class(request.user, posted(request))
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    update_session_auth_hash(request, form.save())
    messages.success(request, _("Your password is set. Sign in as “%s” from now on.") % request.user.username)
    return redirect("front")


def _free_name() -> str:
    return f"admin-{secrets.token_hex(2)}" if User.objects.filter(username="admin").exists() else "admin"
