from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models.recording import Recording


class Jobs(models.QuerySet["Job"]):
    def pending(self) -> "Jobs":
        """Those that wait or run."""
        return self.filter(status__in=Job.PENDING)


class Job(models.Model):
    """One stage's work on one recording. The row is the truth; the broker only wakes the workers."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    PENDING = (Status.QUEUED, Status.RUNNING)

    stage = models.CharField(_("stage"), max_length=40)
    # No constraint: the job that takes a deleted recording out of the index outlives it.
    recording = models.ForeignKey(
        Recording,
        models.DO_NOTHING,
        verbose_name=_("recording"),
        db_constraint=False,
        null=True,
        related_name="jobs",
    )
    argument = models.CharField(max_length=200, blank=True)

    queue = models.CharField(max_length=40)
    priority = models.IntegerField(default=0)  # the highest goes first
    status = models.CharField(_("status"), max_length=16, choices=Status, default=Status.QUEUED)
    asked_again = models.BooleanField(default=False)  # its input changed while it ran
    progress = models.FloatField(_("progress"), default=0.0)  # 0 to 1
    error = models.TextField(_("error"), blank=True)
    interruptions = models.PositiveIntegerField(default=0)  # leases lost since it last saved anything
    worked_s = models.FloatField(default=0.0)  # wall time since it was queued, waits left out

    lease = models.CharField(max_length=32, blank=True)
    holder = models.CharField(max_length=300, blank=True)  # host:pid
    lease_ends = models.DateTimeField(null=True)
    changed_at = models.DateTimeField(_("last change"))  # of status or progress

    objects = Jobs.as_manager()

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        constraints = [
            models.UniqueConstraint(fields=["recording", "stage", "argument"], name="one_job_per_recording"),
            models.UniqueConstraint(
                fields=["stage", "argument"], condition=models.Q(recording=None), name="one_job_per_archive"
            ),
        ]
        indexes = [models.Index(fields=["status", "queue", "-priority", "id"], name="most_urgent_job")]

    def __str__(self) -> str:
        return f"{self.stage} of recording {self.recording_id}" if self.recording_id else self.stage


class WorkerHeartbeat(models.Model):
    """When a worker last showed that it is alive."""

    holder = models.CharField(max_length=300, primary_key=True)  # host:pid
    queue = models.CharField(max_length=40)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.queue} worker at {self.holder}"
