import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Identity(models.Model):
    """One row that names this archive, so that a backup folder can tell it from another."""

    uuid = models.UUIDField(default=uuid.uuid4)

    def __str__(self) -> str:
        return self.uuid.hex


class Problem(models.Model):
    """Something that the operator should know. The dashboard shows it, and it is mailed once."""

    key = models.CharField(max_length=300, unique=True)
    message = models.TextField(_("problem"))
    raised_at = models.DateTimeField(_("since"), default=timezone.now)
    mailed_at = models.DateTimeField(null=True)
    dismissed = models.BooleanField(default=False)  # kept, so that raising it again does not bring it back

    def __str__(self) -> str:
        return self.message


class NightlyReport(models.Model):
    """One run of the nightly job. It is saved after each step, so an interrupted run can go on."""

    started_at = models.DateTimeField(_("started"), default=timezone.now, db_index=True)
    finished_at = models.DateTimeField(_("finished"), null=True)
    steps = models.JSONField(default=list)  # of {step, outcome, failed, seconds}

    class Meta:
        verbose_name = _("nightly report")
        verbose_name_plural = _("nightly reports")

    def __str__(self) -> str:
        return f"{timezone.localtime(self.started_at):%Y-%m-%d %H:%M}"

    @property
    def failures(self) -> int:
        return sum(step["failed"] for step in self.steps)
