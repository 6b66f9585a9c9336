"""The text that the archive learns from: uploads, feeds and folders."""

from pathlib import Path, PurePath
from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from archive.media.store import scratch_folder
from archive.models import Source
from asr_engine.languages import language_for
from asr_engine.records import EngineError
from newsreel.web.admin.form_errors import as_form_error
from newsreel.web.admin.learning.scoped import ScopedAdmin
from newsreel.web.admin.site import admin_page, site
from transcription.learning.texts import add_file
from transcription.models import NewsFeed, NewsText


class LanguageField(forms.CharField):
    def clean(self, value: Any) -> str:
        with as_form_error():
            return language_for(tag).code if (tag := super().clean(value)) else ""


class FeedForm(forms.ModelForm):
    language = LanguageField(label=_("Language"), help_text=_("Such as de, hr or zh."))

    def clean_address(self) -> str:
        address = self.cleaned_data["address"]
        if "://" in address:
            forms.URLField(assume_scheme="https").clean(address)
            if urlsplit(address).scheme in ("http", "https"):
                return str(address)
        elif Path(address).is_absolute():
            return str(address)
        raise forms.ValidationError(_("Give an http or https address, or the full path of a folder."))


@admin.register(NewsFeed, site=site)
class FeedAdmin(ScopedAdmin):
    form = FeedForm
    fields = ["address", "language", "source", "follows_links"]
    list_display = ["address", "language", "source", "read_at", "error"]


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"), help_text=_("Plain text, a web page, subtitles or a transcript."))
    language = LanguageField(
        label=_("Language"), required=False, help_text=_("If empty, it is told from the text.")
    )
    source = forms.ModelChoiceField(
        Source.objects.all(),
        label=_("Source"),
        required=False,
        help_text=_("If empty, it serves every source."),
    )

    def clean(self) -> dict[str, Any]:
        if not self.errors:
            upload, given = self.cleaned_data["file"], self.cleaned_data
            with as_form_error(), scratch_folder() as folder:
                path = folder / f"text{''.join(PurePath(upload.name).suffixes[-2:])[-20:]}"
                with path.open("wb") as file:
                    file.writelines(upload.chunks())
                try:
                    self.new_characters = add_file(path, given["language"], given["source"], upload.name)[1]
                except EngineError as error:
                    raise ArchiveError(str(error).replace(str(path), upload.name)) from None
        return self.cleaned_data


@admin.register(NewsText, site=site)
class TextAdmin(ScopedAdmin):
    list_display = ["name", "language", "source", "size", "added_at"]
    fields = readonly_fields = ("name", "language", "source", "added_at", "text")
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[NewsText]:
        return NewsText.objects.filter(size__gt=0).defer("text")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_bound and form.is_valid():
            added = _("The text was added, and is learned tonight.")
            messages.success(
                request, added if form.new_characters else _("The archive has this text already.")
            )
            return redirect("admin:transcription_newstext_changelist")
        return admin_page(request, "admin/learning/upload.html", {"title": _("Add news text"), "form": form})
