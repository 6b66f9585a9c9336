"""Decides which captures this process carries out. Any number of machines may ask; one gets each."""

import logging
import threading
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from django.db import connection
from django.db.models import Max
from django.utils import timezone

from archive.errors import ArchiveError
from archive.ingest.captures.continuous import Handover
from archive.ingest.captures.recorder import carry_out
from archive.ingest.captures.relay import relaying
from archive.jobs.heartbeats import HEARTBEAT_TIMEOUT, holder_name, is_known_dead
from archive.models import Capture, Schedule
from archive.problems import raise_problem

logger = logging.getLogger(__name__)

_LEAD = timedelta(seconds=40)  # to find out what the stream holds before the programme starts
_LOOK_BACK = timedelta(days=7)  # for programmes that were missed while Newsreel was not running
_SHORTEST_PROGRAMME = timedelta(seconds=20)  # around the clock; a shorter one is joined to the next


def start_due_captures() -> None:
    """A thread for each, so that programmes that run at once are all recorded."""
    running = {thread.name for thread in threading.enumerate()}
    for capture in claim_due_captures():
        # Our own capture looks abandoned after the database has been away.
        if f"capture {capture.pk}" not in running:
            _start(capture)


def _start(capture: Capture, handed: Handover | None = None) -> None:
    threading.Thread(target=_run, args=[capture, handed], name=f"capture {capture.pk}", daemon=True).start()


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
        if schedule.around_the_clock:
            # A running programme starts the next one itself.
            running = schedule.captures.filter(
                status=Capture.Status.RECORDING, ends_at__gt=now - HEARTBEAT_TIMEOUT
            )
            if not running.exists() and (following := claim_next_programme(schedule)):
                yield following
            continue
        for start, end in airings(schedule, max(now - _LOOK_BACK, schedule.changed_at), now + _LEAD):
            if (schedule.pk, start) not in known:
                facts = {"source": schedule.source, "title": schedule.title, "ends_at": end, **ours}
                capture, is_new = Capture.objects.get_or_create(
                    schedule=schedule, starts_at=start, defaults=facts
                )
                if is_new:
                    yield capture


def claim_next_programme(schedule: Schedule) -> Capture | None:
    """Around the clock. It starts where the last one ended, unless that was before the present programme."""
    now = timezone.now()
    last_end = schedule.captures.aggregate(end=Max("ends_at"))["end"]
    if last_end and last_end > now + HEARTBEAT_TIMEOUT:  # the stream runs ahead of time
        return None
    start, _ = programme_around(schedule, now)
    start = max(start, schedule.changed_at, last_end or start)
    if last_end and now - last_end < HEARTBEAT_TIMEOUT:
        start = last_end
    _, end = programme_around(schedule, max(now, start) + _SHORTEST_PROGRAMME)
    facts = {"source": schedule.source, "title": schedule.title, "ends_at": end}
    capture, is_new = Capture.objects.get_or_create(
        schedule=schedule, starts_at=start, defaults=facts | {"holder": holder_name(), "seen_at": now}
    )
    return capture if is_new else None


def programme_around(schedule: Schedule, moment: datetime) -> tuple[datetime, datetime]:
    """Around the clock, programmes are counted from the schedule's start time on each day."""
    zone, length = schedule.source.zone, timedelta(minutes=schedule.minutes)
    days = (moment.astimezone(zone).date() + timedelta(days=number) for number in (-1, 0, 1))
    firsts = [datetime.combine(day, schedule.starts, zone).astimezone(UTC) for day in days]
    first = max(each for each in firsts if each <= moment)
    start = first + (moment - first) // length * length
    return start, min(start + length, *(each for each in firsts if each > moment))


def _go_on(capture: Capture, handover: Handover | None) -> None:
    """Around the clock, starts the next programme before this one is stored."""
    try:
        continuous = Schedule.objects.filter(pk=capture.schedule_id or 0, enabled=True, around_the_clock=True)
        # After a restart, the timetable may have been first.
        latest = continuous.exclude(captures__starts_at__gt=capture.starts_at)
        if (schedule := latest.first()) and (following := claim_next_programme(schedule)):
            before = capture.schedule or schedule
            if (schedule.address, schedule.service) == (before.address, before.service):
                _start(following, handover)
                handover = None
            else:
                _start(following)
    finally:
        if handover:
            handover.connection.close()


def _run(capture: Capture, handed: Handover | None) -> None:
    """After a failure the parts are still there, and the capture is claimed again a minute later."""
    try:
        carry_out(capture, handed, beside=relaying, then=_go_on)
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
