"""Mails each problem once. Those that have come up since the last mail go together."""

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.urls import reverse
from django.utils import timezone

from archive.models import Problem
from archive.problems import clear_problem, raise_problem
from search.alerts.entries import absolute

FAILED_JOB = "failed-job:"  # the start of such a problem's key
_LISTED = 50
_NO_MAIL = "mail-to-operators"


def operators() -> list[str]:
    """Who gets the mail: nobody, if no mail server is set up."""
    if not settings.NEWSREEL_SENDS_MAIL:
        return []
    admins = User.objects.filter(is_superuser=True, is_active=True).exclude(email="")
    return [address for _, address in settings.ADMINS] or list(admins.values_list("email", flat=True))


def mail_problems() -> None:
    unsent = Problem.objects.filter(mailed_at=None, dismissed=False).exclude(key=_NO_MAIL)
    if not (problems := list(unsent.order_by("pk"))) or not (recipients := operators()):
        return
    # A thousand failed tapes must not push a full disk off the list.
    listed = sorted(problems, key=lambda each: each.key.startswith((FAILED_JOB, "original:")))[:_LISTED]
    lines = [f"- {problem.message}" for problem in listed]
    if len(problems) > _LISTED:
        lines.append(f"- And {len(problems) - _LISTED} more.")
    subject = f"Newsreel: {len(problems)} new problem{'s' if len(problems) > 1 else ''}"
    try:
        send_mail(subject, "\n".join([*lines, "", absolute(reverse("dashboard")), ""]), None, recipients)
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors. The next round tries again.
        raise_problem(_NO_MAIL, f"Mail to the operators cannot be sent: {error}")
        return
    clear_problem(_NO_MAIL)
    unsent.filter(pk__lte=problems[-1].pk).update(mailed_at=timezone.now())
