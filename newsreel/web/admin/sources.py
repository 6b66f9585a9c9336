"""Sources, with their watch folders and weekly schedules, and the lists of what those brought in."""

import os
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings, visible_sources
from archive.catalogue import note_change_of, settle_doubtful_dates
from archive.ingest.captures.streams import stream_address
from archive.ingest.watch_folders import take_again
from archive.models import Capture, Schedule, Source, WatchedFile, WatchFolder
from archive.retention import RULE_FIELDS
from archive.validation import model_name, time_zone_name
from asr_engine.languages import language_for
from newsreel.web.admin.site import ForSuperusers, NotWrittenHere, as_form_error, site
from newsreel.web.worker_messages import readable
from search.public import follow_renamed_source

_LONGEST_PROGRAMME_MINUTES = 24 * 60


class WatchFolderForm(forms.ModelForm):
    def clean_path(self) -> str:
        if "path" not in self.changed_data:
            return self.cleaned_data["path"]  # a share that is away must not keep the source from being saved
        typed = Path(os.path.expanduser(self.cleaned_data["path"]))  # noqa: PTH111 (it raises for "~nobody")
        if not typed.is_absolute() or not os.path.isdir(typed):  # noqa: PTH112 (it raises for a long name)
            raise forms.ValidationError(_("There is no such folder on the server. Give its full path."))
        if typed.resolve().is_relative_to(settings.NEWSREEL_HOME.resolve()):
            raise forms.ValidationError(_("This folder is inside Newsreel's own data folder."))
        return str(typed)


