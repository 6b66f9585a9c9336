"""Choosing a password: after the first link or an invitation, when it is forgotten, and at any other time."""

import secrets
from contextlib import suppress
from typing import cast
from urllib.parse import urlencode

from allauth.account.models import EmailConfirmationHMAC
from allauth.account.utils import perform_login
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, logout, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from archive.errors import ArchiveError
from archive.site_address import site_address
from newsreel.operations.first_run import needs_admin, redeem_link
from newsreel.web.pages.accounts.addresses import confirm, link_expired, send_link, unconfirmed_address
from newsreel.web.requests import LineField, posted
from newsreel.web.responses import notice


class _ForgottenForm(forms.Form):
    name = LineField(label=_("Your user name or e-mail address"), max_length=254, label_suffix="")


@require_GET
def welcome(request: HttpRequest, token: str) -> HttpResponse:
    if not (redeem_link(token) and needs_admin()):
        return redirect("front") if request.user.is_authenticated else link_expired(request)
    admin = User.objects.filter(is_superuser=True, is_active=True, socialaccount__isnull=True).first()
    login(request, admin or User.objects.create_superuser(_free_name()))
    return redirect("front")


@login_required
def choose_password(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    if signs_on_elsewhere(user):  # a password of their own would outlast their leaving the organization
        return redirect("account")
    form = (PasswordChangeForm if user.has_usable_password() else SetPasswordForm)(user, posted(request))
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    update_session_auth_hash(request, form.save())
    _say_it_is_set(request, user)
    return redirect("front")


def forgotten_password(request: HttpRequest) -> HttpResponse:
    """The answer does not tell whether there is such a user."""
    form = _ForgottenForm(posted(request))
    if not form.is_valid():
        context = {"form": form, "sends_mail": settings.NEWSREEL_SENDS_MAIL}
        return render(request, "accounts/forgotten.html", context)
    name = form.cleaned_data["name"]
    for user in User.objects.filter(Q(username=name) | Q(email__iexact=name), is_active=True):
        if user.email and user.has_usable_password():
            with suppress(ArchiveError):
                send_link(request, user.email, _("Choose a password"), "reset", user=user, link=_link(user))
    message = _("If that account has a confirmed address, a link is on its way. If none comes, ask an admin.")
    return notice(request, str(_("Look in your mailbox")), str(message), status=200)


@never_cache
def password_by_link(request: HttpRequest, user_pk: int, token: str) -> HttpResponse:
    """The link works once. It does not replace the second step of signing in."""
    user = User.objects.filter(pk=user_pk, is_active=True).first()
    if not user or not default_token_generator.check_token(user, token):
        return link_expired(request)
    form = SetPasswordForm(user, posted(request))
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    form.save()
    mailed = EmailConfirmationHMAC.from_key(request.GET.get("address", ""))
    if mailed and mailed.email_address.user == user:
        confirm(mailed.email_address)
    logout(request)
    _say_it_is_set(request, user)
    return perform_login(request, user)


def invite(request: HttpRequest, user: User) -> None:
    """Mails the user a link to choose a password. If no mail goes, the admin gets the link to pass on."""
    if not (user.has_usable_password() or user.last_login):
        user.set_unusable_password()  # a new random value, which ends an invitation to a mistyped address
        user.save(update_fields=["password"])
    to, link = user.email, _link(user)
    if not to and not user.last_login and (waiting := unconfirmed_address(user)):
        to, link = waiting.email, f"{link}?{urlencode({'address': EmailConfirmationHMAC(waiting).key})}"
    if to:
        try:
            template = "reset" if user.has_usable_password() else "invitation"
            send_link(request, to, _("Choose a password"), template, user=user, link=link)
        except ArchiveError as error:
            messages.warning(request, str(error))
        else:
            message = _("A link to choose a password was sent to %(address)s.")
            return messages.success(request, message % {"address": to})
    message = _("Give “%(name)s” this link to choose a password. It works once, for three days: %(link)s")
    return messages.info(request, message % {"name": user.username, "link": site_address() + _link(user)})


def signs_on_elsewhere(user: User) -> bool:
    return not user.has_usable_password() and user.socialaccount_set.exists()  # type: ignore[attr-defined]


def _link(user: User) -> str:
    return reverse("password-link", args=[user.pk, default_token_generator.make_token(user)])


def _say_it_is_set(request: HttpRequest, user: User) -> None:
    messages.success(request, _("Your password is set. Sign in as “%s” from now on.") % user.username)


def _free_name() -> str:
    return f"admin-{secrets.token_hex(2)}" if User.objects.filter(username="admin").exists() else "admin"
