"""What `serve` runs on this machine: its services, and one worker each time that a queue is named."""

import re

from django.conf import settings

from archive.errors import ArchiveError
from archive.jobs.pipeline import queue_names

SERVICES = ("web", "inflow")  # the second watches folders and captures streams


def own_roles() -> list[str]:
    known = [*SERVICES, *queue_names()]
    roles = re.findall(r"[^\s,]+", settings.NEWSREEL_ROLES.lower()) or known
    if unknown := set(roles) - set(known):
        raise ArchiveError(f"NEWSREEL_ROLES names {min(unknown)}, which is none of {', '.join(known)}.")
    return roles


def own_queues() -> list[str]:
    return [role for role in own_roles() if role not in SERVICES]
