"""What is said of a file: by whoever brings it, by its name, and by its tags."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from archive.describing.air_dates import AirDate, AmbiguousDate, parse_air_date
from archive.describing.file_names import Named, read_name
from archive.errors import ArchiveError
from archive.models import Source
from archive.safe_text import as_text

_DATE_TAGS = ("wm/mediaoriginalbroadcastdatetime", "date_released", "date_recorded", "date", "year")
# Broadcast WAV allows any separator (EBU Tech 3285). ffprobe calls these "date" and "creation_time".
_ORIGINATION_DAY = re.compile(r"(\d{4})\D(\d\d)\D(\d\d)")
_ORIGINATION_TIME = re.compile(r"(\d\d)\D(\d\d)\D(\d\d)")
_UNSET_CLOCK_YEAR = 1980
_UPLOAD_DELAY = timedelta(days=7)
_NO_TITLE = re.compile(
    r"(untitled|unknown|no title|track|title|audio|video|unbenannt)[\W\d_]*", re.IGNORECASE
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Description:
    """What is empty is left to the file's name and tags, and to the source's defaults."""

    title: str = ""
    aired: str = ""  # ISO 8601
    doubtful_date: str = ""  # as written, where it gave no air date
    details: tuple[tuple[str, str], ...] = ()
    language: str = ""
    model: str = ""
    service: str = ""  # of a transport stream, by name or number
    state: str = ""
    embargo_ends: datetime | None = None
    priority: int | None = None


def completed(
    given: Description,
    name: str,
    tags: Mapping[str, str],
    source: Source,
    broadcast: Description | None = None,
) -> Description:
    """`broadcast` is what a transport stream's own guide and clock say."""
    broadcast, named, tagged = broadcast or Description(), read_name(name, source), _from_tags(tags, source)
    found = broadcast if broadcast.aired else _reconciled(named, tagged)
    adds_time = len(given.aired) == len("1998-04-28") and found.aired.startswith(given.aired)
    dated = given if (given.aired or given.doubtful_date) and not adds_time else found
    return replace(
        given,
        title=(given.title or broadcast.title or tagged.title or named.title)[:500],
        aired=dated.aired,
        doubtful_date=dated.doubtful_date,
        state=given.state or source.default_state,
        priority=source.priority if given.priority is None else given.priority,
    )


def _reconciled(named: Named, tagged: Description) -> Description:
    """A date in a name may be the programme's subject. It is doubtful if the file's tags give another."""
    if not (named.aired or named.doubtful_date):
        return tagged
    if not (named.aired and tagged.aired) or AirDate(named.aired).moment:
        return Description(aired=named.aired, doubtful_date=named.doubtful_date)
    day, other = AirDate(named.aired).first_day, AirDate(tagged.aired)
    if tagged.aired.startswith(named.aired):
        return tagged
    is_near = other.first_day - _UPLOAD_DELAY <= day <= other.last_day + timedelta(days=1)
    if is_near or (named.is_stamp and other.first_day != other.last_day):
        return Description(aired=named.aired)
    return Description(doubtful_date=f"{named.aired} / {tagged.aired[:10]}")


def _from_tags(tags: Mapping[str, str], source: Source) -> Description:
    title = as_text(" ".join(tags.get("title", "").split()))
    described = Description(title="" if _NO_TITLE.fullmatch(title) or "\ufffd" in title else title)
    for written in filter(None, _dates_in(tags, source)):
        with suppress(ArchiveError):
            try:
                return replace(described, aired=parse_air_date(written, source.zone, source.date_order).iso)
            except AmbiguousDate:
                return replace(described, doubtful_date=as_text(written))
    return described


def _dates_in(tags: Mapping[str, str], source: Source) -> Iterator[str]:
    """The time at which a file was made is its air time only in an off-air log."""
    made, day = tags.get("creation_time", "").strip(), tags.get("date", "").strip()
    clock = _ORIGINATION_TIME.fullmatch(made)
    is_broadcast_wav = bool(clock) or "time_reference" in tags
    yield from (tags.get(tag, "").strip() for tag in _DATE_TAGS if not (is_broadcast_wav and tag == "date"))
    if not source.has_off_air_logs:
        return
    if is_broadcast_wav and (found := _ORIGINATION_DAY.fullmatch(day)):
        yield f"{'-'.join(found.groups())} {':'.join(clock.groups()) if clock else ''}".strip()
    with suppress(ValueError, OverflowError):
        if (moment := datetime.fromisoformat(made)).year > _UNSET_CLOCK_YEAR:
            yield (moment.astimezone(source.zone) if moment.tzinfo else moment).isoformat()
