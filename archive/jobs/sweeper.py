"""Queues again whatever has lost its worker, so that a crash or a lost message costs only time."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from archive.jobs.heartbeats import HEARTBEAT_TIMEOUT, is_known_dead
from archive.jobs.pipeline import stage_named
from archive.jobs.queueing import NO_LEASE, enqueue, wake_worker
from archive.models import Job, WorkerHeartbeat

MAX_INTERRUPTIONS = 5  # in a row with nothing saved; after so many, the job itself is the likely killer


def sweep() -> None:
    now = timezone.now()
    for job in Job.objects.filter(status=Job.Status.RUNNING):
        if job.lease_ends is None or job.lease_ends < now or is_known_dead(job.holder):
            take_back(job, "its worker died, perhaps for lack of memory")
    silent = WorkerHeartbeat.objects.filter(seen_at__lt=now - HEARTBEAT_TIMEOUT)
    if silent.exists():
        silent.delete()


def wake_idle_workers() -> None:
    busy = Job.objects.filter(status=Job.Status.RUNNING).values("holder")
    for queue in WorkerHeartbeat.objects.exclude(holder__in=busy).values_list("queue", flat=True):
        if Job.objects.filter(status=Job.Status.QUEUED, queue=queue).exists():
            wake_worker(queue)


def queue_periodic_jobs() -> None:
    last_runs = dict(Job.objects.filter(recording=None).values_list("stage", "changed_at"))
    now = timezone.now()
    for name, stage in settings.NEWSREEL_STAGES.items():
        if stage.every_s and (
            name not in last_runs or now - last_runs[name] > timedelta(seconds=stage.every_s)
        ):
            enqueue(name)


def stalled_job(holder: str) -> Job | None:
    """The job on which this worker has gone past its stage's time limit without progress."""
    for job in Job.objects.filter(status=Job.Status.RUNNING, holder=holder):
        if timezone.now() - job.changed_at > timedelta(seconds=stage_named(job.stage).stall_limit_s):
            return job
    return None


def take_back(job: Job, cause: str) -> None:
    """The lease in the condition makes this harmless if the job has moved on since it was read."""
    gives_up = job.interruptions + 1 >= MAX_INTERRUPTIONS
    Job.objects.filter(pk=job.pk, lease=job.lease).update(
        status=Job.Status.FAILED if gives_up else Job.Status.QUEUED,
        error=f"Given up after {MAX_INTERRUPTIONS} tries: {cause}." if gives_up else "",
        interruptions=F("interruptions") + 1,
        changed_at=timezone.now(),
        **NO_LEASE,
    )


@transaction.atomic
def dismiss(holder: str) -> None:
    """For a worker that was stopped on purpose: its job is not to blame."""
    Job.objects.filter(status=Job.Status.RUNNING, holder=holder).update(status=Job.Status.QUEUED, **NO_LEASE)
    WorkerHeartbeat.objects.filter(holder=holder).delete()
