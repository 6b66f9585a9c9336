"""E-mail addresses. `User.email` gets one only when its owner has opened a link that was sent there.

Until then it is an unverified `EmailAddress`, which gets no mail but that link, in words that no user chose.
"""

import logging
from typing import Any, cast

from allauth.account.models import EmailAddress, EmailConfirmationHMAC
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from archive.sign_in_limits import MAILS, attempt
from archive.site_address import site_address
from newsreel.web.conflicts import MergingForm
from newsreel.web.pages.accounts.sign_in import try_again_in
from newsreel.web.requests import client_key, posted
from newsreel.web.responses import notice
from search.public import start_afresh

logger = logging.getLogger(__name__)


class _AddressForm(MergingForm, forms.Form):
    email = forms.EmailField(label=_("Your e-mail address"), required=False, max_length=254)


@login_required
def account_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    waiting = unconfirmed_address(user)
    shown = {"email": waiting.email if waiting else user.email}
    form = _AddressForm(posted(request), initial=shown, label_suffix="")
    if form.is_valid() and "email" in request.POST:
        change_address(request, user, form.cleaned_data["email"])
        return redirect("account")
    context = {
        "form": form,
        "waiting": waiting,
        "sends_mail": settings.NEWSREEL_SENDS_MAIL,
        "has_provider": bool(settings.SOCIALACCOUNT_PROVIDERS),
    }
    return render(request, "accounts/account.html", context)


def confirm_address(request: HttpRequest, key: str) -> HttpResponse:
    """It takes a click, because mail scanners open links."""
    if not (found := EmailConfirmationHMAC.from_key(key)):
        return link_expired(request)
    if request.method != "POST":
        return render(request, "accounts/confirm_address.html", {"address": found.email_address})
    confirm(found.email_address)
    return notice(request, str(_("The address is confirmed")), found.email_address.email, status=200)


def link_expired(request: HttpRequest) -> HttpResponse:
    message = _("This link has been used, or a newer one has taken its place.")
    return notice(request, str(_("Link expired")), str(message), status=404)


def unconfirmed_address(user: User) -> EmailAddress | None:
    return EmailAddress.objects.filter(user=user, verified=False).first()


def propose(user: User, email: str) -> EmailAddress:
    """Links that were sent to another address stop working."""
    EmailAddress.objects.filter(user=user).exclude(email=email).delete()
    return EmailAddress.objects.get_or_create(user=user, email=email)[0]


def change_address(request: HttpRequest, user: User, email: str) -> None:
    """An empty address ends all mail at once. A new one is sent its link. Tells the user what happened."""
    if email.casefold() in ("", user.email.casefold()):
        EmailAddress.objects.filter(user=user).delete()
        User.objects.filter(pk=user.pk).update(email=email and user.email)
        return
    link = reverse("confirm-address", args=[EmailConfirmationHMAC(propose(user, email)).key])
    try:
        send_link(request, email, _("Confirm your address"), "confirmation", user=user, link=link)
    except ArchiveError as error:
        messages.error(request, str(error))
    else:
        message = _("A link was sent to %(address)s. Other mail goes there once it has been opened.")
        messages.info(request, message % {"address": email})


@transaction.atomic
def confirm(address: EmailAddress) -> None:
    User.objects.filter(pk=address.user_id).update(email=address.email)
    for alert in address.user.subscriptions.filter(webhook=None):
        start_afresh(alert)
    address.delete()


def send_link(request: HttpRequest, to: str, subject: Any, template: str, *, user: User, link: str) -> None:
    """Raises `ArchiveError` if the mail did not go."""
    if not settings.NEWSREEL_SENDS_MAIL:
        raise ArchiveError(_("This archive sends no e-mail until its admin has set up a mail server."))
    if not request.user.is_superuser and (wait := attempt(f"to {to}", f"mail {client_key(request)}", MAILS)):
        raise ArchiveError(_("Too many mails were asked for.") + " " + try_again_in(wait))
    context = {"name": user.username, "site": site_address(), "link": site_address() + link}
    text = render_to_string(f"accounts/mail/{template}.txt", context)
    try:
        send_mail(f"{settings.EMAIL_SUBJECT_PREFIX}{subject}", text, None, [to])
    except OSError as error:
        logger.warning("The mail server did not take a mail: %s", error)
        raise ArchiveError(_("The mail was not sent. An admin finds the cause in the log.")) from error
