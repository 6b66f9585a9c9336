"""Finds the source that a command's option names."""

from archive.errors import ArchiveError
from archive.models import Source
from archive.safe_text import as_text


def source_named(name: str) -> Source:
    """In any letter case. One that is new comes unsaved."""
    name = as_text(name).strip()
    if len(name) > 200:
        raise ArchiveError("A source's name may have at most 200 characters.")
    alike = [source for source in Source.objects.all() if source.name.casefold() == name.casefold()]
    return min(alike, key=lambda source: source.name != name, default=Source(name=name))
