"""One mail, with the stories that wait for one subscription."""

import hashlib
from collections.abc import Sequence
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.text import Truncator
from django.utils.translation import ngettext

from search.alerts.entries import Entry, absolute, one_line
from search.models import Subscription

_SUBJECT_CHARACTERS = 150


def send_mail(subscription: Subscription, entries: Sequence[Entry], more: int) -> None:
    """`more` stories are left to the alert's page. Raises `OSError` if the server does not take the mail."""
    if not settings.NEWSREEL_SENDS_MAIL:
        raise OSError("No mail server is set up: see EMAIL_URL.")
    if not subscription.user.email:
        raise OSError("The user has no e-mail address.")
    unsubscribe = absolute(reverse("unsubscribe", args=[subscription.unsubscribe_key]))
    context = {
        "name": one_line(subscription.name),
        "entries": entries,
        "more": more,
        "page": absolute(subscription.get_absolute_url()),
        "unsubscribe": unsubscribe,
    }
    headers = {
        "Message-ID": _message_id(subscription, entries),
        "Auto-Submitted": "auto-generated",
        "List-Unsubscribe": f"<{unsubscribe}>",
    }
    if unsubscribe.startswith("https:"):  # RFC 8058 allows one click only there
        headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    with translation.override(subscription.interface_language):
        text, html = (render_to_string(f"alerts/mail.{ending}", context) for ending in ("txt", "html"))
        subject = _subject(subscription, entries[0], len(entries) + more)
    message = EmailMultiAlternatives(subject, text, to=[subscription.user.email], headers=headers)
    message.attach_alternative(html, "text/html")
    message.send()


def _subject(subscription: Subscription, first: Entry, count: int) -> str:
    news = ngettext("%(count)d new story", "%(count)d new stories", count) % {"count": count}
    subject = one_line(f"{subscription.name}: {first.title if count == 1 else news}")
    return settings.EMAIL_SUBJECT_PREFIX + Truncator(subject).chars(_SUBJECT_CHARACTERS)


def _message_id(subscription: Subscription, entries: Sequence[Entry]) -> str:
    """The same on a retry. If a worker dies just after sending, mailboxes can tell the second copy by it."""
    content = f"{subscription.unsubscribe_key} {[entry.notice.pk for entry in entries]}"
    host = (urlsplit(absolute("")).hostname or "").encode("idna").decode()
    return f"<{hashlib.sha256(content.encode()).hexdigest()[:32]}@{'localhost' if ':' in host else host}>"
