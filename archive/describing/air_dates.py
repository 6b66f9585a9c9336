"""When a recording was broadcast: a moment, or only its day, month or year."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from archive.describing.date_words import month_named, plain
from archive.errors import ArchiveError

_YEAR_FIRST = re.compile(r"(\d{4})(?: ?[-/._年 ] ?(\d{1,2})(?: ?[-/._月 ] ?(\d{1,2}))?)? ?[.年月日号]?")
_THREE_NUMBERS = re.compile(r"(\d{1,2})([-/._ ]) ?(\d{1,2})\2 ?(\d{4}|\d{2})\.?")
_MONTH_AND_YEAR = re.compile(r"(\d{1,2})[-/.](\d{4})\.?")
_MONTH_BY_NAME = re.compile(
    r"(?:(\d{1,4})\.?[ /_-]?)?([^\W\d_]{3,})\.?,?[ /_-]?(?:(\d{1,2}),?[ /_-])?(\d{1,4})\.?"
)
_COMPACT = re.compile(r"(\d{4})(\d{2})(\d{2})")
_COMPACT_YEAR_LAST = re.compile(r"(\d{2})()(\d{2})(\d{4})")
_WITH_CLOCK = re.compile(
    r"(.+?)(?:T|,? +)(\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)?|(?<=T)\d{4}(?:\d{2})?)"
    r" ?([AP]M)? ?(Z|UTC|[+-]\d{2}(?::?\d{2})?)?"
)
_YEARS = range(1860, 2200)  # nothing was recorded earlier; a later year is a slip of the finger
_LONGEST = 100  # characters

MIXED_ORDER = "mixed"  # for a date among others that show that not even custom can be trusted


class AmbiguousDate(ArchiveError):
    """It can be read in more than one way, and is never guessed."""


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


def parse_air_date(text: str, zone: tzinfo, order: str = "") -> AirDate:
    """Reads a date as people write it. A clock time with no offset is taken to be in `zone`.

    `order` (dmy, mdy or ymd) settles a date that could be read in more than one way.
    """
    written = plain(text) if len(text) <= _LONGEST else ""
    timed = _WITH_CLOCK.fullmatch(written)
    try:
        parts = _read_day(timed[1] if timed else written, order)
        day = date(*[*parts, 1, 1][:3])
        if day.year not in _YEARS or (timed and len(parts) < 3):
            raise ValueError(written)
        if not timed:
            return AirDate("-".join(f"{part:02}" for part in parts))
        clock = _read_clock(*timed.groups("")[1:])
    except ValueError:
        raise ArchiveError(
            _("“%(text)s” is not an air date. Write 1998, 1998-04, 1998-04-28 or 1998-04-28 20:00.")
            % {"text": text[:_LONGEST]}
        ) from None
    moment = datetime.combine(day, clock, clock.tzinfo or zone)
    first, second = (moment.replace(fold=fold).isoformat(timespec="seconds") for fold in (0, 1))
    if first != second:  # the clocks changed in that hour
        raise _ambiguous(text, [first, second])
    return AirDate(first)


def _ambiguous(text: str, readings: list[str]) -> AmbiguousDate:
    facts = {"text": text, "days": get_text_list(list(readings))}
    return AmbiguousDate(_("The air date “%(text)s” is ambiguous. Write %(days)s.") % facts)


def only_order(text: str) -> str | None:
    """The order that a date in numbers must have, if it allows just one: 28/04/1998 is dmy."""
    found = _THREE_NUMBERS.match(plain(text[:_LONGEST]))
    readings = _readings(found) if found else {}
    return next(iter(readings)) if len(readings) == 1 else None


def _read_day(text: str, order: str) -> list[int]:
    compact = (
        _COMPACT.fullmatch(text) if text.startswith(("18", "19", "20", "21")) and text[4:6] < "13" else None
    )
    if found := _YEAR_FIRST.fullmatch(text) or compact:
        return [int(part) for part in found.groups() if part]
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return [int(found[2]), int(found[1])]
    if found := _MONTH_BY_NAME.fullmatch(text):
        return _with_named_month(*found.groups(""))
    if not (found := _THREE_NUMBERS.fullmatch(text) or _COMPACT_YEAR_LAST.fullmatch(text)):
        raise ValueError(text)
    readings = _readings(found)
    if order in readings:
        return [*readings[order].timetuple()[:3]]
    if found[2] == "." and "dmy" in readings and order != MIXED_ORDER:
        readings.pop("mdy", None)  # with full stops, the month does not lead
    days = list(dict.fromkeys(readings.values()))
    if len(days) > 1:
        raise _ambiguous(text, list(map(str, days)))
    if not days:
        raise ValueError(text)
    return [days[0].year, days[0].month, days[0].day]


def _readings(found: re.Match[str]) -> dict[str, date]:
    first, _separator, second, third = found.groups()
    orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if len(first) == len(third) == 2:
        orders["ymd"] = (first, second, third)
    readings = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            readings[order] = date(_full_year(year), int(month), int(day))
    return readings


def _with_named_month(before: str, name: str, between: str, last: str) -> list[int]:
    year, day = (before, last) if len(before) == 4 else (last, before or between)
    # A spreadsheet writes “Apr-12” for a month of 2012 and for a day of any year.
    year_is_clear = len(year) == 4 or (len(year) == 2 and bool(day or int(year) > 31))
    if not (month := month_named(name)) or not year_is_clear or (before and between):
        raise ValueError(name)
    return [_full_year(year), month, *([int(day)] if day else [])]


def _full_year(digits: str) -> int:
    """Two digits mean the latest such year, as nothing was aired in the future."""
    latest = date.today().year + 1
    return int(digits) if len(digits) > 2 else latest - (latest - int(digits)) % 100


def _read_clock(digits: str, half_of_day: str, offset: str) -> time:
    padded = "0" + digits if digits[1] == ":" else digits
    clock = time.fromisoformat(padded + offset.replace("UTC", "Z"))
    if not half_of_day:
        return clock
    if not 1 <= clock.hour <= 12:
        raise ValueError(digits)
    return clock.replace(hour=clock.hour % 12 + (12 if half_of_day == "PM" else 0))