class ScheduleForm(forms.ModelForm):
    days = forms.MultipleChoiceField(
        label=_("Days"),
        choices=[(str(number + 1), name) for number, name in WEEKDAYS_ABBR.items()],
        widget=forms.CheckboxSelectMultiple(attrs={"class": "weekdays"}),
    )
    starts = forms.TimeField(
        label=_("Starts"),
        help_text=_("In the source's time zone."),
        widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"),
    )
    minutes = forms.IntegerField(
        label=_("Length (minutes)"), initial=30, min_value=1, max_value=_LONGEST_PROGRAMME_MINUTES
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["days"] = list(self.instance.days)

    def clean_days(self) -> str:
        return "".join(sorted(set(self.cleaned_data["days"])))

    def clean_address(self) -> str:
        with as_form_error():
            return stream_address(self.cleaned_data["address"])


class _IngestInline(ForSuperusers, admin.StackedInline):
    """For admins only, because these make the server read any folder or address."""

    extra = 0

    class Media:
        css = {"all": ["newsreel/admin/inflow.css"]}


class WatchFolderInline(_IngestInline):
    model = WatchFolder
    form = WatchFolderForm
    fields = ["path", "settle_s", "enabled", "last_scan"]
    readonly_fields = ["last_scan"]

    @admin.display(description=_("last scan"))
    def last_scan(self, folder: WatchFolder) -> str:
        if not folder.scanned_at:
            return str(_("Not yet"))
        scanned_at = folder.scanned_at.astimezone(folder.source.zone)
        return f"{scanned_at:%Y-%m-%d %H:%M:%S %Z} {readable(folder.error)}"


class ScheduleInline(_IngestInline):
    model = Schedule
    form = ScheduleForm
    fields = ["title", "address", "service", "days", "starts", "minutes", "around_the_clock", "enabled"]


class SourceForm(forms.ModelForm):
    linked_fields = [("audience", "groups")]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in {"default_state", "priority"} & set(self.fields):
            self.fields[name].required = False  # each has a default

    def clean_priority(self) -> int:
        return self.instance.priority if (chosen := self.cleaned_data["priority"]) == "" else chosen

    def clean_default_state(self) -> str:
        return self.cleaned_data["default_state"] or self.instance.default_state

    def clean_languages(self) -> str:
        typed = Source(languages=self.cleaned_data["languages"]).language_tags
        with as_form_error():
            return ", ".join(dict.fromkeys(language_for(tag).tag for tag in typed))

    def clean_model(self) -> str:
        return model_name(self.cleaned_data["model"])

    def clean_time_zone(self) -> str:
        with as_form_error():
            return time_zone_name(self.cleaned_data["time_zone"])

    def clean(self) -> None:
        """Choosing groups closes the source to everyone else, unless another audience was chosen too."""
        super().clean()
        given, before = self.cleaned_data, self.initial.get("groups", [])
        if given.get("audience") not in (None, Source.Audience.GROUPS) and any(
            group not in before for group in given.get("groups", ())
        ):
            if "audience" in self.changed_data:
                message = _("Groups count only for the audience “%(audience)s”. Choose that, or no groups.")
                self.add_error("groups", message % {"audience": Source.Audience.GROUPS.label})
            else:
                given["audience"] = Source.Audience.GROUPS


@admin.register(Source, site=site)
class SourceAdmin(admin.ModelAdmin):
    form = SourceForm
    inlines = (WatchFolderInline, ScheduleInline)
    list_display = ["name", "audience", "default_state", "priority", "languages", "model"]
    search_fields = ["name"]
    filter_horizontal = ["groups"]
    readonly_fields = ["retention"]
    fieldsets = [
        (None, {"fields": ["name"]}),
        (
            _("Access"),
            {"fields": ["audience", "groups", "withholds_media", "allows_publishing", "default_state"]},
        ),
        (
            _("Files"),
            {"fields": ["time_zone", "date_order", "has_off_air_logs", "priority", "refers_to_files"]},
        ),
        (_("Recognition"), {"fields": ["languages", "model", "words"]}),
        (_("Retention"), {"fields": [*RULE_FIELDS, "retention"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Source]:
        return visible_sources(request.user)

    def save_model(self, request: HttpRequest, obj: Source, form: Any, change: bool) -> None:
        if set(RULE_FIELDS) & set(form.changed_data):
            obj.approved_retention = ""  # also if they are the rules that ran once: other files are due now
        obj.save()
        if {"name", "audience", "groups", "withholds_media"} & set(form.changed_data):
            note_change_of(obj)
        if change and "name" in form.changed_data:
            follow_renamed_source(obj, form.initial["name"])
        if "date_order" in form.changed_data and obj.date_order:
            count = settle_doubtful_dates(obj.recordings.all(), obj.date_order)
            self.message_user(request, _("Dates settled: %d.") % count)

    def response_add(self, request: HttpRequest, obj: Source, post_url_continue: Any = None) -> HttpResponse:
        """Whoever came from the archive's own pages goes back to them, where the new source can be filled."""
        if "from_site" in request.GET and "_save" in request.POST:
            return redirect("source", obj.pk)
        return super().response_add(request, obj, post_url_continue)

    @admin.display(description=_("retention"))
    def retention(self, source: Source) -> str:
        if source.pk is None:
            return "-"
        label = _("See what these rules remove, and start them")
        return format_html('<a href="{}">{}</a>', reverse("retention", args=[source.pk]), label)


class _Log(NotWrittenHere, admin.ModelAdmin):
    """Rows that only the archive writes. They are deleted with their source."""

    list_filter = ["status"]
    list_display_links = None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("archive.change_source")

    @admin.display(description=_("recording"))
    def result(self, row: Capture | WatchedFile) -> str:
        if row.recording is None or not getattr(row, "is_visible", True):
            return "–"
        return format_html('<a href="{}">{}</a>', row.recording.get_absolute_url(), row.recording)


@admin.register(Capture, site=site)
class CaptureAdmin(_Log):
    list_display = ["title", "source", "starts", "status", "shown_report", "result"]
    list_select_related = ["source", "recording"]
    search_fields = ["title"]
    ordering = ["-starts_at"]
    actions = None  # the scheduler would report a deleted capture as missed

    def get_queryset(self, request: HttpRequest) -> QuerySet[Capture]:
        return Capture.objects.filter(source__in=visible_sources(request.user))

    @admin.display(description=_("starts"), ordering="starts_at")
    def starts(self, capture: Capture) -> str:
        """In the source's time zone, as the schedule and the report are."""
        return f"{capture.starts_at.astimezone(capture.source.zone):%Y-%m-%d %H:%M %Z}"

    @admin.display(description=_("report"), ordering="report")
    def shown_report(self, capture: Capture) -> str:
        return readable(capture.report)


@admin.register(WatchedFile, site=site)
class WatchedFileAdmin(_Log):
    list_display = ["name", "folder", "seen_at", "status", "shown_error", "result"]
    list_select_related = ["folder", "recording"]
    search_fields = ["name"]
    ordering = ["-seen_at"]
    actions = ["look_again"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[WatchedFile]:
        visible = visible_recordings(request.user).filter(pk=OuterRef("recording"))
        files = WatchedFile.objects.filter(folder__source__in=visible_sources(request.user))
        return files.annotate(is_visible=Exists(visible))  # its content may lie in a closed source

    @admin.display(description=_("error"), ordering="error")
    def shown_error(self, file: WatchedFile) -> str:
        return readable(file.error)

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return {name: action for name, action in super().get_actions(request).items() if name == "look_again"}

    @admin.action(description=_("Take the selected files again"), permissions=["view"])
    def look_again(self, request: HttpRequest, files: QuerySet[WatchedFile]) -> None:
        count = take_again(files)
        self.message_user(request, _("Files that the next scan takes: %d.") % count)
