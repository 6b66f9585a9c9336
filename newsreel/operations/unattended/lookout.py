"""Looks for trouble every few minutes, tells the operator, and starts the nightly job when it is due."""

import shutil
from datetime import timedelta

from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from archive.jobs.leases import Lease
from archive.jobs.pulse import live_queues
from archive.jobs.stages import stage_named
from archive.media.store import incoming_folder
from archive.models import Job, Problem
from archive.problems import clear_problem, raise_problem
from newsreel.operations.unattended.mail import FAILED_JOB, mail_problems
from newsreel.operations.unattended.schedule import start_nightly_if_due
from newsreel.operations.unattended.workload import workload

_LOW_SHARE, _LOW_BYTES = 0.1, 50 * 10**9  # a disk is low below both, which is well before ingestion pauses
_WORKER_GRACE = timedelta(minutes=5)


def keep_lookout(lease: Lease) -> None:
    """The periodic stage."""
    start_nightly_if_due()
    _raise_or_clear("no-worker", _missing_workers())
    look_and_tell()


def look_and_tell() -> None:
    _note_failed_jobs()
    _raise_or_clear("backlog", _backlog())
    _raise_or_clear("disk-is-low", _low_disk())
    mail_problems()


def _raise_or_clear(key: str, message: str | None) -> None:
    if message:
        raise_problem(key, message)
    else:
        clear_problem(key)


def _note_failed_jobs() -> None:
    jobs = Job.objects.filter(status=Job.Status.FAILED, argument="").select_related("recording")
    failed = {f"{FAILED_JOB}{job.pk}": job for job in jobs}
    noted = set(Problem.objects.filter(key__startswith=FAILED_JOB).values_list("key", flat=True))
    for key in noted - failed.keys():
        clear_problem(key)
    for key, job in failed.items():
        if key not in noted:
            title = getattr(getattr(job, "recording", None), "title", "")
            subject = f" for recording {job.recording_id} ({title or 'deleted'})" if job.recording_id else ""
            raise_problem(key, f"“{stage_named(job.stage).label}” failed{subject}: {job.error}")


def _backlog() -> str | None:
    """Recordings that were marked as a backlog are known to take long."""
    limit = timedelta(hours=settings.NEWSREEL_BACKLOG_HOURS)
    jobs = Job.objects.filter(recording__priority__gte=0, argument="")
    load = workload(jobs)
    if load.seconds_left > limit.total_seconds():
        hours = load.seconds_left / 3600
        return f"A backlog: {load.recordings} recordings wait, for about {hours:.0f} hours more."
    if jobs.filter(status=Job.Status.QUEUED, changed_at__lt=timezone.now() - limit).exists():
        return (
            f"A backlog: {load.recordings} recordings wait, "
            f"some for more than {settings.NEWSREEL_BACKLOG_HOURS:g} hours already."
        )
    return None


def _low_disk() -> str | None:
    for folder in (settings.NEWSREEL_HOME, incoming_folder()):
        disk = shutil.disk_usage(folder)
        if disk.free < min(disk.total * _LOW_SHARE, _LOW_BYTES):
            free, total = filesizeformat(disk.free), filesizeformat(disk.total)
            return f"The disk of {folder} is low: {free} of {total} is free."
    return None


def _missing_workers() -> str | None:
    waiting = Job.objects.filter(status=Job.Status.QUEUED, changed_at__lt=timezone.now() - _WORKER_GRACE)
    queues = sorted(set(waiting.values_list("queue", flat=True).distinct()) - live_queues())
    return f"Jobs wait, and no worker is alive for them: {', '.join(queues)}." if queues else None
