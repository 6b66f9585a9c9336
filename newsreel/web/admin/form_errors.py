from collections.abc import Iterator
from contextlib import contextmanager

from django import forms

from archive.errors import ArchiveError
from asr_engine.records import EngineError


@contextmanager
def as_form_error() -> Iterator[None]:
    try:
        yield
    except (ArchiveError, EngineError) as error:
        raise forms.ValidationError(str(error)) from None
