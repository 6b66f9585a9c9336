"""Edits the catalogue's other columns as rows of a name and a value."""

from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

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
