"""News text and feeds, the language models that they gave, and new words to approve."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import urlsplit

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import BooleanField, ExpressionWrapper, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.media.store import scratch_folder
from archive.models import Source
from asr_engine.languages import language_for
from asr_engine.records import EngineError
from newsreel.web.admin.site import (
    ForSuperusers,
    NotAddedHere,
    NotWrittenHere,
    admin_page,
    as_form_error,
    site,
)
from newsreel.web.worker_messages import readable
from transcription.learning.material import left_out_texts
from transcription.learning.texts import add_file
from transcription.learning.versions import put_in_use, stop_using
from transcription.models import ModelVersion, NewsFeed, NewsText, NewWord


class ScopedAdmin(ForSuperusers, admin.ModelAdmin):
    """For admins alone: closed sources' text is here, and a feed makes the server read what it names."""

    list_filter = ["language", "source"]
    list_select_related = ["source"]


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
    list_display = ["address", "language", "source", "read_at", "shown_error"]

    @admin.display(description=_("error"), ordering="error")
    def shown_error(self, feed: NewsFeed) -> str:
        return readable(feed.error)


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("File"), help_text=_("Plain text, Word, RTF, a web page, subtitles or a transcript.")
    )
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
    list_display = ["name", "language", "source", "size", "added_at", "is_learned"]
    actions = ["restore"]
    fields = readonly_fields = ("name", "language", "source", "added_at", "text")
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[NewsText]:
        is_left_out = ExpressionWrapper(left_out_texts(), BooleanField())
        return NewsText.objects.filter(size__gt=0).defer("text").annotate(is_left_out=is_left_out)

    @admin.display(description=_("learned"), boolean=True, ordering="is_left_out")
    def is_learned(self, text: Any) -> bool:
        return not text.is_left_out

    @admin.action(description=_("Restore: learn these again after a rollback"), permissions=["view"])
    def restore(self, request: HttpRequest, texts: QuerySet[NewsText]) -> None:
        texts.filter(left_out_texts()).update(is_restored=True)
        messages.success(request, _("These texts are learned tonight."))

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


_LEFT, _WIDTH, _TOP, _HEIGHT = 60, 400, 10, 120  # as in the template
_MOST_VERSIONS = 2_000


@dataclass(frozen=True, slots=True)
class Point:
    version: ModelVersion
    x: int
    y: int
    y_before: int


@dataclass(frozen=True, slots=True)
class Plot:
    points: list[Point]
    top: int


def plots_of(versions: QuerySet[ModelVersion]) -> list[Plot]:
    by_scope = defaultdict(list)
    for version in (
        versions.exclude(perplexity=None).select_related("source").order_by("-pk")[:_MOST_VERSIONS]
    ):
        by_scope[version.language, version.source_id or 0].append(version)
    return [_plot(by_scope[scope][::-1]) for scope in sorted(by_scope)]


def _plot(versions: list[ModelVersion]) -> Plot:
    top = max(max(each.perplexity or 1, each.perplexity_before or 1) for each in versions)
    first, span = versions[0].built_at, versions[-1].built_at - versions[0].built_at

    def y(perplexity: float | None) -> int:
        return round(_TOP + _HEIGHT * (1 - (perplexity or 0) / top))

    def x(version: ModelVersion) -> int:
        return round(_LEFT + _WIDTH * ((version.built_at - first) / span if span else 0.5))

    return Plot(
        [Point(each, x(each), y(each.perplexity), y(each.perplexity_before)) for each in versions], round(top)
    )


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
    action_fields = ["in_use"]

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
        self._say_what_is_left_out(request)

    @admin.action(description=_("Stop using it"), permissions=["view"])
    def stop_using(self, request: HttpRequest, versions: QuerySet[ModelVersion]) -> None:
        for version in versions:
            stop_using(version)
        self._say_what_is_left_out(request)

    def _say_what_is_left_out(self, request: HttpRequest) -> None:
        if ModelVersion.objects.exclude(left_out_since=None).exists():
            messages.info(
                request,
                _(
                    "The text and corrections that a rolled-back version had added are left out of later"
                    " versions. Under News texts, you can restore those that were good."
                ),
            )


@admin.register(NewWord, site=site)
class WordAdmin(NotAddedHere, ScopedAdmin):
    list_display = ["text", "count", "state", "example", "language", "source"]
    list_filter = ["state", "language", "source"]
    fields = ["text", "state"]
    search_fields = ["text"]
    ordering = ["-count", "pk"]
    actions = ["approve", "reject"]
    action_fields = ["text", "state"]

    @admin.action(description=_("Approve: listen for these for good"), permissions=["change"])
    def approve(self, request: HttpRequest, words: QuerySet[NewWord]) -> None:
        words.update(state=NewWord.State.APPROVED)

    @admin.action(description=_("Reject: do not learn these"), permissions=["change"])
    def reject(self, request: HttpRequest, words: QuerySet[NewWord]) -> None:
        words.update(state=NewWord.State.REJECTED)
