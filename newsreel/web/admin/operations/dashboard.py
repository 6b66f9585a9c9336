"""What the archive is doing, how long it will take, and what has gone wrong."""

import shutil
from collections import Counter
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from archive.access import visible_jobs, visible_recordings
from archive.jobs.pulse import live_pulses
from archive.jobs.queueing import retry_failed
from archive.jobs.stages import queue_names, stage_named
from archive.jobs.steering import cancel, set_priority
from archive.media.space import shortage
from archive.media.store import incoming_folder
from archive.models import Job, NightlyReport, Problem, Recording
from archive.models.source import Priority
from newsreel.operations.unattended.mail import FAILED_JOB, operators
from newsreel.operations.unattended.schedule import start_nightly
from newsreel.operations.unattended.workload import workload
from newsreel.web.admin.operations.nightly_reports import report_table
from newsreel.web.admin.site import admin_page
from newsreel.web.guard import for_editors

_LISTED = 15


@for_editors
def dashboard(request: HttpRequest) -> HttpResponse:
    jobs = visible_jobs(request.user)
    if request.method == "POST":
        _act(request, jobs)
        return redirect("dashboard")
    listed = jobs.select_related("recording")
    waiting = listed.filter(status=Job.Status.QUEUED, recording__isnull=False, argument="")
    failed = listed.filter(status=Job.Status.FAILED, argument="")
    alive = Counter(pulse.queue for pulse in live_pulses())
    load = workload(jobs)
    context = {
        "title": _("Dashboard"),
        "load": load,
        "time_left": _span(load.seconds_left),
        "stages": [(each, _span(each.audio_s), _span(each.seconds_left)) for each in load.stages],
        "running": _lines(listed.filter(status=Job.Status.RUNNING).order_by("queue", "-priority")),
        "next": _lines(waiting.order_by("-priority", "pk")),
        "failures": _lines(failed.order_by("-changed_at")),
        "failed": failed.count(),
        "workers": {queue: alive[queue] for queue in queue_names()},
        "missing": [queue for queue in queue_names() if not alive[queue]],
        "disk": shutil.disk_usage(incoming_folder()),
        "shortage": shortage(),
        "doubtful": visible_recordings(request.user).exclude(doubtful_date="").count(),
        **(_for_the_operator() if request.user.is_superuser else {}),
    }
    return admin_page(request, "admin/operations/dashboard.html", context)


def _for_the_operator() -> dict[str, Any]:
    """Problems and reports may name any source."""
    problems = Problem.objects.filter(dismissed=False).exclude(key__startswith=FAILED_JOB)
    report = NightlyReport.objects.order_by("started_at").last()
    return {
        "problems": problems.order_by("-raised_at")[:_LISTED],
        "problem_count": problems.count(),
        "report": report,
        "report_table": report and report_table(report),
        "nightly_hour": settings.NEWSREEL_NIGHTLY_HOUR,
        "operators": operators(),
    }


def _act(request: HttpRequest, jobs: QuerySet[Job]) -> None:
    """A button's value is a verb and an id, or “all”."""
    verb, _space, target = request.POST.get("do", "").partition(" ")
    which = {} if target == "all" else {"pk": int(target) if target.isdecimal() and len(target) < 16 else 0}
    chosen = jobs.filter(**which)
    match verb:
        case "retry":
            messages.success(request, _("Jobs queued again: %d.") % retry_failed(chosen.filter(argument="")))
        case "cancel":
            messages.success(request, _("Jobs cancelled: %d.") % cancel(chosen))
        case "hurry":
            count = set_priority(Recording.objects.filter(pk__in=chosen.values("recording")), Priority.URGENT)
            messages.success(request, _("Recordings made urgent: %d.") % count)
        case "dismiss" if request.user.is_superuser:
            Problem.objects.filter(**which).update(dismissed=True)
        case "nightly" if request.user.is_superuser:
            start_nightly()
            messages.success(request, _("The nightly job is queued."))


def _lines(jobs: QuerySet[Job]) -> list[dict[str, Any]]:
    return [
        {
            "job": job,
            "recording": getattr(job, "recording", None),  # it may have been deleted
            "activity": stage_named(job.stage).label,
            "percent": round(job.progress * 100),
            "left": _span(job.worked_s * (1 - job.progress) / job.progress if job.progress else None),
            "is_steerable": not job.argument and job.stage not in settings.NEWSREEL_AFTER_DELETION,
        }
        for job in jobs[:_LISTED]
    ]


def _span(seconds: float | None) -> str:
    if not seconds:
        return "–"
    if seconds < 90:
        return _("%d s") % max(seconds, 1)
    if seconds < 90 * 60:
        return _("%d min") % round(seconds / 60)
    return _("%.1f h") % (seconds / 3600)
