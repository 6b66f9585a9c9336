"""Decides which captures this process carries out. Any number of machines may ask; one gets each."""

import logging
import threading
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from django.db import connection
from django.utils import timezone

from archive.errors import ArchiveError
from archive.ingest.captures.recorder import carry_out
from archive.jobs.heartbeats import HEARTBEAT_TIMEOUT, holder_name, is_known_dead
from archive.models import Capture, Schedule
from archive.problems import raise_problem

logger = logging.getLogger(__name__)

_LEAD = timedelta(seconds=40)  # to find out what the stream holds before the programme starts
_LOOK_BACK = timedelta(days=7)  # for programmes that were missed while Newsreel was not running


def start_due_captures() -> None:
    """A thread for each, so that programmes that run at once are all recorded."""
    running = {thread.name for thread in threading.enumerate()}
    for capture in claim_due_captures():
        # Our own capture looks abandoned after the database has been away.
        if (name := f"capture {capture.pk}") not in running:
            threading.Thread(target=_run, args=[capture], name=name, daemon=True).start()


def claim_due_captures() -> Iterator[Capture]:
    now = timezone.now()
    ours = {"holder": holder_name(), "seen_at": now}
    for capture in Capture.objects.filter(status=Capture.Status.RECORDING):
        is_abandoned = (
            not capture.seen_at or now - capture.seen_at > HEARTBEAT_TIMEOUT or is_known_dead(capture.holder)
        )
        if is_abandoned and Capture.objects.filter(pk=capture.pk, seen_at=capture.seen_at).update(**ours):
            capture.refresh_from_db()
            yield capture
    known = set(Capture.objects.filter(ends_at__gt=now - _LOOK_BACK).values_list("schedule", "starts_at"))
    for schedule in Schedule.objects.filter(enabled=True).select_related("source"):
        for start, end in airings(schedule, max(now - _LOOK_BACK, schedule.changed_at), now + _LEAD):
            if (schedule.pk, start) not in known:
                facts = {"source": schedule.source, "title": schedule.title, "ends_at": end, **ours}
                capture, is_new = Capture.objects.get_or_create(
                    schedule=schedule, starts_at=start, defaults=facts
                )
                if is_new:
                    yield capture


def _run(capture: Capture) -> None:
    """After a failure the parts are still there, and the capture is claimed again a minute later."""
    try:
        carry_out(capture)
    except Exception as error:
        if not isinstance(error, ArchiveError | OSError):
            logger.exception("The capture of %s failed", capture.title)
        raise_problem(f"capture-stuck:{capture.pk}", f"The capture of {capture} is not stored yet: {error}")
    finally:
        connection.close()


def airings(schedule: Schedule, since: datetime, until: datetime) -> Iterator[tuple[datetime, datetime]]:
    """The start and end of each that overlaps this time. Starts follow the source's summer time."""
    zone, length = schedule.source.zone, timedelta(minutes=schedule.minutes)
    day = (since - length).astimezone(zone).date()
    while (start := datetime.combine(day, schedule.starts, zone).astimezone(UTC)) <= until:
        if str(day.isoweekday()) in schedule.days and start + length > since:
            yield start, start + length
        day += timedelta(days=1)
