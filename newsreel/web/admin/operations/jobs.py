from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from archive.access import is_editor, visible_jobs
from archive.jobs.queueing import retry_failed
from archive.jobs.stages import stage_named
from archive.jobs.steering import cancel
from archive.models import Job
from newsreel.web.admin.permissions import ReadOnly
from newsreel.web.admin.site import site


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
