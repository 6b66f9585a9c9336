"""Signing in with a password, and with a second step for those who chose one. The admin has no other door."""

import math
from collections.abc import Callable
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.utils import perform_login
from django.conf import settings
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.debug import sensitive_post_parameters

from archive.sign_in_limits import WRONG_PASSWORDS, attempt, forget_attempts
from newsreel.operations.first_run import needs_admin
from newsreel.web.requests import network_of
from newsreel.web.responses import notice

View = Callable[[HttpRequest], Any]


class AccountAdapter(DefaultAccountAdapter):
    def add_message(self, *args: Any, **kwargs: Any) -> None:
        """The pages show their own state, in the interface's own words."""

    def respond_user_inactive(self, request: HttpRequest, user: Any) -> HttpResponse:
        return notice(request, _("No access"), _("An admin has closed this account."), status=403)


class _SignIn(LoginView):
    template_name = "accounts/sign_in.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        ways = {"needs_admin": needs_admin, "has_provider": bool(settings.SOCIALACCOUNT_PROVIDERS)}
        return super().get_context_data(**kwargs) | ways

    def form_valid(self, form: Any) -> HttpResponse:
        return perform_login(self.request, form.get_user(), redirect_url=self.get_success_url())


@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    if request.method in ("GET", "HEAD"):
        return _SignIn.as_view()(request)  # type: ignore[return-value]
    return _throttled(request, request.POST.get("username", ""), _SignIn.as_view())


def with_throttle(view: View) -> View:
    """For a view that asks a signed-in user for their password, and redirects if it is right."""

    def respond(request: HttpRequest) -> HttpResponse:
        if not request.POST.keys() & {"old_password", "password"}:
            return view(request)
        return _throttled(request, request.user.get_username(), view)

    return respond


def _throttled(request: HttpRequest, name: str, view: View) -> HttpResponse:
    if wait := attempt(name, network_of(request), WRONG_PASSWORDS):
        response = notice(request, _("Too many wrong passwords"), try_again_in(wait), status=429)
        response.headers["Retry-After"] = str(wait)
        return response
    response = view(request)
    if response.status_code == 302:
        forget_attempts(name, network_of(request))
    return response


def try_again_in(seconds: int) -> str:
    minutes = math.ceil(seconds / 60)
    return ngettext("Try again in %d minute.", "Try again in %d minutes.", minutes) % minutes
