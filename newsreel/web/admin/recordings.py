from pathlib import Path
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings, visible_sources
from archive.air_dates import parse_air_date
from archive.catalogue import delete_recording, save_details
from archive.ingestion import Arrival, Description, admit, examine
from archive.jobs.pulse import workers_missing
from archive.jobs.queueing import retry_failed
from archive.jobs.status import status_of
from archive.models import Job, Recording, Source
from archive.models.source import DEFAULT_SOURCE
from asr_engine.languages import language_for
from newsreel.web.admin.form_errors import as_form_error
from newsreel.web.admin.site import site
from newsreel.web.display import aired, clock
from transcription.store import speechless


class RecordingForm(forms.ModelForm):
    def clean_aired(self) -> str:
        typed, source = self.cleaned_data["aired"], self.cleaned_data.get("source") or Source()
        with as_form_error():
            return parse_air_date(typed, source.zone).iso if typed else ""


class UploadForm(RecordingForm):
    file = forms.FileField(label=_("File"), allow_empty_file=True, help_text=_("Video or audio."))
    title = forms.CharField(
        label=_("Title"), required=False, max_length=500, help_text=_("If empty, the file's name.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["source"].required = False
        self.fields["source"].help_text = _("If empty, “%s”.") % DEFAULT_SOURCE

    def clean_file(self) -> Arrival:
        upload = self.cleaned_data["file"]
        with as_form_error():
            arrival = examine(Path(upload.temporary_file_path()), upload.name, is_ours=True)
        if arrival.known_as:
            raise forms.ValidationError(_("This file is in the archive already."))
        return arrival

    def clean_source(self) -> Source:
        source = self.cleaned_data["source"] or Source.objects.get_or_create(name=DEFAULT_SOURCE)[0]
        return self.fields["source"].clean(source.pk)  # the default, too, must be open to this user

    def clean_language(self) -> str:
        typed = self.cleaned_data["language"]
        with as_form_error():
            return language_for(typed).tag if typed else ""


class SourceFilter(admin.RelatedOnlyFieldListFilter):
    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        return list(visible_sources(request.user).values_list("pk", "name"))


@admin.register(Recording, site=site)
class RecordingAdmin(admin.ModelAdmin):
    list_display = ["title", "progress", "source", "air_date", "length", "state"]
    list_filter = [("source", SourceFilter), "state"]
    search_fields = ["title", "file_name"]
    ordering = ["-pk"]
    actions = ["retry"]
    readonly_fields = ["progress", "file_name", "length", "sha256"]

    class Media:
        js = [forms.Script("newsreel/refresh.js", type="module")]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Recording]:
        recordings = visible_recordings(request.user).annotate(is_speechless=speechless())
        return recordings.select_related("source").prefetch_related("jobs")

    def get_fields(self, request: HttpRequest, obj: Recording | None = None) -> list[Any]:
        if obj is None:
            return ["file", "source", "title", "aired", "language", "state", "embargo_ends"]
        return ["source", "title", "aired", "state", "embargo_ends", *self.readonly_fields]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **kwargs, form=RecordingForm if obj else UploadForm)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        return super().formfield_for_foreignkey(
            db_field, request, **kwargs, queryset=visible_sources(request.user)
        )

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        # Without the transaction that Django wraps around it: probing and hashing gigabytes would lock
        # out every other writer. `register` has its own.
        return self._changeform_view(request, None, form_url, {"title": _("Add a recording")})  # type: ignore[attr-defined]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if request.method == "GET" and workers_missing():
            messages.warning(request, _("No worker is alive, so nothing is processed. Run `newsreel serve`."))
        return super().changelist_view(request, {"title": _("Recordings")})

    def save_model(self, request: HttpRequest, obj: Recording, form: Any, change: bool) -> None:
        if change:
            save_details(obj, form.changed_data)
            return
        given = {name: getattr(obj, name) for name in ("title", "aired", "language", "state", "embargo_ends")}
        added = admit(form.cleaned_data["file"], obj.source, Description(**given)).recording
        obj.pk, obj.title = added.pk, added.title

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, Any, Any, Any]:
        """Django would list every segment, and ask for the permission to delete each."""
        lines = [_("%s, with its media, transcript and corrections") % recording for recording in objs]
        return lines, {_("recordings"): len(lines)}, set(), []

    def delete_model(self, request: HttpRequest, obj: Recording) -> None:
        delete_recording(obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Recording]) -> None:
        for recording in queryset:
            delete_recording(recording)

    @admin.action(description=_("Try failed stages again"), permissions=["change"])
    def retry(self, request: HttpRequest, recordings: QuerySet[Recording]) -> None:
        count = retry_failed(Job.objects.filter(recording__in=recordings))
        self.message_user(request, _("Jobs queued again: %d.") % count)

    @admin.display(description=_("aired"), ordering="aired_at")
    def air_date(self, recording: Recording) -> str:
        return aired(recording.air_date)

    @admin.display(description=_("length"), ordering="duration")
    def length(self, recording: Recording) -> str:
        return clock(recording.duration)

    @admin.display(description=_("progress"))
    def progress(self, recording: Any) -> str:
        status = status_of(recording.jobs.all())
        problems = filter(None, [status.error, *status.warnings, recording.warning])
        return format_html(
            '<div id="progress-{}"{}><a href="{}">{}</a>{}</div>',
            recording.pk,
            " data-pending" if status.is_pending else "",
            recording.get_absolute_url(),
            _("No speech found") if not status.job and recording.is_speechless else status,
            format_html_join("", '<p class="problem">{}</p>', ([problem] for problem in problems)),
        )
