from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from archive.access import visible_sources
from archive.catalogue import note_change_of, settle_doubtful_dates
from archive.models import Source
from archive.validation import model_name, time_zone_name
from asr_engine.languages import language_for
from newsreel.web.admin.catalogue.inflow import SOURCE_INLINES
from newsreel.web.admin.form_errors import as_form_error
from newsreel.web.admin.site import site


class SourceForm(forms.ModelForm):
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


@admin.register(Source, site=site)
class SourceAdmin(admin.ModelAdmin):
    form = SourceForm
    inlines = tuple(SOURCE_INLINES)
    list_display = ["name", "audience", "default_state", "priority", "languages", "model"]
    search_fields = ["name"]
    filter_horizontal = ["groups"]
    readonly_fields = ["retention"]
    fieldsets = [
        (None, {"fields": ["name"]}),
        (_("Access"), {"fields": ["audience", "groups", "withholds_media", "default_state"]}),
        (_("Files"), {"fields": ["time_zone", "date_order", "priority", "refers_to_files"]}),
        (_("Recognition"), {"fields": ["languages", "model", "words"]}),
        (
            _("Retention"),
            {
                "fields": [
                    *("keep_originals_days", "originals_quota_gb", "keep_proxies_days", "proxies_quota_gb"),
                    "retention",
                ]
            },
        ),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Source]:
        return visible_sources(request.user)

    def save_model(self, request: HttpRequest, obj: Source, form: Any, change: bool) -> None:
        obj.save()
        if {"name", "audience", "groups", "withholds_media"} & set(form.changed_data):
            note_change_of(obj)
        if "date_order" in form.changed_data and obj.date_order:
            count = settle_doubtful_dates(obj.recordings.all(), obj.date_order)
            self.message_user(request, _("Dates settled: %d.") % count)

    @admin.display(description=_("retention"))
    def retention(self, source: Source) -> str:
        if source.pk is None:
            return "-"
        label = _("See what these rules remove, and start them")
        return format_html('<a href="{}">{}</a>', reverse("retention", args=[source.pk]), label)
