from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from archive.access import visible_sources
from archive.models import Source
from archive.validation import model_name, time_zone_name
from asr_engine.languages import language_for
from newsreel.web.admin.form_errors import as_form_error
from newsreel.web.admin.site import site


class SourceForm(forms.ModelForm):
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
    list_display = ["name", "audience", "languages", "model"]
    search_fields = ["name"]
    filter_horizontal = ["groups"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Source]:
        return visible_sources(request.user)
