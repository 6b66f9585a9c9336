"""Limits on wrong passwords and on mails that anyone can ask for. They hold across servers and restarts."""

import math
import unicodedata
from collections.abc import Mapping
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from archive.models import SignInAttempt

Limits = Mapping[tuple[str, ...], int]  # the most attempts within the window that may share these fields

_WINDOW = timedelta(minutes=15)
# One address cannot reach the last, and so cannot lock a user out.
WRONG_PASSWORDS: Limits = {("name", "address"): 5, ("address",): 30, ("name",): 50}
MAILS: Limits = {("name",): 3, ("address",): 5}


def attempt(name: str, address: str, limits: Limits) -> int:
    """Counts an attempt and returns 0, or refuses it and returns the seconds to wait."""
    SignInAttempt.objects.filter(made_at__lt=timezone.now() - _WINDOW).delete()
    # It is stored before the others are counted, so that requests sent at once count against each other.
    made, waits = SignInAttempt.objects.create(name=_hashed(name), address=_hashed(address)), [0]
    for fields, limit in limits.items():
        alike = SignInAttempt.objects.filter(**{field: getattr(made, field) for field in fields})
        for oldest in alike.exclude(pk=made.pk).order_by("-made_at")[limit - 1 : limit]:
            waits.append(max(math.ceil((oldest.made_at + _WINDOW - timezone.now()).total_seconds()), 1))
    if max(waits):
        made.delete()
    return max(waits)


def forget_attempts(name: str, address: str | None = None) -> None:
    attempts = SignInAttempt.objects.filter(name=_hashed(name))
    (attempts if address is None else attempts.filter(address=_hashed(address))).delete()


class LockLifter:
    """Listed as a password validator, because Django tells those of each new password, whoever set it."""

    def validate(self, password: str, user: User | None = None) -> None:
        """Any password passes."""

    def password_changed(self, password: str, user: User) -> None:
        forget_attempts(user.username)

    def get_help_text(self) -> str:
        return _("A new password lifts the lock that follows wrong passwords.")


def _hashed(value: str) -> str:
    folded = unicodedata.normalize("NFKC", value).strip().casefold()
    return salted_hmac("sign-in", folded.encode(errors="replace"), algorithm="sha256").hexdigest()
