"""Corrections. Saving adds a revision; the row that was opened is kept as it was."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from archive.access import is_editor, visible_recordings
from newsreel.web.admin.site import site
from newsreel.web.display import clock, seconds
from transcription.corrections import correct_segment
from transcription.models import Segment

_LONGEST_TEXT = 5000  # characters


class CorrectionForm(forms.ModelForm):
    text = forms.CharField(
        label=_("Text"),
        required=False,
        max_length=_LONGEST_TEXT,
        widget=forms.Textarea({"rows": 4, "cols": 80, "autofocus": True}),
        help_text=_("Words that stay keep their times. Leave it empty if nothing was said."),
    )

    def clean(self) -> dict[str, Any]:
        if self.instance.retired_by_id:
            now = Segment.objects.filter(
                recording=self.instance.recording_id, position=self.instance.position
            )
            raise forms.ValidationError(
                _("Someone has corrected this segment since you opened it. It now reads: “%s”")
                % " ".join(segment.text for segment in now.current())
            )
        return self.cleaned_data


@admin.register(Segment, site=site)
class SegmentAdmin(admin.ModelAdmin):
    form = CorrectionForm
    fields = ["place", "speaker", "language", "text"]
    readonly_fields = ["place", "speaker", "language"]
    list_display = ["text", "place", "speaker", "doubts"]
    list_select_related = ["recording"]
    sortable_by = ()
    ordering = ["-recording", "start", "pk"]
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Segment]:
        segments = Segment.objects.filter(recording__in=visible_recordings(request.user))
        is_list = (
            request.resolver_match and request.resolver_match.url_name == "transcription_segment_changelist"
        )
        return segments.filter(retired_by=None) if is_list else segments

    def has_module_permission(self, request: HttpRequest) -> bool:
        return is_editor(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_editor(request.user)

    has_change_permission = has_view_permission

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Segment, form: Any, change: bool) -> None:
        assert isinstance(request.user, User)
        if form.has_changed() or obj.doubts:  # saving a doubtful segment as it is vouches for it
            correct_segment(Segment.objects.get(pk=obj.pk), obj.text, request.user)

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        context |= {"title": _("Correct a segment"), "subtitle": None, "show_save_and_continue": False}
        return super().render_change_form(request, context, *args, **kwargs)

    def response_change(self, request: HttpRequest, obj: Segment) -> HttpResponse:
        self.message_user(request, _("The correction is saved."))
        return redirect(_link(obj))

    @admin.display(description=_("recording"))
    def place(self, segment: Segment) -> str:
        return format_html('<a href="{}">{}, {}</a>', _link(segment), segment.recording, clock(segment.start))


def _link(segment: Segment) -> str:
    return f"{segment.recording.get_absolute_url()}?t={seconds(segment.start)}"
