"""The floor of free space. Below it nothing new is taken in, so that the database can still be written."""

import shutil

from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.store import incoming_folder

_DEFAULT_FLOOR_BYTES = 2 * 10**9
_DEFAULT_FLOOR_SHARE = 0.05  # where that is less, on a small disk


class NoRoom(ArchiveError):
    """The file is not at fault, and can be offered again."""


def shortage(needed_bytes: int = 0) -> str | None:
    """Why ingestion is paused on this machine, if it is."""
    for folder in (settings.NEWSREEL_HOME, incoming_folder()):
        disk = shutil.disk_usage(folder)
        if settings.NEWSREEL_MIN_FREE_GB is None:
            floor = min(_DEFAULT_FLOOR_BYTES, disk.total * _DEFAULT_FLOOR_SHARE)
        else:
            floor = settings.NEWSREEL_MIN_FREE_GB * 10**9
        if disk.free < floor + needed_bytes:
            return _(
                "Ingestion is paused: the disk has %(free)s free, and %(needed)s is needed. "
                "It goes on when there is room."
            ) % {"free": filesizeformat(disk.free), "needed": filesizeformat(floor + needed_bytes)}
    return None


def require_room(needed_bytes: int = 0) -> None:
    if cause := shortage(needed_bytes):
        raise NoRoom(cause)
