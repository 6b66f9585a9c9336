"""Putting jobs on the queue."""

import logging
from functools import partial

from celery import current_app
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from archive.jobs.pulse import live_queues
from archive.jobs.stages import PRIORITY_STEP, stage_named
from archive.models import Job, Recording
from archive.models.source import Priority

logger = logging.getLogger(__name__)

NUDGE_TASK = "newsreel.work"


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
    transaction.on_commit(partial(nudge, spec.queue))
    return job


def _urgency(recording_id: int | None, argument: str) -> int:
    if recording_id is None:
        return Priority.NORMAL
    if argument:  # an errand, for a reader who waits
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


def nudge(queue: str) -> None:
    """Tells a worker to look at its queue. If the message is lost, the sweeper sends another."""
    if queue not in live_queues():
        return
    try:
        current_app.send_task(NUDGE_TASK, args=[queue], queue=queue, retry=False)
    except Exception as error:  # whatever ails the broker, the job is safe in the database
        logger.warning("Could not nudge the %s queue: %s", queue, error)
