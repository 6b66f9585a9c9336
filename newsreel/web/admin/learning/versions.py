"""The versions of each language model: how they tested, and which is in use."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from newsreel.web.admin.learning.plot import plots_of
from newsreel.web.admin.learning.scoped import ScopedAdmin
from newsreel.web.admin.permissions import NotWrittenHere
from newsreel.web.admin.site import site
from transcription.learning.versions import put_in_use
from transcription.models import ModelVersion


@admin.register(ModelVersion, site=site)
class VersionAdmin(NotWrittenHere, ScopedAdmin):
    list_display = [
        "__str__",
        "source",
        "built_at",
        "in_use",
        "verdict",
        "words",
        "vocabulary",
        "on_text",
        "on_audio",
    ]
    list_display_links = None
    change_list_template = "admin/learning/versions.html"
    actions = ["use", "stop_using"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ModelVersion]:
        return ModelVersion.objects.defer("names")

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return {name: each for name, each in super().get_actions(request).items() if name in self.actions}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if "learn-now" in request.POST and self.has_view_permission(request):
            enqueue("learn")
            messages.success(request, _("Learning has been queued."))
            return HttpResponseRedirect(request.path)
        return super().changelist_view(request, {"plots": plots_of(self.get_queryset(request))})

    @admin.display(description=_("perplexity, before → after"))
    def on_text(self, version: ModelVersion) -> str:
        return f"{version.perplexity_before:.0f} → {version.perplexity:.0f}" if version.perplexity else ""

    @admin.display(description=_("errors, before → after"))
    def on_audio(self, version: ModelVersion) -> str:
        return (
            ""
            if version.error_rate is None
            else f"{version.error_rate_before:.1%} → {version.error_rate:.1%}"
        )

    @admin.action(description=_("Use this version"), permissions=["view"])
    def use(self, request: HttpRequest, versions: QuerySet[ModelVersion]) -> None:
        for version in versions.order_by("pk"):
            try:
                put_in_use(version)
            except ArchiveError as error:
                messages.error(request, str(error))

    @admin.action(description=_("Stop using it"), permissions=["view"])
    def stop_using(self, request: HttpRequest, versions: QuerySet[ModelVersion]) -> None:
        versions.update(in_use=False)
