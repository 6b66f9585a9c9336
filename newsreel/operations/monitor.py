"""Looks for problems, and mails each to the operator once."""

import shutil
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.template.defaultfilters import filesizeformat
from django.urls import reverse
from django.utils import timezone

from archive.jobs.heartbeats import live_queues
from archive.jobs.pipeline import stage_named
from archive.media.store import incoming_folder
from archive.models import Job, Problem
from archive.problems import clear_problem, raise_problem
from newsreel.operations.workload import workload
from search.public import SearchUnavailable, absolute, index_weakness

_LOW_SHARE, _LOW_BYTES = 0.1, 50 * 10**9  # a disk is low below both, which is well before ingestion pauses
_WORKER_GRACE = timedelta(minutes=5)
FAILED_JOB = "failed-job:"  # the start of such a problem's key
_LISTED = 50
_NO_MAIL = "mail-to-operators"


def check_workers() -> None:
    _raise_or_clear("no-worker", _missing_workers())


def check_and_mail() -> None:
    _note_failed_jobs()
    _raise_or_clear("backlog", _backlog())
    _raise_or_clear("disk-is-low", _low_disk())
    _raise_or_clear("search-cluster", _weak_index())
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


def _weak_index() -> str | None:
    try:
        return index_weakness() or None
    except SearchUnavailable as error:
        return str(error)


def _missing_workers() -> str | None:
    waiting = Job.objects.filter(status=Job.Status.QUEUED, changed_at__lt=timezone.now() - _WORKER_GRACE)
    queues = sorted(set(waiting.values_list("queue", flat=True).distinct()) - live_queues())
    return f"Jobs wait, and no worker is alive for them: {', '.join(queues)}." if queues else None


def operators() -> list[str]:
    """Who gets the mail: nobody, if no mail server is set up."""
    if not settings.NEWSREEL_SENDS_MAIL:
        return []
    admins = User.objects.filter(is_superuser=True, is_active=True).exclude(email="")
    return [address for _, address in settings.ADMINS] or list(admins.values_list("email", flat=True))


def mail_problems() -> None:
    unsent = Problem.objects.filter(mailed_at=None, dismissed=False).exclude(key=_NO_MAIL)
    if not (problems := list(unsent.order_by("pk"))) or not (recipients := operators()):
        return
    # A thousand failed tapes must not push a full disk off the list.
    listed = sorted(problems, key=lambda each: each.key.startswith((FAILED_JOB, "original:", "proxy:")))[
        :_LISTED
    ]
    lines = [f"- {problem.message}" for problem in listed]
    if len(problems) > _LISTED:
        lines.append(f"- And {len(problems) - _LISTED} more.")
    subject = f"Newsreel: {len(problems)} new problem{'s' if len(problems) > 1 else ''}"
    try:
        send_mail(subject, "\n".join([*lines, "", absolute(reverse("dashboard")), ""]), None, recipients)
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors. The next round tries again.
        raise_problem(_NO_MAIL, f"Mail to the operators cannot be sent: {error}")
        return
    clear_problem(_NO_MAIL)
    unsent.filter(pk__lte=problems[-1].pk).update(mailed_at=timezone.now())
