"""Single sign-on through OpenID Connect. At each sign-in, the provider's claims set the role and groups."""

import logging
import re
from collections.abc import Callable
from typing import Any, NoReturn
from urllib.parse import urlsplit

import requests
from allauth.account.adapter import get_adapter
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialLogin
from allauth.socialaccount.providers.openid_connect import views
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from archive.roles import EDITORS, Role, is_last_admin, set_role
from newsreel.web.responses import notice

logger = logging.getLogger(__name__)


def _at_public_address(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The provider must send the user back to NEWSREEL_URL, whatever host a proxy has passed on."""

    def respond(request: HttpRequest, provider_id: str) -> HttpResponse:
        if settings.NEWSREEL_URL:
            public = urlsplit(settings.NEWSREEL_URL)
            request.META |= {"HTTP_HOST": public.netloc, "wsgi.url_scheme": public.scheme}
        try:
            return view(request, provider_id)
        except requests.RequestException as error:
            logger.warning("Single sign-on failed: %s", error)
            message = _("The sign-in service does not answer. An admin finds the cause in the log.")
            return notice(request, _("You are not signed in"), message, status=502)

    return respond


start, finish = _at_public_address(views.login), _at_public_address(views.callback)


class ClaimsAdapter(DefaultSocialAccountAdapter):
    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> None:
        data = sociallogin.account.extra_data
        claims = {**data.get("id_token", {}), **data.get("userinfo", {})}
        names = {name for path in settings.NEWSREEL_OIDC_CLAIMS for name in _values(claims, path)}
        roles = (
            Role(role)
            for role, wanted in settings.NEWSREEL_OIDC_ROLES.items()
            if {name.lstrip("/") for name in wanted} & {*names, "*"}
        )
        if (role := next(roles, None)) is None:
            if sociallogin.is_existing:
                _grant(sociallogin.user, Role.VIEWER, set())
            _refuse(request, _("Your organization has given you no role in this archive. Ask its admin."))
        if sociallogin.state.get("process") == "connect":
            return
        with transaction.atomic():
            if not sociallogin.is_existing:
                sociallogin.connect(request, _new_user(request, claims))
            user = sociallogin.user
            user.first_name = str(claims.get("given_name") or user.first_name)[:150]
            user.last_name = str(claims.get("family_name") or user.last_name)[:150]
            user.email = next(
                (each.email for each in sociallogin.email_addresses if each.verified), user.email
            )
            user.save(update_fields=["first_name", "last_name", "email"])
            _grant(user, role, names)

    def get_connect_redirect_url(self, request: HttpRequest, socialaccount: Any) -> str:
        return reverse("account")

    def on_authentication_error(self, request: HttpRequest, provider: Any, **about: Any) -> None:
        cause = about.get("exception") or request.GET.get("error") or "the request had expired"
        logger.warning("Single sign-on failed: %r", cause)
        _refuse(request, _("Single sign-on was cancelled or has failed. Try again."))


def _values(claims: Any, path: str) -> list[str]:
    """A dot leads into a nested claim, as in `realm_access.roles`. Keycloak puts a slash before a group."""
    for step in [path] if path in claims else path.split("."):
        claims = claims.get(step) if isinstance(claims, dict) else None
    values = [claims] if isinstance(claims, str) else claims if isinstance(claims, list | dict) else []
    return [value.lstrip("/") for value in values if isinstance(value, str)]


def _new_user(request: HttpRequest, claims: dict[str, Any]) -> User:
    """A like name or address is no proof of the same person, so no account is taken over by one."""
    given = str(claims.get("preferred_username") or claims.get("email") or claims["sub"])
    name = User.normalize_username(re.sub(r"[^\w.@+-]", "_", given))[:150]
    if namesake := User.objects.filter(username__iexact=name).first():
        if namesake.has_usable_password():
            message = _(
                "The archive has a user “%(name)s” already. If that is you, sign in with its password, "
                "and connect single sign-on under “Your account”. If not, ask an admin to rename it."
            )
            _refuse(request, message % {"name": name})
        name = get_adapter().generate_unique_username([name, "user"])
    return User.objects.create_user(name)


def _grant(user: User, role: Role, names: set[str]) -> None:
    user.groups.set(Group.objects.filter(name__in=names).exclude(name=EDITORS))
    set_role(user, Role.ADMIN if user.has_usable_password() and is_last_admin(user) else role)


def _refuse(request: HttpRequest, message: str) -> NoReturn:
    raise ImmediateHttpResponse(notice(request, _("No access"), message, status=403))
