from contextlib import suppress
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings, visible_sources
from archive.catalogue import delete_recording, save_details
from archive.holdings import needs_attention
from archive.jobs.heartbeats import workers_missing
from archive.jobs.status import status_of
from archive.models import Finding, Job, Recording
from newsreel.web.admin.recording_actions import RecordingActions
from newsreel.web.admin.recording_forms import RecordingForm, UploadForm
from newsreel.web.admin.recording_media import (
    RecordingMediaAdmin,
)
from newsreel.web.admin.site import site
from newsreel.web.admin.uploads import RecordingUploads
from newsreel.web.display import aired, clock
from newsreel.web.worker_messages import readable


class SourceFilter(admin.RelatedOnlyFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return list(visible_sources(request.user).values_list("pk", "name"))


class AttentionFilter(admin.SimpleListFilter):
    title = _("attention")
    parameter_name = "attention"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("doubtful", _("Doubtful air date")),
            ("undated", _("No air date")),
            ("warning", _("With a warning")),
            *((kind.value, kind.label) for kind in Finding.Kind),
            *((status.value, status.label) for status in Job.Status if status != Job.Status.DONE),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Recording]) -> QuerySet[Recording]:
        at_that_status = Job.objects.filter(status=self.value() or "", argument="").values("recording")
        conditions: dict[str | None, Q] = {
            None: Q(),
            "doubtful": ~Q(doubtful_date=""),
            "undated": Q(aired=""),
            "warning": needs_attention(),
            **{
                kind: Q(pk__in=Finding.objects.filter(kind=kind).values("recording"))
                for kind in Finding.Kind.values
            },
        }
        return queryset.filter(conditions.get(self.value(), Q(pk__in=at_that_status)))


