"""For the recordings' admin: transcripts from files, and the choice of track."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings
from archive.errors import ArchiveError
from archive.models import Recording, Source
from archive.preparing.stages import choose_track
from asr_engine.formats import parse_transcript_file
from asr_engine.public import MAX_BYTES
from asr_engine.records import Transcript
from newsreel.exchange.transcripts import take_transcript
from newsreel.web.admin.site import admin_page, as_form_error
from newsreel.web.conflicts import MergingForm, WholeStateForm, is_stale, lock

_TRANSCRIPT_FORMATS = _(
    "WebVTT, SRT, TTML, EBU STL, SCC, Transcriber, STM, or JSON from Newsreel or Whisper."
)


def transcript_field() -> forms.FileField:
    about = format_lazy(
        "{} {}", _("If you have one, it takes the place of recognition."), _TRANSCRIPT_FORMATS
    )
    return forms.FileField(label=_("Transcript"), required=False, help_text=about)


def uploaded_transcript(upload: UploadedFile, language: str, source: Source | None, name: str) -> Transcript:
    """For a form's `clean`. `name` is the media file's."""
    if (upload.size or 0) > MAX_BYTES:
        raise forms.ValidationError(_("A transcript may have at most %d MB.") % (MAX_BYTES // 2**20))
    likely = source.main_language if source else None
    with as_form_error():
        return parse_transcript_file(
            upload.read(), language or None, likely=likely, names=(name, upload.name or "")
        )


class _TrackForm(MergingForm, forms.Form):
    track = forms.TypedChoiceField(label=_("Audio track"), coerce=int, widget=forms.RadioSelect)

    def __init__(self, recording: Recording, data: Any) -> None:
        self.tracks = list(recording.audio_tracks.all())
        super().__init__(data, initial={"track": next((t.number for t in self.tracks if t.is_in_use), None)})
        self.fields["track"].choices = [(track.number, str(track)) for track in self.tracks]  # type: ignore[attr-defined]

    def save(self) -> str:
        if not self.has_changed():
            return str(_("That track is in use already."))
        choose_track(self.tracks[self.cleaned_data["track"]])
        return str(_("The recording is being prepared again, with the track that you chose."))


class _TranscriptForm(WholeStateForm, forms.Form):
    transcript = forms.FileField(label=_("Transcript"), help_text=_TRANSCRIPT_FORMATS)

    def __init__(self, recording: Recording, data: Any, files: Any) -> None:
        super().__init__(data, files)
        self.recording = recording

    def state(self) -> int | None:
        """The first sentence of the import in use. Each import makes new rows."""
        imported = self.recording.segments.filter(recording__transcript__imported=True, added_by=None)
        return imported.order_by("pk").values_list("pk", flat=True).first()

    def conflict(self) -> str:
        return str(
            _(
                "Someone imported a transcript after you opened the page. "
                "To replace theirs, choose your file again."
            )
        )

    def clean_transcript(self) -> Transcript:
        about = self.recording.language, self.recording.source, self.recording.file_name
        return uploaded_transcript(self.cleaned_data["transcript"], *about)

    @transaction.atomic
    def save(self) -> str:
        lock(self.recording)
        if is_stale(self.data, self.state()):  # reading the file took a while
            raise ArchiveError(self.conflict())
        take_transcript(self.recording, self.cleaned_data["transcript"])
        return str(_("The transcript was imported."))


class RecordingMediaAdmin(admin.ModelAdmin):
    """A base for the recordings' admin. Its read-only field `sound_and_text` leads to the page."""

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.media_view)
        return [path("<int:pk>/media/", view, name="archive_recording_media"), *super().get_urls()]

    @admin.display(description=_("sound and text"))
    def sound_and_text(self, recording: Recording) -> str:
        address = reverse("admin:archive_recording_media", args=[recording.pk])
        return format_html('<a href="{}">{}</a>', address, _("Audio track, captions and transcript"))

    def media_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        recording = get_object_or_404(visible_recordings(request.user).select_related("source"), pk=pk)
        if not self.has_change_permission(request, recording):
            raise PermissionDenied
        sent = request.POST.get("form")
        track = _TrackForm(recording, request.POST if sent == "track" else None)
        text = _TranscriptForm(
            recording, *((request.POST, request.FILES) if sent == "text" else (None, None))
        )
        form = track if track.is_bound else text
        if form.is_valid():
            try:
                outcome = form.save()
            except ArchiveError as error:
                form.add_error(next(iter(form.fields)), str(error))
            else:
                self.log_change(request, recording, outcome)
                messages.success(request, outcome)
                return redirect(request.path)
        context = {
            "title": _("Audio track, captions and transcript"),
            "subtitle": recording.title,
            "recording": recording,
            "track_form": track,
            "transcript_form": text,
            "captions": recording.captions.defer("vtt"),
        }
        return admin_page(request, "admin/catalogue/recording_media.html", context)
