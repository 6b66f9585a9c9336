"""Which processes are alive. A process is named as a holder: host:pid."""

import os
import socket
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from archive.jobs.stages import queue_names
from archive.models import WorkerPulse

BEAT = timedelta(seconds=10)
SILENCE_LIMIT = 6 * BEAT


def holder_name(pid: int | None = None) -> str:
    return f"{socket.gethostname()}:{pid or os.getpid()}"


def is_known_dead(holder: str) -> bool:
    """A process of this machine can be seen to be gone, with no wait for its lease to end."""
    host, _, pid = holder.rpartition(":")
    if host != socket.gethostname():
        return False
    try:
        os.kill(int(pid), 0)
    except ProcessLookupError:
        return True
    except PermissionError:
        return False
    try:  # in a container, nothing may be there to reap an orphan
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    except OSError:
        return False


def beat(queue: str) -> None:
    WorkerPulse.objects.update_or_create(
        holder=holder_name(), defaults={"queue": queue, "seen_at": timezone.now()}
    )


def live_pulses() -> list[WorkerPulse]:
    pulses = WorkerPulse.objects.filter(seen_at__gt=timezone.now() - SILENCE_LIMIT)
    return [pulse for pulse in pulses if not is_known_dead(pulse.holder)]


def live_queues() -> set[str]:
    return {pulse.queue for pulse in live_pulses()}


def workers_missing() -> bool:
    return not live_queues().issuperset(queue_names())
