"""What came of the watch folders and the schedules."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from archive.access import visible_sources
from archive.models import Capture, WatchedFile
from newsreel.web.admin.permissions import NotWrittenHere
from newsreel.web.admin.site import site


class _Log(NotWrittenHere, admin.ModelAdmin):
    """Rows that only the archive writes. They go with their source."""

    list_filter = ["status"]
    list_display_links = None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("archive.change_source")

    @admin.display(description=_("recording"))
    def result(self, row: Capture | WatchedFile) -> str:
        if row.recording is None:
            return "–"
        return format_html('<a href="{}">{}</a>', row.recording.get_absolute_url(), row.recording)


@admin.register(Capture, site=site)
class CaptureAdmin(_Log):
    list_display = ["title", "source", "starts_at", "status", "report", "result"]
    list_select_related = ["source", "recording"]
    search_fields = ["title"]
    ordering = ["-starts_at"]
    actions = None  # a capture that was deleted would count as missed

    def get_queryset(self, request: HttpRequest) -> QuerySet[Capture]:
        return Capture.objects.filter(source__in=visible_sources(request.user))


@admin.register(WatchedFile, site=site)
class WatchedFileAdmin(_Log):
    list_display = ["name", "folder", "seen_at", "status", "error", "result"]
    list_select_related = ["folder", "recording"]
    search_fields = ["name"]
    ordering = ["-seen_at"]
    actions = ["look_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[WatchedFile]:
        return WatchedFile.objects.filter(folder__source__in=visible_sources(request.user))

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return {name: action for name, action in super().get_actions(request).items() if name == "look_again"}

    @admin.action(description=_("Take the selected files again"), permissions=["view"])
    def look_again(self, request: HttpRequest, files: QuerySet[WatchedFile]) -> None:
        count = files.update(status=WatchedFile.Status.WAITING, error="")
        self.message_user(request, _("Files that the next scan takes: %d.") % count)
