"""The forms that add a recording and change one."""

from collections.abc import Iterable
from datetime import datetime, time
from functools import partial
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from archive.access import Reader, visible_recordings
from archive.describing.air_dates import parse_air_date
from archive.describing.descriptions import Description
from archive.ingest.files import Added, Arrival, admit, examine, put_back
from archive.jobs.pipeline import stage_named, stages_from
from archive.media.store import require_room
from archive.models import Recording, Source
from archive.models.source import DEFAULT_SOURCE, Priority, State
from asr_engine.languages import language_for
from newsreel.exchange.transcripts import take_transcript
from newsreel.web.admin.recording_media import (
    transcript_field,
    uploaded_transcript,
)
from newsreel.web.admin.site import as_form_error

_SPARE_ROWS = 2
_EMBARGO_HELP = _("In the source's time zone. If empty, an embargo lasts until it is lifted.")


class DetailsWidget(forms.Widget):
    use_fieldset = True

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        row = (
            '<div><input name="{0}-name" value="{1}" maxlength="200" aria-label="{3}" placeholder="{3}">'
            '<textarea name="{0}-value" rows="1" aria-label="{4}" placeholder="{4}">\n{2}</textarea></div>'
        )
        pairs = [*(value or []), *[["", ""]] * _SPARE_ROWS]
        rows = format_html_join("", row, ((name, *pair, _("Name"), _("Value")) for pair in pairs))
        return format_html('<div class="details">{}</div>', rows)

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[list[str]]:
        pairs = zip(data.getlist(f"{name}-name"), data.getlist(f"{name}-value"), strict=False)
        return [
            [" ".join(key.split()), text.replace("\r\n", "\n").strip()] for key, text in pairs if text.strip()
        ]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return f"{name}-name" not in data

    def id_for_label(self, id_: str) -> str:
        return ""


class DetailsField(forms.Field):
    widget = DetailsWidget

    def validate(self, value: list[list[str]]) -> None:
        names = [name.casefold() for name, _value in value]
        if "" in names or len(set(names)) < len(names) or any("\0" in name + text for name, text in value):
            raise forms.ValidationError(_("Give each value a name of its own."))


class WallClockField(forms.SplitDateTimeField):
    """A day and a time in no zone yet. With no time, the start of the day."""

    widget = forms.SplitDateTimeWidget(
        date_format="%Y-%m-%d",
        time_format="%H:%M:%S",
        date_attrs={"type": "date", "aria-label": _("Date")},  # type: ignore[dict-item]
        time_attrs={"type": "time", "step": "1", "aria-label": _("Time")},  # type: ignore[dict-item]
    )

    def compress(self, data_list: Any) -> datetime | None:
        if not data_list:
            return None
        if not data_list[0]:
            raise forms.ValidationError(self.error_messages["invalid_date"])
        return datetime.combine(data_list[0], data_list[1] or time())


def embargo_end(typed: datetime, source: Source) -> datetime:
    """Read in the source's zone, as air times are. An end in the past would publish at once."""
    ends = typed if timezone.is_aware(typed) else typed.replace(tzinfo=source.zone)
    if ends <= timezone.now():
        raise forms.ValidationError(_("That time has passed. To end the embargo now, choose “Published”."))
    return ends


class DatedForm(forms.ModelForm):
    embargo_ends = WallClockField(label=_("Embargo ends"), required=False, help_text=_EMBARGO_HELP)

    def clean_aired(self) -> str:
        typed, source = self.cleaned_data["aired"], self.cleaned_data.get("source") or Source()
        with as_form_error():
            return parse_air_date(typed, source.zone, source.date_order).iso if typed else ""

    def clean(self) -> None:
        super().clean()
        if {"source", "state", "embargo_ends"}.issubset(self.cleaned_data):
            try:
                self._settle_embargo(self.cleaned_data)
            except forms.ValidationError as error:
                self.add_error("embargo_ends", error)

    def _settle_embargo(self, given: dict[str, Any]) -> None:
        """Giving an end to a recording that would be published puts it under embargo."""
        state, is_chosen = given["state"] or given["source"].default_state, "state" in self.changed_data
        is_typed = given["embargo_ends"] and "embargo_ends" in self.changed_data
        if is_typed and state == State.PUBLISHED and not is_chosen:
            state = given["state"] = State.EMBARGOED
        if state != State.EMBARGOED:
            if is_typed:
                raise forms.ValidationError(_("Choose the state “Embargoed”, or leave the end empty."))
            given["embargo_ends"] = None
        elif is_typed:
            given["embargo_ends"] = embargo_end(given["embargo_ends"], given["source"])
        elif given["embargo_ends"]:
            stored = self.instance.embargo_ends
            given["embargo_ends"] = embargo_end(stored, given["source"]) if is_chosen else stored


