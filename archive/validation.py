"""Checks what people type about sources and recordings, for the admin and the command line alike."""

from pathlib import Path
from zoneinfo import available_timezones

from django.utils.translation import gettext as _

from archive.errors import ArchiveError


def model_name(text: str) -> str:
    """A folder is stored by its full path, as workers run elsewhere than where it was typed."""
    name = text.strip()
    folder = Path(name).expanduser()
    return str(folder.absolute()) if name and folder.is_dir() else name


def time_zone_name(text: str) -> str:
    zones = {"": "", **{zone.lower(): zone for zone in available_timezones()}}
    if (zone := zones.get(text.strip().lower())) is None:
        raise ArchiveError(
            _("“%(text)s” is not a time zone. Name one such as Europe/Zagreb or UTC.") % {"text": text}
        )
    return zone
