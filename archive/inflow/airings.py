"""When a weekly schedule is on the air."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from archive.models import Schedule


def airings(schedule: Schedule, since: datetime, until: datetime) -> Iterator[tuple[datetime, datetime]]:
    """The start and end of each that overlaps this time. Starts follow the source's summer time."""
    zone, length = schedule.source.zone, timedelta(minutes=schedule.minutes)
    day = (since - length).astimezone(zone).date()
    while (start := datetime.combine(day, schedule.starts, zone).astimezone(UTC)) <= until:
        if str(day.isoweekday()) in schedule.days and start + length > since:
            yield start, start + length
        day += timedelta(days=1)