@admin.register(Recording, site=site)
class RecordingAdmin(RecordingUploads, RecordingMediaAdmin, RecordingActions):
    list_display = ["title", "progress", "source", "air_date", "length", "errors", "state"]
    list_filter = [("source", SourceFilter), "state", AttentionFilter, "priority"]
    search_fields = ["title", "file_name", "details"]
    ordering = ["-pk"]
    readonly_fields = ["progress", "priority", "file_name", "length", "sha256", "sound_and_text"]

    class Media:
        js = [forms.Script("newsreel/refresh.js", type="module")]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Recording]:
        recordings = visible_recordings(request.user)
        return recordings.select_related("source").prefetch_related("jobs", "findings")

    def get_fields(self, request: HttpRequest, obj: Recording | None = None) -> list[Any]:
        if obj is None:
            return ["file", "transcript", "source", "title", "aired", "language", "state", "embargo_ends"]
        doubt = ["air_date", "date_is_right"] if obj.doubtful_date else []
        if not self.has_change_permission(request, obj):
            return ["source", "title", "air_date", "state", "embargo_end", *self.readonly_fields]
        return ["source", "title", "aired", *doubt, "state", "embargo_ends", "details", *self.readonly_fields]

    def get_readonly_fields(self, request: HttpRequest, obj: Recording | None = None) -> list[Any]:
        return [*self.readonly_fields, "air_date", "embargo_end"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(
            request, obj, change, **kwargs, form=RecordingForm if obj else UploadForm
        )
        form.user = request.user  # the class is made for this request
        return form

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return super().formfield_for_foreignkey(
            db_field, request, **kwargs, queryset=visible_sources(request.user)
        )

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        # Without the transaction that Django wraps around it: probing and hashing gigabytes would lock
        # out every other writer. `register` has its own.
        return self._changeform_view(request, None, form_url, {"title": _("Add recordings")})  # type: ignore[attr-defined]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        """Adding from one source's list adds to that source. So does adding where there is only one."""
        listed = QueryDict(request.GET.get("_changelist_filters", "")).get("source__id__exact")
        sources = list(visible_sources(request.user).values_list("pk", flat=True)[:2])
        only = sources[0] if len(sources) == 1 else None
        initial: dict[str, Any] = {"source": listed or only, **request.GET.dict()}
        with suppress(KeyError, ValueError):
            initial["embargo_ends"] = datetime.fromisoformat(initial.pop("embargo_ends"))
        return initial

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if not getattr(context["adminform"].form, "has_put_back", False):
            return super().render_change_form(request, context, *args, **kwargs)
        messages.success(
            request, _("This file has put back a recording's missing, damaged or expired media.")
        )
        return redirect("admin:archive_recording_changelist")

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: Any = None) -> HttpResponse:
        """“Save and add another” keeps the choices that decide who sees the next file."""
        response = super().response_add(request, obj, post_url_continue)
        if "_addanother" in request.POST:
            ends = obj.embargo_ends and timezone.make_naive(obj.embargo_ends, obj.source.zone).isoformat()
            state = obj.state if ends else request.POST.get("state")
            kept = {"source": obj.source_id, "state": state, "embargo_ends": ends, "language": obj.language}
            response["Location"] = f"{request.path}?{urlencode({k: v for k, v in kept.items() if v})}"
        return response

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if request.method == "GET" and workers_missing():
            messages.warning(request, _("No worker is alive, so nothing is processed. Run “newsreel serve”."))
        return super().changelist_view(request, {"title": _("Recordings")})

    def save_model(self, request: HttpRequest, obj: Recording, form: Any, change: bool) -> None:
        if change:
            changed = [name for name in form.changed_data if name != "date_is_right"]
            changed += ["state", "embargo_ends"]  # a change to either one may set the other
            if form.cleaned_data["date_is_right"]:
                obj.doubtful_date = ""
                changed.append("doubtful_date")
            save_details(obj, changed)
            return
        obj.pk = form.admit(form.cleaned_data["file"]).recording.pk
        obj.refresh_from_db()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, Any, Any, Any]:
        """Django would list every segment, and ask for the permission to delete each."""
        lines = [_("%s, with its media, transcript and corrections") % recording for recording in objs]
        return lines, {_("recordings"): len(lines)}, set(), []

    def delete_model(self, request: HttpRequest, obj: Recording) -> None:
        delete_recording(obj)

    @admin.display(description=_("aired"), ordering="aired_at")
    def air_date(self, recording: Recording) -> str:
        if not recording.doubtful_date:
            return aired(recording.air_date)
        doubt = _("Doubtful: “%s”") % recording.doubtful_date
        return format_html(
            '{}<p class="problem">{}</p>', aired(recording.air_date) if recording.aired else "", doubt
        )

    @admin.display(description=_("embargo ends"))
    def embargo_end(self, recording: Recording) -> str:
        zone, ends = recording.source.zone, recording.embargo_ends
        return f"{ends.astimezone(zone):%Y-%m-%d %H:%M} ({zone})" if ends else "–"

    @admin.display(description=_("length"), ordering="duration")
    def length(self, recording: Recording) -> str:
        return clock(recording.duration)

    @admin.display(description=_("estimated error rate"), ordering=F("error_rate").asc(nulls_first=True))
    def errors(self, recording: Recording) -> str:
        return "–" if recording.error_rate is None else f"{recording.error_rate:.0%}"

    @admin.display(description=_("progress"))
    def progress(self, recording: Any) -> str:
        status = status_of(recording.jobs.all())
        warnings = (each.split(": ", 1) for each in status.warnings)
        problems = filter(
            None,
            [
                readable(status.error or ""),
                *(f"{stage}: {readable(error)}" for stage, error in warnings),
                *(str(each) for each in recording.findings.all() if each.is_open),
            ],
        )
        return format_html(
            '<div id="progress-{}"{}><a href="{}">{}</a>{}</div>',
            recording.pk,
            " data-pending" if status.is_pending else "",
            recording.get_absolute_url(),
            status,
            format_html_join("", '<p class="problem">{}</p>', ([problem] for problem in problems)),
        )
