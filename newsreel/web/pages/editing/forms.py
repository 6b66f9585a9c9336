"""What the correction page may send."""

from django import forms
from django.utils.translation import gettext_lazy as _

from newsreel.web.requests import LineField
from transcription.editing.corrections import LONGEST_TEXT, Replacement

_MOST_SEGMENTS = 1000


class IdField(forms.IntegerField):
    def __init__(self, *, required: bool = True) -> None:
        super().__init__(min_value=0, max_value=2**62, required=required)


class IdsField(forms.RegexField):
    """Ids with spaces between."""

    def __init__(self) -> None:
        super().__init__(rf"\A[0-9]{{1,18}}( [0-9]{{1,18}}){{0,{_MOST_SEGMENTS - 1}}}\Z")

    def clean(self, value: str) -> list[int]:
        return [int(each) for each in super().clean(value).split()]


class LabelField(forms.CharField):
    """A speaker's label exactly as it is stored, which an imported file may have chosen."""

    def __init__(self, *, required: bool = True) -> None:
        super().__init__(strip=False, required=required)


class TextsField(forms.Field):
    widget = forms.MultipleHiddenInput


class TextForm(forms.Form):
    """The times and the texts are those of a `SeenSentence`."""

    segment = IdField()
    text = LineField(label=_("Text"), required=False, max_length=20 * LONGEST_TEXT)
    start = forms.FloatField(min_value=0, max_value=10**7, required=False)
    end = forms.FloatField(min_value=0, max_value=10**7, required=False)
    language = forms.RegexField(r"\A[\w-]{1,35}\Z", required=False)
    was = TextsField(required=False)


class SplitForm(forms.Form):
    segment = IdField()
    offset = IdField()  # characters


class CheckForm(forms.Form):
    segments = IdsField()
    checked = forms.BooleanField(required=False)


class ReplaceForm(forms.Form):
    old = LineField(label=_("Find"), max_length=200)
    new = LineField(label=_("Replace with"), max_length=200, required=False)
    match_case = forms.BooleanField(required=False)
    whole_words = forms.BooleanField(required=False)

    def replacement(self) -> Replacement:
        return Replacement(**self.cleaned_data)


class RefuseForm(forms.Form):
    speaker = LabelField()
    person = IdField()


class ReassignForm(forms.Form):
    segment = IdField()
    scope = forms.ChoiceField(choices=[("line", ""), ("turn", "")])
    was = LabelField(required=False)
    to = LabelField(required=False)


class MergeForm(forms.Form):
    was = LabelField()
    to = LabelField(required=False)


class UndoForm(forms.Form):
    revision = IdField(required=False)
