import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import OperationalError, models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

_PREFIX = "nr1_"  # names the format, and lets a scanner for leaked secrets know it
_USE_NOTED_EVERY = timedelta(minutes=10)


class ApiToken(models.Model):
    """Lets a program act as its user. Only a digest is kept, so the secret is shown once."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens", verbose_name=_("user")
    )
    name = models.CharField(_("name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    may_add = models.BooleanField(_("may add recordings"), default=False)
    made_at = models.DateTimeField(_("made"), auto_now_add=True)
    used_at = models.DateTimeField(_("last used"), null=True, editable=False)

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str, *, may_add: bool = False) -> str:
        """Returns the secret."""
        secret = _PREFIX + secrets.token_urlsafe(32)
        cls.objects.create(user=user, name=name, digest=_digest(secret), may_add=may_add)
        return secret

    @classmethod
    def redeem(cls, secret: str) -> "ApiToken | None":
        tokens, now = cls.objects.filter(digest=_digest(secret)), timezone.now()
        token = tokens.filter(user__is_active=True).select_related("user").first()
        if token and (token.used_at is None or now - token.used_at > _USE_NOTED_EVERY):
            with suppress(OperationalError):  # reading must go on when the disk is full
                tokens.update(used_at=now)
        return token


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
