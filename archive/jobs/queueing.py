"""Queues jobs, and changes them at an admin's request: priority, cancelling, and running a stage again."""

import logging
from functools import partial

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from archive.jobs.heartbeats import live_queues
from archive.jobs.pipeline import PRIORITY_STEP, stage_named, stages_from
from archive.models import Job, Recording
from archive.models.source import Priority

logger = logging.getLogger(__name__)

WAKE_TASK = "newsreel.work"
NO_LEASE = {"lease": "", "holder": "", "lease_ends": None, "asked_again": False}


@transaction.atomic
def enqueue(stage: str, recording_id: int | None = None, argument: str = "") -> Job:
    """Asks for a stage to run, as part of the caller's transaction. Asking twice makes one job."""
    spec = stage_named(stage)
    priority = spec.priority + PRIORITY_STEP * _urgency(recording_id, argument)
    queued = {"queue": spec.queue, "priority": priority, "changed_at": timezone.now()}
    identity = {"stage": stage, "recording_id": recording_id, "argument": argument}
    job, _ = Job.objects.select_for_update().get_or_create(defaults=queued, **identity)
    row = Job.objects.filter(pk=job.pk)
    if job.status == Job.Status.RUNNING:
        row.update(asked_again=True)
    elif job.status != Job.Status.QUEUED:
        row.update(status=Job.Status.QUEUED, progress=0, error="", interruptions=0, worked_s=0, **queued)
    transaction.on_commit(partial(wake_worker, spec.queue))
    return job


@transaction.atomic
def enqueue_all(stage: str, recordings: QuerySet[Recording]) -> int:
    """For a whole archive at once. Jobs that wait or run are left as they are."""
    spec, priorities = stage_named(stage), list(recordings.values_list("pk", "priority"))
    ended = Job.objects.filter(stage=stage, recording__in=recordings.values("pk")).exclude(
        status__in=Job.PENDING
    )
    ended.delete()
    queued = {"stage": stage, "queue": spec.queue, "changed_at": timezone.now()}
    jobs = [
        Job(recording_id=pk, priority=spec.priority + PRIORITY_STEP * priority, **queued)
        for pk, priority in priorities
    ]
    Job.objects.bulk_create(jobs, batch_size=500, ignore_conflicts=True)
    transaction.on_commit(partial(wake_worker, spec.queue))
    return len(jobs)


def _urgency(recording_id: int | None, argument: str) -> int:
    if recording_id is None:
        return Priority.NORMAL
    if argument:  # an on-demand job, for a reader who waits
        return Priority.URGENT
    return Recording.objects.filter(pk=recording_id).values_list("priority", flat=True).first() or 0


def enqueue_after(stage: str, recording_id: int | None) -> None:
    for following in stage_named(stage).then:
        skip_if = stage_named(following).skip_if
        if skip_if and import_string(skip_if)(recording_id):
            enqueue_after(following, recording_id)
        else:
            enqueue(following, recording_id)


@transaction.atomic
def retry_failed(jobs: QuerySet[Job], *, cancelled_too: bool = False) -> int:
    stopped = [Job.Status.FAILED, Job.Status.CANCELLED] if cancelled_too else [Job.Status.FAILED]
    failed = list(jobs.filter(status__in=stopped))
    for job in failed:
        enqueue(job.stage, job.recording_id, job.argument)
    return len(failed)


def wake_worker(queue: str) -> None:
    """Tells a worker to look at its queue. If the message is lost, the sweeper sends another."""
    if queue not in live_queues():
        return
    try:
        current_app.send_task(WAKE_TASK, args=[queue], queue=queue, retry=False)
    except Exception as error:  # whatever ails the broker, the job is safe in the database
        logger.warning("Could not wake a worker of the %s queue: %s", queue, error)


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
    later = recording.jobs.filter(stage__in=stages_from(start or stage), argument="")
    later.exclude(stage__in=settings.NEWSREEL_AFTER_CATALOGUE_CHANGE).delete()
    enqueue(start or stage, recording.pk)
