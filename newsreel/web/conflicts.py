"""Keeps a form from overwriting a change that its user has not seen.

Each field carries a fingerprint of the value that the page showed. When the form comes back, a field that
only someone else has changed keeps their value, and one that both have changed is a conflict.
"""

import hashlib
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import Truncator
from django.utils.translation import gettext as _


def fingerprint(value: object) -> str:
    """The same for a stored value and for that value as a browser sends it back."""
    return hashlib.sha256(repr(_plain(value)).encode()).hexdigest()[:16]


def _plain(value: object) -> object:
    if isinstance(value, Model):
        return str(value.pk)
    if isinstance(value, datetime):
        value = value.astimezone(UTC) if timezone.is_aware(value) else value
        return value.replace(microsecond=0).isoformat()
    if isinstance(value, list | tuple | QuerySet):
        return [_plain(each) for each in value] or ""
    if value is None or value is False:
        return ""
    return str(value).replace("\r\n", "\n").strip()


def lock(row: Model) -> None:
    """Holds the row until the transaction ends, and reads it again. Call it before making the row's form."""
    row.refresh_from_db(from_queryset=type(row)._base_manager.select_for_update())


class _ShownField(forms.BoundField):
    form: "MergingForm"

    @property
    def shown(self) -> SafeString:
        """The fingerprint's hidden input. `{{ field }}` includes it; a widget written by hand must add it."""
        value = self.fingerprint_of(self.initial)
        return format_html('<input type="hidden" name="shown-{}" value="{}">', self.html_name, value)

    def fingerprint_of(self, value: Any) -> str:
        if isinstance(self.field, forms.MultipleChoiceField | forms.ModelMultipleChoiceField):
            value = sorted(str(_plain(each)) for each in value or ())
        return fingerprint(value)

    def posted_fingerprint(self) -> str | None:
        try:
            if isinstance(self.field, forms.MultiValueField):
                return self.fingerprint_of(self.field.clean(self.data))
            if isinstance(self.field, forms.ChoiceField):
                return self.fingerprint_of(self.data)  # the choice that was shown may be gone by now
            return self.fingerprint_of(self.field.to_python(self.data))
        except forms.ValidationError:
            return None

    def as_widget(self, widget: Any = None, attrs: Any = None, only_initial: bool = False) -> SafeString:
        html = super().as_widget(widget, attrs, only_initial)
        return html if self.is_hidden or only_initial else html + self.shown

    def build_widget_attrs(self, attrs: Any, widget: Any = None) -> Any:
        built = super().build_widget_attrs(attrs, widget)
        if self.name in self.form.kept:
            del built["disabled"]
        return built


class MergingForm(forms.BaseForm):
    """Goes first among a form's bases. On a POST, give it the values stored now as `instance` or `initial`.

    `changed_data` then names only what this user changed. A form with a conflict is invalid and keeps what
    was typed; sent once more, it overwrites the value that its error has shown.
    """

    bound_field_class = _ShownField
    linked_fields: Sequence[Sequence[str]] = ()  # groups in which one field changes the meaning of another

    @property
    def kept(self) -> list[str]:
        """The fields that take someone else's newer value."""
        return self._merged[0]

    @cached_property
    def changed_data(self) -> list[str]:
        return [name for name in self.fields if name not in self.kept and self[name]._has_changed()]  # type: ignore[attr-defined]

    def full_clean(self) -> None:
        conflicts = self._merged[1]
        super().full_clean()
        for name in conflicts:
            message = _(
                "Someone changed this to “%(value)s” after you opened the page. "
                "Nothing is saved yet. Check the form, and save it again."
            )
            self.add_error(name, message % {"value": _describe(self[name])})

    @cached_property
    def _merged(self) -> tuple[list[str], list[str]]:
        """The fields to keep, and those in conflict."""
        if isinstance(self, forms.BaseModelForm) and self.instance._state.adding:
            return [], []
        mine, theirs = set(), set()
        for field in self:
            shown = self.data.get(f"shown-{field.html_name}")
            if shown is None or field.field.disabled or not isinstance(field, _ShownField):
                continue
            posted, stored = field.posted_fingerprint(), field.fingerprint_of(field.initial)
            if posted == stored:
                continue
            if posted != shown:
                mine.add(field.name)
            if stored != shown:
                theirs.add(field.name)
        touched = mine.union(*(group for group in self.linked_fields if mine.intersection(group)))
        kept = [name for name in self.fields if name in theirs - mine]
        for name in kept:
            self.fields[name].disabled = True  # Django then cleans and shows the stored value
        return kept, [name for name in self.fields if name in theirs & touched]


class WholeStateForm(forms.BaseForm):
    """For a form that replaces or deletes what none of its fields shows. Its template adds `form.shown`."""

    def state(self) -> object:
        """What would be lost."""
        raise NotImplementedError

    def conflict(self) -> str:
        return changed_meanwhile()

    @property
    def shown(self) -> SafeString:
        return state_input(self.state())

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_bound and is_stale(self.data, self.state()):
            self.add_error(None, self.conflict())


def state_input(state: object) -> SafeString:
    return format_html('<input type="hidden" name="shown-state" value="{}">', fingerprint(state))


def is_stale(data: Mapping[str, Any], state: object) -> bool:
    return "shown-state" in data and data["shown-state"] != fingerprint(state)


def changed_meanwhile() -> str:
    return _("Nothing was done, because someone changed this after you opened the page. Check it first.")


def _describe(field: forms.BoundField) -> str:
    """The stored value in words."""
    if isinstance(field.field, forms.BooleanField):
        return _("Yes") if field.initial else _("No")
    values = field.initial if isinstance(field.initial, list | tuple | QuerySet) else [field.initial]
    labels = {str(key): label for key, label in getattr(field.field, "choices", ())}
    parts = (labels.get(str(plain := _plain(value)), plain) for value in values)
    words = (": ".join(part) if isinstance(part, list) else str(part) for part in parts)
    return Truncator(", ".join(words)).chars(500) or "–"
