"""When a recording was broadcast: a moment, or only its day, month or year."""

import calendar
import re
import unicodedata
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from archive.errors import ArchiveError

_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.年] ?(\d{1,2})(?:[-/.月] ?(\d{1,2}))?)?[.年月日]?")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})\.?")
_MONTH_AND_YEAR = re.compile(r"(\d{1,2})[-/.](\d{4})\.?")
_MONTH_BY_NAME = re.compile(r"(?:(\d{1,2})\.?[ -])?([A-Z]{3,9})\.?[ -](?:(\d{1,2}),? )?(\d{4})")
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_COMPACT = re.compile(r"(\d{4})(\d{2})(\d{2})")
_WITH_CLOCK = re.compile(
    r"(.+?)(?:T|,? +)(\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?|(?<=T)\d{4}(?:\d{2})?)"
    r" ?([AP]M)? ?(Z|UTC|[+-]\d{2}(?::?\d{2})?)?"
)
_YEARS = range(1860, 2200)  # nothing was recorded earlier; a later year is a slip of the finger


@dataclass(frozen=True, slots=True)
class AirDate:
    """`iso` is ISO 8601 with just what is known: 1998, 1998-04, 1998-04-28 or 1998-04-28T20:00:00+02:00."""

    iso: str

    @property
    def moment(self) -> datetime | None:
        """The clock time at the start of playback, if known."""
        return datetime.fromisoformat(self.iso) if "T" in self.iso else None

    @property
    def first_day(self) -> date:
        year, month, day = [*self._parts, 1, 1][:3]
        return date(year, month, day)

    @property
    def last_day(self) -> date:
        year, month = [*self._parts, 12][:2]
        return (
            self.first_day
            if len(self._parts) == 3
            else date(year, month, calendar.monthrange(year, month)[1])
        )

    @property
    def earliest(self) -> datetime:
        """The instant by which recordings are put in order."""
        return self.moment or datetime.combine(self.first_day, time(), UTC)

    def after(self, seconds: float) -> "AirDate":
        """The air date of what is heard so far into the recording."""
        if self.moment is None:
            return self
        return AirDate((self.moment + timedelta(seconds=seconds)).isoformat(timespec="seconds"))

    @property
    def _parts(self) -> list[int]:
        return [int(part) for part in self.iso[:10].split("-")]


def parse_air_date(text: str, zone: tzinfo) -> AirDate:
    """Reads a date as people write it. A clock time with no offset is taken to be in `zone`."""
    written = " ".join(unicodedata.normalize("NFKC", text).upper().split())
    timed = _WITH_CLOCK.fullmatch(written)
    try:
        parts = _read_day(timed[1] if timed else written)
        day = date(*[*parts, 1, 1][:3])
        if day.year not in _YEARS or (timed and len(parts) < 3):
            raise ValueError(written)
        if not timed:
            return AirDate("-".join(f"{part:02}" for part in parts))
        clock = _read_clock(*timed.groups("")[1:])
    except ValueError:
        raise ArchiveError(
            f"“{text}” is not an air date. Write 1998, 1998-04, 1998-04-28 or 1998-04-28 20:00."
        ) from None
    return AirDate(datetime.combine(day, clock, clock.tzinfo or zone).isoformat(timespec="seconds"))


def _read_day(text: str) -> list[int]:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return [int(part) for part in found.groups() if part]
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return [int(found[2]), int(found[1])]
    if found := _MONTH_BY_NAME.fullmatch(text):
        month = [name.startswith(found[2]) for name in _MONTHS.split()].index(True) + 1
        return [int(part) for part in (found[4], month, found[1] or found[3]) if part]
    if not (found := _YEAR_LAST.fullmatch(text)):
        raise ValueError(text)
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    if found[2] == "." or first > 12 or first == second:  # with full stops, the day always leads
        return [year, second, first]
    if second > 12:
        return [year, first, second]
    raise ArchiveError(
        f"The air date “{text}” is ambiguous. "
        f"Write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}."
    )


def _read_clock(digits: str, half_of_day: str, offset: str) -> time:
    padded = "0" + digits if digits[1] == ":" else digits
    clock = time.fromisoformat(padded + offset.replace("UTC", "Z"))
    if not half_of_day:
        return clock
    if not 1 <= clock.hour <= 12:
        raise ValueError(digits)
    return clock.replace(hour=clock.hour % 12 + (12 if half_of_day == "PM" else 0))