class RecordingForm(DatedForm):
    linked_fields = [("source", "state", "embargo_ends"), ("aired", "date_is_right")]

    details = DetailsField(label=_("Details"), required=False, help_text=_("Empty a value to remove it."))
    date_is_right = forms.BooleanField(label=_("The air date is right as it stands"), required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        zone, ends = self.instance.source.zone, self.instance.embargo_ends
        self.initial["embargo_ends"] = ends and timezone.make_naive(ends, zone).replace(microsecond=0)
        for name in {"aired", "embargo_ends"} & set(self.fields):
            self.fields[name].help_text = f"{self.fields[name].help_text} ({zone})"


class MediaInput(forms.FileInput):
    """With scripts, it takes many files and sends them in pieces. Without, one file goes with the form."""

    class Media:
        js = [forms.Script("newsreel/admin/upload.js", type="module")]
        css = {"all": ["newsreel/admin/inflow.css"]}

    def render(self, *args: Any, **kwargs: Any) -> SafeString:
        return render_to_string("admin/catalogue/uploads.html", {"input": super().render(*args, **kwargs)})


def already_there(recording: Recording, user: Reader) -> SafeString:
    """Names the recording to a user who may see it."""
    if not visible_recordings(user).filter(pk=recording.pk).exists():
        return escape(_("This file is in the archive already."))
    link = format_html('<a href="{}" target="_blank">{}</a>', recording.get_absolute_url(), recording)
    message = _("This file is in the archive already, as “{title}” in {source}.")
    return format_html(str(message), title=link, source=recording.source)


class UploadForm(DatedForm):
    user: Reader
    media_name = ""
    has_put_back = False  # the file has replaced a known recording's lost media

    file = forms.FileField(label=_("File"), allow_empty_file=True, widget=MediaInput)
    transcript = transcript_field()
    title = forms.CharField(
        label=_("Title"),
        required=False,
        max_length=500,
        help_text=_("If empty, from the file's tags or name."),
    )
    state = forms.ChoiceField(
        label=_("State"), required=False, choices=[("", _("The source's default")), *Recording.State.choices]
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["source"].required = False
        self.fields["source"].help_text = _("If empty, “%s”.") % DEFAULT_SOURCE
        self.instance.state = ""
        if self.is_bound or self.initial.get("state") not in State.values:
            self.initial["state"] = ""

    def clean_file(self) -> Arrival:
        upload = self.cleaned_data["file"]
        with as_form_error():
            require_room()
            arrival = examine(Path(upload.temporary_file_path()), upload.name, is_ours=True)
        if known := arrival.known_as:
            with as_form_error():
                self.has_put_back = bool(put_back(known, arrival))
            raise forms.ValidationError(already_there(known, self.user))
        self.media_name = arrival.name
        return arrival

    def clean_source(self) -> Source:
        source = self.cleaned_data["source"] or Source.objects.get_or_create(name=DEFAULT_SOURCE)[0]
        return self.fields["source"].clean(source.pk)  # the default, too, must be open to this user

    def clean_language(self) -> str:
        typed = self.cleaned_data["language"]
        with as_form_error():
            return language_for(typed).tag if typed else ""

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if given.get("transcript") and self.media_name:
            about = given.get("language", ""), given.get("source"), self.media_name
            try:
                given["transcript"] = uploaded_transcript(given["transcript"], *about)
            except forms.ValidationError as error:
                self.add_error("transcript", error)

    def admit(self, arrival: Arrival, sidecars: Iterable[Path] = ()) -> Added:
        """A known recording keeps its own description and text."""
        names = ("title", "aired", "language", "state", "embargo_ends")
        description = Description(**{name: getattr(self.instance, name) for name in names})
        text = self.cleaned_data["transcript"]
        also = partial(take_transcript, transcript=text) if text and not arrival.known_as else None
        return admit(arrival, self.instance.source, description, sidecars=sidecars, also=also)


class _LocalTimeField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"})

    def to_python(self, value: Any) -> datetime | None:
        moment = super().to_python(value)
        return moment and timezone.make_naive(moment)


class EmbargoForm(forms.Form):
    ends = _LocalTimeField(label=_("Embargo ends"), required=False, help_text=_EMBARGO_HELP)


class PriorityForm(forms.Form):
    priority = forms.TypedChoiceField(
        label=_("Priority"), choices=Priority.choices, coerce=int, initial=Priority.URGENT
    )


class DateOrderForm(forms.Form):
    order = forms.ChoiceField(label=_("Date order"), choices=Source.DateOrder.choices)


class StageForm(forms.Form):
    stage = forms.ChoiceField(
        label=_("Start from"),
        choices=lambda: [
            (name, stage_named(name).label)
            for name in stages_from(settings.NEWSREEL_FIRST_STAGE)
            if name != "discard_audio"
        ],
        help_text=_(
            "Corrections, names and story edits stay. Media is prepared again without a new transcript."
        ),
    )
