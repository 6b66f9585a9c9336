"""What an admin can do about work on recordings: hurry it, stop it, or have it done again."""

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from archive.jobs.leases import NO_LEASE
from archive.jobs.queueing import enqueue
from archive.jobs.stages import PRIORITY_STEP, stage_named, way_from
from archive.models import Job, Recording


@transaction.atomic
def set_priority(recordings: QuerySet[Recording], priority: int) -> int:
    """A running job learns of it when it next reports."""
    jobs = Job.objects.filter(recording__in=recordings.values("pk"), argument="")
    for name, stage in settings.NEWSREEL_STAGES.items():
        jobs.filter(stage=name).update(priority=stage.priority + PRIORITY_STEP * priority)
    return Recording.objects.filter(pk__in=recordings.values("pk")).update(priority=priority)


def cancel(jobs: QuerySet[Job]) -> int:
    """A worker stops when it next reports. What it has saved stays, and a retry goes on from there.

    The jobs that keep the index and the store in step with the database are not for cancelling.
    """
    duties = [*settings.NEWSREEL_AFTER_DELETION, *settings.NEWSREEL_AFTER_CATALOGUE_CHANGE]
    unfinished = jobs.filter(status__in=[*Job.PENDING, Job.Status.FAILED])
    return (
        Job.objects.filter(pk__in=unfinished.values("pk"), recording__isnull=False, argument="")
        .exclude(stage__in=duties)
        .update(status=Job.Status.CANCELLED, changed_at=timezone.now(), **NO_LEASE)
    )


@transaction.atomic
def reprocess(recording: Recording, stage: str) -> None:
    """Does a stage again, and all that follow it. Raises ArchiveError if its input is gone for good."""
    spec = stage_named(stage)
    start = import_string(spec.redo)(recording) if spec.redo else None
    # Work in flight would write results from before. The index reads the database afresh, and may go on.
    later = recording.jobs.filter(stage__in=way_from(start or stage), argument="")
    later.exclude(stage__in=settings.NEWSREEL_AFTER_CATALOGUE_CHANGE).delete()
    enqueue(start or stage, recording.pk)
