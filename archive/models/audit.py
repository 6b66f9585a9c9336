from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class AuditEntry(models.Model):
    """Who published, downloaded, withdrew or deleted what. It outlasts both the user and the recording."""

    class Action(models.TextChoices):
        # The first four are a recording's states.
        PUBLISHED = "published", _("Published a recording")
        DRAFT = "draft", _("Set a recording back to draft")
        EMBARGOED = "embargoed", _("Put a recording under embargo")
        WITHDRAWN = "withdrawn", _("Withdrew a recording")
        EXCERPT_PUBLISHED = "excerpt_published", _("Published an excerpt")
        EXCERPT_REVOKED = "excerpt_revoked", _("Revoked an excerpt")
        DOWNLOADED = "downloaded", _("Downloaded")
        DELETED = "deleted", _("Deleted")

    at = models.DateTimeField(_("time"), default=timezone.now, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    user_name = models.CharField(_("user"), max_length=150, blank=True)
    action = models.CharField(_("action"), max_length=20, choices=Action)
    recording_id = models.BigIntegerField(_("recording"), null=True, db_index=True)
    subject = models.TextField(_("what"))

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit log")

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.subject}"
