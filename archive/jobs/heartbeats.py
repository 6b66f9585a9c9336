"""Which processes are alive. A process is named as a holder: host:pid."""

import os
import socket
from datetime import timedelta
from pathlib import Path

from django.utils import timezone

from archive.jobs.pipeline import queue_names
from archive.models import WorkerHeartbeat

HEARTBEAT_INTERVAL = timedelta(seconds=10)
HEARTBEAT_TIMEOUT = 6 * HEARTBEAT_INTERVAL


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


def send_heartbeat(queue: str) -> None:
    WorkerHeartbeat.objects.update_or_create(
        holder=holder_name(), defaults={"queue": queue, "seen_at": timezone.now()}
    )


def live_heartbeats() -> list[WorkerHeartbeat]:
    heartbeats = WorkerHeartbeat.objects.filter(seen_at__gt=timezone.now() - HEARTBEAT_TIMEOUT)
    return [heartbeat for heartbeat in heartbeats if not is_known_dead(heartbeat.holder)]


def live_queues() -> set[str]:
    return {heartbeat.queue for heartbeat in live_heartbeats()}


def workers_missing() -> bool:
    return not live_queues().issuperset(queue_names())
