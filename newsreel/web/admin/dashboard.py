"""What the archive is doing and what has gone wrong: the dashboard, the jobs and the nightly reports."""

import shutil
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from archive.access import is_editor, visible_jobs, visible_recordings
from archive.jobs.heartbeats import live_heartbeats
from archive.jobs.pipeline import queue_names, stage_named
from archive.jobs.queueing import cancel, enqueue_all, retry_failed, set_priority
from archive.media.store import incoming_folder, shortage
from archive.models import Job, NightlyReport, Problem, Recording
from archive.models.source import Priority
from newsreel.operations.backups.nightly import needs_another_disk
from newsreel.operations.monitor import FAILED_JOB, operators
from newsreel.operations.nightly import start_nightly
from newsreel.operations.workload import workload
from newsreel.web.admin.site import ReadOnly, admin_page, site
from newsreel.web.guard import for_editors
from transcription.recognizers import with_older_transcripts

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
    alive = Counter(heartbeat.queue for heartbeat in live_heartbeats())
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
    """Only admins get these, because problems and reports may name any source."""
    problems = Problem.objects.filter(dismissed=False).exclude(key__startswith=FAILED_JOB)
    report = NightlyReport.objects.order_by("started_at").last()
    return {
        "problems": problems.order_by("-raised_at")[:_LISTED],
        "problem_count": problems.count(),
        "report": report,
        "report_table": report and report_table(report),
        "nightly_hour": settings.NEWSREEL_NIGHTLY_HOUR,
        "operators": operators(),
        "needs_another_disk": needs_another_disk(),
        "older_transcripts": _to_transcribe_again().count(),
    }


def _to_transcribe_again() -> QuerySet[Recording]:
    asked = Job.objects.filter(stage="transcribe_again", status__in=Job.PENDING)
    return with_older_transcripts().exclude(pk__in=asked.values("recording"))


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
            shown = [pk for pk in request.POST.getlist("problem") if pk.isdecimal() and len(pk) < 16]
            Problem.objects.filter(pk__in=shown if target == "all" else [which["pk"]]).update(dismissed=True)
        case "transcribe" if request.user.is_superuser:
            queued = enqueue_all("transcribe_again", _to_transcribe_again())
            messages.success(request, _("Recordings queued: %d.") % queued)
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


class StageFilter(admin.AllValuesFieldListFilter):
    """The stages that have jobs, by their labels."""

    def choices(self, changelist: Any) -> Iterator[Any]:
        for choice in super().choices(changelist):
            stage = settings.NEWSREEL_STAGES.get(str(choice["display"]))
            yield {**choice, "display": stage.label} if stage else choice


@admin.register(Job, site=site)
class JobAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["activity", "recording", "status", "percent", "error", "changed_at"]
    list_display_links = None
    list_filter = ["status", ("stage", StageFilter)]
    list_select_related = ["recording"]
    ordering = ["-changed_at"]
    actions = ["retry", "cancel"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return visible_jobs(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_editor(request.user) or super().has_view_permission(request, obj)

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return is_editor(request.user)

    @admin.display(description=_("stage"), ordering="stage")
    def activity(self, job: Job) -> str:
        return str(stage_named(job.stage).label)

    @admin.display(description=_("progress"))
    def percent(self, job: Job) -> str:
        return f"{job.progress:.0%}"

    @admin.action(description=_("Try failed and cancelled jobs again"), permissions=["retry"])
    def retry(self, request: HttpRequest, jobs: QuerySet[Job]) -> None:
        self.message_user(request, _("Jobs queued again: %d.") % retry_failed(jobs, cancelled_too=True))

    @admin.action(description=_("Cancel"), permissions=["retry"])
    def cancel(self, request: HttpRequest, jobs: QuerySet[Job]) -> None:
        self.message_user(request, _("Jobs cancelled: %d.") % cancel(jobs))


@admin.register(NightlyReport, site=site)
class NightlyReportAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["started_at", "finished_at", "failed_steps"]
    fields = ["started_at", "finished_at", "outcomes"]
    ordering = ["-started_at"]

    @admin.display(description=_("failed steps"))
    def failed_steps(self, report: NightlyReport) -> int:
        return report.failures

    @admin.display(description=_("steps"))
    def outcomes(self, report: NightlyReport) -> str:
        return report_table(report)


def report_table(report: NightlyReport) -> str:
    steps = [{**entry, "label": _(entry["step"])} for entry in report.steps]
    return render_to_string("admin/operations/report.html", {"steps": steps})
