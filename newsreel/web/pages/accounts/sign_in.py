"""Signing in, with a limit on wrong passwords. The admin has no other door."""

import math
import unicodedata
from collections.abc import Callable
from datetime import timedelta

from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.debug import sensitive_post_parameters

from archive.models import SignInAttempt
from newsreel.operations.first_run import needs_admin
from newsreel.web.requests import network_of
from newsreel.web.responses import notice

_WINDOW = timedelta(minutes=15)
# Wrong passwords within the window. One address cannot reach the last, and so cannot lock a user out.
_LIMITS = {("name", "address"): 5, ("address",): 30, ("name",): 50}

_django_view = LoginView.as_view(
    template_name="accounts/sign_in.html", extra_context={"needs_admin": needs_admin}
)


@sensitive_post_parameters()
def sign_in(request: HttpRequest) -> HttpResponse:
    if request.method in ("GET", "HEAD"):
        return _django_view(request)  # type: ignore[return-value]
    return _throttled(request, request.POST.get("username", ""), _django_view)  # type: ignore[arg-type]


def with_throttle(view: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """For a view that asks a signed-in user for their password, and redirects if it is right."""

    def respond(request: HttpRequest) -> HttpResponse:
        if "old_password" not in request.POST:
            return view(request)
        return _throttled(request, request.user.get_username(), view)

    return respond


def _throttled(request: HttpRequest, name: str, view: Callable[[HttpRequest], HttpResponse]) -> HttpResponse:
    SignInAttempt.objects.filter(made_at__lt=timezone.now() - _WINDOW).delete()
    # Noted before the password is tested, so that requests sent at once count against each other.
    attempt = SignInAttempt.objects.create(
        name=_hashed(unicodedata.normalize("NFKC", name).strip().casefold()),
        address=_hashed(network_of(request)),
    )
    if wait := _seconds_to_wait(attempt):
        attempt.delete()
        return _refusal(request, wait)
    response = view(request)
    if response.status_code == 302:
        SignInAttempt.objects.filter(name=attempt.name, address=attempt.address).delete()
    return response


def _seconds_to_wait(attempt: SignInAttempt) -> int:
    waits = [0]
    for fields, limit in _LIMITS.items():
        alike = SignInAttempt.objects.filter(**{field: getattr(attempt, field) for field in fields})
        for oldest in alike.exclude(pk=attempt.pk).order_by("-made_at")[limit - 1 : limit]:
            waits.append(max(math.ceil((oldest.made_at + _WINDOW - timezone.now()).total_seconds()), 1))
    return max(waits)


def _refusal(request: HttpRequest, wait: int) -> HttpResponse:
    minutes = math.ceil(wait / 60)
    message = ngettext("Try again in %d minute.", "Try again in %d minutes.", minutes) % minutes
    response = notice(request, _("Too many wrong passwords"), message, status=429)
    response.headers["Retry-After"] = str(wait)
    return response


def _hashed(value: str) -> str:
    return salted_hmac("sign-in", value.encode(errors="replace"), algorithm="sha256").hexdigest()
