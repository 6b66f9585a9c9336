"""The forms that add a recording and change one."""

from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from archive.describing.air_dates import parse_air_date
from archive.ingest.files import Arrival, examine
from archive.jobs.pipeline import stage_named, stages_from
from archive.media.store import require_room
from archive.models import Recording, Source
from archive.models.source import DEFAULT_SOURCE, Priority
from asr_engine.languages import language_for
from newsreel.web.admin.recording_media import (
    MediaInput,
    transcript_field,
    uploaded_transcript,
)
from newsreel.web.admin.site import as_form_error

_SPARE_ROWS = 2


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


class DatedForm(forms.ModelForm):
    def clean_aired(self) -> str:
        typed, source = self.cleaned_data["aired"], self.cleaned_data.get("source") or Source()
        with as_form_error():
            return parse_air_date(typed, source.zone, source.date_order).iso if typed else ""


class RecordingForm(DatedForm):
    details = DetailsField(label=_("Details"), required=False, help_text=_("Empty a value to remove it."))
    date_is_right = forms.BooleanField(label=_("The air date is right as it stands"), required=False)


class UploadForm(DatedForm):
    file = forms.FileField(
        label=_("File"), allow_empty_file=True, help_text=_("Video or audio."), widget=MediaInput
    )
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
        self.initial["state"] = self.instance.state = ""

    def clean_file(self) -> Arrival:
        upload = self.cleaned_data["file"]
        with as_form_error():
            require_room()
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

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if given.get("transcript") and given.get("file"):
            about = given.get("language", ""), given.get("source"), given["file"].name
            try:
                given["transcript"] = uploaded_transcript(given["transcript"], *about)
            except forms.ValidationError as error:
                self.add_error("transcript", error)


class EmbargoForm(forms.Form):
    ends = forms.DateTimeField(
        label=_("Embargo ends"),
        required=False,
        widget=forms.DateTimeInput({"type": "datetime-local"}),
        help_text=_("If empty, an embargo lasts until it is lifted."),
    )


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
