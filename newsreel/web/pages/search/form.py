"""What the address of a search asks for."""

from collections.abc import Collection
from typing import Any, get_args

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from search.public import Filters, Mode, Order, Request

_MOST_VALUES = 50  # of one filter
_LARGEST_ID = 2**31 - 1
# The parameters that take several values, and their names in `Filters`.
LISTED_FILTERS = {
    "source": "sources",
    "topic": "topics",
    "language": "languages",
    "speaker": "speakers",
    "said_by": "said_by",
    "mentions": "mentions",
    "recording": "recordings",
}


class _Several(forms.Field):
    widget = forms.MultipleHiddenInput

    def __init__(self, each: forms.Field) -> None:
        super().__init__(required=False)
        self._each = each

    def clean(self, value: Any) -> tuple[Any, ...]:
        if len(value or ()) > _MOST_VALUES:
            raise forms.ValidationError(_("At most %d values can be chosen.") % _MOST_VALUES)
        return tuple(self._each.clean(each) for each in value or () if each)


def _choice(kind: Any) -> forms.ChoiceField:
    return forms.ChoiceField(required=False, choices=[(value, value) for value in get_args(kind)])


class SearchForm(forms.Form):
    q = forms.CharField(required=False)
    mode = _choice(Mode)
    order = _choice(Order)
    source = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    recording = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    language = _Several(forms.CharField(max_length=35))
    speaker = _Several(forms.CharField(max_length=500))
    topic = _Several(forms.CharField(max_length=100))
    said_by = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    mentions = _Several(forms.IntegerField(min_value=0, max_value=_LARGEST_ID))
    since = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    until = forms.DateField(required=False, input_formats=["%Y-%m-%d"])
    within = forms.BooleanField(required=False)  # as the points of a trend count
    adverts = forms.BooleanField(required=False)
    each_word = forms.BooleanField(required=False)
    page = forms.IntegerField(required=False, min_value=1, max_value=10**7)

    def __init__(self, parameters: QueryDict) -> None:
        parameters = parameters.copy()
        parameters["q"] = str(parameters.get("q", "")).replace("\x00", " ")
        self._parameters = parameters
        super().__init__(parameters)

    @property
    def page_number(self) -> int:
        return self.cleaned_data["page"] or 1

    @property
    def filters(self) -> Filters:
        asked = self.cleaned_data
        listed = {field: asked[name] for name, field in LISTED_FILTERS.items()}
        return Filters(
            **listed,
            aired_from=asked["since"],
            aired_to=asked["until"],
            surely_within=asked["within"],
            adverts=asked["adverts"],
        )

    def kept(self, *, but: Collection[str] = ()) -> list[tuple[str, str]]:
        """The parameters of the filters that are on, for another form to send again."""
        names = [*LISTED_FILTERS, "since", "until", "within", "adverts", "mode"]
        given = ((name, value) for name in names for value in self._parameters.getlist(name))
        return [(name, value) for name, value in given if value and name not in but]

    def to_request(self, page_size: int) -> Request:
        asked = self.cleaned_data
        return Request(
            text=asked["q"],
            mode=asked["mode"] or "both",
            order=asked["order"] or "relevance",
            filters=self.filters,
            offset=(self.page_number - 1) * page_size,
            limit=page_size,
            each_word=asked["each_word"],
        )
