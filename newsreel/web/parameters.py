"""Reads what a request sends, for any page."""

import math
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, QueryDict

from transcription.editing.corrections import tidied


def time_in(parameters: QueryDict, name: str) -> float | None:
    """Seconds, or None for anything else: a link with a mangled time still opens its recording."""
    try:
        seconds = float(str(parameters.get(name, "")))
    except ValueError:
        return None
    return seconds if math.isfinite(seconds) and 0 <= seconds < 10**7 else None


def page_of(request: HttpRequest, rows: Any, size: int) -> Page:
    """The page that is asked for, or else the nearest that there is."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data. None leaves the form unbound, which an empty POST must not."""
    return request.POST if request.method == "POST" else None


def problem_of(form: forms.BaseForm) -> str:
    """All that is wrong, in one line. A field with no label goes by its name in the address."""
    return " ".join(
        f"{form.fields[name].label or name}: {error}" if name in form.fields else str(error)
        for name, errors in form.errors.items()
        for error in errors
    )


class LineField(forms.CharField):
    def to_python(self, value: str | None) -> str:
        return tidied(super().to_python(value) or "")
