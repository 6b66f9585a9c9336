from typing import Any, cast

from django import forms
from django.contrib.auth.models import Group
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from archive.models import Recording
from newsreel.web.conflicts import MergingForm
from transcription.models import Clip, Collection, SavedClip

LONGEST_EXCERPT_S = 3600
PROXY_FORMATS = [choice for choice in Clip.Format.choices if choice[0] not in Clip.MASTER_FORMATS]
MASTER_FORMATS = [choice for choice in Clip.Format.choices if choice[0] in Clip.MASTER_FORMATS]


class ClipForm(forms.Form):
    t = forms.FloatField(label=_("Start"), min_value=0, max_value=10**7)
    end = forms.FloatField(label=_("End"), min_value=0, max_value=10**7)
    format = forms.ChoiceField(label=_("Format"), choices=PROXY_FORMATS, required=False)
    master_format = forms.ChoiceField(label=_("Format"), choices=MASTER_FORMATS, required=False)
    handles = forms.FloatField(label=_("Handles, in seconds"), min_value=0, max_value=60, required=False)
    subtitles = forms.ChoiceField(label=_("Subtitles"), choices=Clip.Subtitles.choices, required=False)
    collection = forms.CharField(label=_("Collection"), max_length=400, required=False)
    note = forms.CharField(label=_("Note"), max_length=2000, required=False)

    def __init__(self, data: Any, recording: Recording) -> None:
        super().__init__(data)
        self._recording = recording

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        start, end = (
            round(given["t"], 2),
            round(min(given["end"], self._recording.duration or given["end"]), 2),
        )
        if end <= start:
            raise forms.ValidationError(_("The start must come before the end, and within the recording."))
        if end - start > LONGEST_EXCERPT_S:
            raise forms.ValidationError(_("An excerpt may last at most an hour."))
        return given | {
            "t": start,
            "end": end,
            "format": given["format"] or (Clip.Format.MP4 if self._recording.has_video else Clip.Format.MP3),
            "master_format": given["master_format"]
            or (Clip.Format.MOV if self._recording.has_video else Clip.Format.WAV),
            "handles": given["handles"] or 0.0,
            "subtitles": given["subtitles"] or Clip.Subtitles.NONE,
        }


class CollectionForm(MergingForm, forms.ModelForm):
    class Meta:
        model = Collection
        fields = ["name"]
        widgets = {"name": forms.TextInput({"autofocus": True})}

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if (
            Collection.objects.filter(owner=self.instance.owner, name=name)
            .exclude(pk=self.instance.pk)
            .exists()
        ):
            raise forms.ValidationError(_("You already have a collection of this name."))
        return name


class SharingForm(MergingForm, forms.ModelForm):
    """An owner chooses among their own groups, and an admin among all."""

    class Meta:
        model = Collection
        fields = ["group"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        owner, groups = self.instance.owner, Group.objects.order_by("name")
        own = Q(pk__in=owner.groups.values("pk")) | Q(pk=self.instance.group_id)
        field = cast(forms.ModelChoiceField, self.fields["group"])
        field.queryset, field.empty_label = groups if owner.is_superuser else groups.filter(own), _("Nobody")


class NoteForm(MergingForm, forms.ModelForm):
    class Meta:
        model = SavedClip
        fields = ["note"]
        widgets = {"note": forms.Textarea({"rows": 4, "autofocus": True})}
