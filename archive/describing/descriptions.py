"""What is said of a file: by whoever brings it, by its name, and by its tags."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePath

from archive.describing.air_dates import AmbiguousDate, parse_air_date
from archive.errors import ArchiveError
from archive.models import Source
from archive.safe_text import as_text

_DAYS = [  # the surest first
    re.compile(rf"(?<!\d)(?:{pattern})")
    for pattern in (
        r"(?:19|20)\d\d(?:([-_. ])\d\d?\1\d\d?(?!\d)|年\d\d?月\d\d?日)",
        r"\d\d?([-_. ]) ?\d\d?\1 ?(?:19|20)\d\d(?!\d)",
        r"(?:19|20)\d\d[01]\d[0-3]\d(?=(?:\d{4}|\d{6})?(?!\d))",
        r"\d\d?\.?[-_ ]?(?:de )?[^\W\d_]{3,10}\.?[-_ ]?(?:de )?(?:19|20)\d\d(?!\d)",
        r"(?<![^\W\d_])[^\W\d_]{3,10}\.?[-_ ]\d\d?,?[-_ ](?:19|20)\d\d(?!\d)",
        r"(?<!\d[-.])\d\d([-.])\d\d\1\d\d(?![-.]?\d)",
    )
]
# A shelf number, unless the source has a date order.
_BARE_DAY = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d{4}|\d\d)(?!\d)")
_CLOCK = re.compile(
    r"(?P<lead>T|[-_., ]{0,3})(?P<hour>[01]\d|2[0-3])(?P<mark>[-_.:h時]?)(?P<minute>[0-5]\d)分?"
    r"(?:(?P=mark)(?P<second>[0-5]\d))?(?P<offset>Z(?![a-z])|\+\d{4})?(?![\dpi])"
)
# Not `creation_time`: that is when the file was written, perhaps decades after the broadcast.
_DATE_TAGS = ("wm/mediaoriginalbroadcastdatetime", "date_released", "date_recorded", "date", "year")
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
    state: str = ""
    embargo_ends: datetime | None = None
    priority: int | None = None


def completed(given: Description, name: str, tags: Mapping[str, str], source: Source) -> Description:
    named, tagged = _from_name(name, source), _from_tags(tags, source)
    dated = next((each for each in (given, named, tagged) if each.aired or each.doubtful_date), given)
    return replace(
        given,
        title=(given.title or tagged.title or named.title)[:500],
        aired=dated.aired,
        doubtful_date=dated.doubtful_date,
        state=given.state or source.default_state,
        priority=source.priority if given.priority is None else given.priority,
    )


def _from_name(name: str, source: Source) -> Description:
    stem = PurePath(name).stem.strip() or name
    found = [(match, match[0]) for pattern in _DAYS for match in pattern.finditer(stem)]
    if source.date_order:
        found += [(match, "-".join(match.groups())) for match in _BARE_DAY.finditer(stem)]
    for match, day in found:
        clock, end = _clock_after(stem, match.end())
        written = f"{day} {clock}".strip()
        try:
            aired = parse_air_date(written, source.zone, source.date_order)
        except AmbiguousDate:
            return Description(title=stem, doubtful_date=written)
        except ArchiveError:
            continue
        rest = f"{stem[: match.start()].rstrip('-_.,([ ')} {stem[end:].lstrip('-_.,)] ')}"
        return Description(title=" ".join(rest.replace("_", " ").split()) or stem, aired=aired.iso)
    return Description(title=stem)


def _clock_after(stem: str, position: int) -> tuple[str, int]:
    if not (clock := _CLOCK.match(stem, position)):
        return "", position
    # Four bare digits may count the files of a day. Programmes start at a round minute, and seldom at 00:05.
    is_round = int(clock["minute"]) % 5 == 0 and (clock["hour"] != "00" or clock["minute"] == "00")
    if not (clock["mark"] or clock["second"] or clock["lead"] in ("T", "") or is_round):
        return "", position
    return f"{clock['hour']}:{clock['minute']}:{clock['second'] or '00'}{clock['offset'] or ''}", clock.end()


def _from_tags(tags: Mapping[str, str], source: Source) -> Description:
    title = as_text(" ".join(tags.get("title", "").split()))
    described = Description(title="" if _NO_TITLE.fullmatch(title) or "\ufffd" in title else title)
    for written in filter(None, (tags.get(tag, "").strip() for tag in _DATE_TAGS)):
        if re.fullmatch(r"\d\d:\d\d:\d\d", clock := tags.get("creation_time", "")):  # as Broadcast WAV has it
            written = f"{written.replace(':', '-')} {clock}"
        with suppress(ArchiveError):
            try:
                return replace(described, aired=parse_air_date(written, source.zone, source.date_order).iso)
            except AmbiguousDate:
                return replace(described, doubtful_date=as_text(written))
    return described
