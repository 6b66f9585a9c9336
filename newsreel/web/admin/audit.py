"""The audit log, which only admins can read and nobody can change."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from archive.models import AuditEntry
from newsreel.web.admin.site import ForSuperusers, ReadOnly, site


@admin.register(AuditEntry, site=site)
class AuditEntryAdmin(ReadOnly, ForSuperusers, admin.ModelAdmin):
    list_display = fields = ("at", "who", "action", "subject", "recording")
    list_display_links = None
    list_filter = ["action", "at", "user_name"]
    search_fields = ["subject", "user_name"]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": _("Audit log")})

    @admin.display(description=_("user"), ordering="user_name")
    def who(self, entry: AuditEntry) -> str:
        is_stranger = entry.action == AuditEntry.Action.DOWNLOADED
        return entry.user_name or str(_("Not signed in") if is_stranger else _("The command line"))

    @admin.display(description=_("recording"), ordering="recording_id")
    def recording(self, entry: AuditEntry) -> str:
        pk = entry.recording_id
        return format_html('<a href="{}">{}</a>', reverse("recording", args=[pk]), pk) if pk else ""
