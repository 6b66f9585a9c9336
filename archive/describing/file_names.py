"""The dates and times that stand in a file's name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import PurePath

from archive.describing.air_dates import AirDate, AmbiguousDate, parse_air_date
from archive.errors import ArchiveError
from archive.models import Source

_DAYS = [  # the surest first
    re.compile(rf"(?<!\d)(?:{pattern})")
    for pattern in (
        r"(?:19|20)\d\d(?:([-_. ])\d\d?\1\d\d?(?!\d)|年\d\d?月\d\d?[日号])",
        r"\d\d?([-_. ]) ?\d\d?\1 ?(?:19|20)\d\d(?!\d)",
        r"(?:19|20)\d\d[01]\d[0-3]\d(?=(?:\d{4}|\d{6})?(?!\d))",
        r"\d\d?(?:\.|st|nd|rd|th)?[-_ ]?(?:de )?[^\W\d_]{3,10}\.?[-_ ]?(?:de )?(?:19|20)\d\d(?!\d)",
        r"(?<![^\W\d_])[^\W\d_]{3,10}\.?[-_ ]\d\d?(?:st|nd|rd|th)?,?[-_ ](?:19|20)\d\d(?!\d)",
        r"(?<!\d[-.])\d\d([-.])\d\d\1\d\d(?![-.]?\d)",
    )
]
# A shelf number, unless the source has a date order.
_BARE_DAY = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d{4}|\d\d)(?!\d)")
_CLOCK = re.compile(
    r"""(?:\s?[(（]\D[)）])?  # a weekday
    (?P<lead>T|[-_.,\s]{0,3}(?:(?:at|um|às)[_\s])?)(?P<before>午前|午後|上午|下午|晚上)?
    (?P<hour>2[0-3]|[01]\d|\d)
    (?:(?P<mark>[-_.:：꞉h時时点點]?)(?P<minute>[0-5]\d)(?:(?:(?P=mark)|[m分])(?P<second>[0-5]\d)(?:[s秒]|\.\d{3})?|[m分])?
       |(?P<full>[h時时点點]))?
    (?:[-_\s]?(?P<half>(?i:[ap]\.?m\b\.?|[ap]m(?=_)|Uhr)))?
    (?![\d×]|[a-z](?![a-z]{3})|kbps|kbit)  # as in 1920x1080, 1440p and 1500k
    """,
    re.VERBOSE,
)
_OFFSET = re.compile(
    r"(?P<named>[_\s]?(?:UTC|GMT))?(?P<sign>[+-])(?P<hours>0\d|1[0-4])[:_]?(?P<minutes>00|30|45)?(?!\d)"
)
_ZONE = re.compile(r"(?:Z|[-_\s]?(?:UTC|GMT|[ECMP][SD]T|[CEW]ES?T|MES?Z|BST|BRT|JST))(?![A-Za-z])")
# Hours from UTC. CST and BST each name several zones, and are missing.
_ZONES = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "JST": 9, "BRT": -3, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7},
    **{"PST": -8},
}
_MYTHTV = re.compile(r"\d{4,6}_(\d{14})")
_MYTHTV_IN_UTC = date(2013, 1, 1)  # version 0.26 came out in October 2012


@dataclass(frozen=True, slots=True, kw_only=True)
class Named:
    title: str  # the name without its date
    aired: str = ""  # ISO 8601
    doubtful_date: str = ""
    is_stamp: bool = False  # the year leads, as in a recorder's dates and not in those of a title


@dataclass(frozen=True, slots=True)
class _Mention:
    start: int
    end: int
    written: str
    has_clock: bool
    aired: AirDate | None  # None if it is ambiguous


def read_name(name: str, source: Source) -> Named:
    """Of several dates, the one with a time of day is the broadcast's. Otherwise none can be trusted."""
    stem = PurePath(name).stem.strip() or name
    if not (mentions := sorted(_mentions(stem, source), key=lambda each: each.start)):
        return Named(title=stem)
    if (stamp := _MYTHTV.fullmatch(stem)) and int(stamp[1][:4]) >= _MYTHTV_IN_UTC.year - 1:
        return _from_mythtv(name, stem, mentions[-1].written, source)
    first, *others = [each for each in mentions if each.has_clock] or mentions
    if first.aired is None or any(_differ(first.aired, each.aired) for each in others):
        return Named(title=stem, doubtful_date=" / ".join(each.written for each in (first, *others))[:200])
    rest = f"{stem[: first.start].rstrip('-_.,([ ')} {stem[first.end :].lstrip('-_.,)] ')}"
    return Named(
        title=" ".join(rest.replace("_", " ").split()) or stem,
        aired=first.aired.iso,
        is_stamp=first.written[:4].isdigit(),
    )


def _differ(one: AirDate, other: AirDate | None) -> bool:
    """A later time on the same day is the programme's end."""
    return other is None or other.first_day != one.first_day


def _from_mythtv(name: str, stem: str, written: str, source: Source) -> Named:
    """It names a file by channel and start, in UTC."""
    try:
        moment = datetime.strptime(f"{stem[-14:]}Z", "%Y%m%d%H%M%S%z")
    except ValueError:
        return Named(title=stem, doubtful_date=written)
    if moment.date() < _MYTHTV_IN_UTC or PurePath(name).suffix.lower() not in (".ts", ".mpg", ".nuv"):
        return Named(title=stem, doubtful_date=f"{written} (UTC?)")
    return Named(title=stem[:-15], aired=moment.astimezone(source.zone).isoformat(), is_stamp=True)


def _mentions(stem: str, source: Source) -> Iterator[_Mention]:
    found = [(match, match[0]) for pattern in _DAYS for match in pattern.finditer(stem)]
    sure = len(found)
    if source.date_order:
        found += [(match, "-".join(match.groups())) for match in _BARE_DAY.finditer(stem)]
    taken: set[int] = set()
    for number, (match, day) in enumerate(found):
        clock, end = _clock_after(stem, match.end(), is_compact=day.isdigit())
        if taken & set(range(*match.span())) or (number >= sure and taken):
            continue
        written = f"{day} {clock}".strip()
        try:
            aired = parse_air_date(written, source.zone, source.date_order)
        except AmbiguousDate:
            aired = None
        except ArchiveError:
            continue
        taken.update(range(match.start(), end))
        yield _Mention(match.start(), end, written, bool(clock), aired)


def _clock_after(stem: str, position: int, *, is_compact: bool) -> tuple[str, int]:
    if not (clock := _CLOCK.match(stem, position)) or not _is_a_time(clock, is_compact):
        return "", position
    hour, half = int(clock["hour"]), (clock["before"] or clock["half"] or "u")[:2].lower()
    if hour <= 12 and not half.startswith("u"):
        hour = hour % 12 + (0 if half.startswith("a") or half in ("午前", "上午") else 12)
    offset, end = _offset_after(stem, clock)
    return f"{hour:02}:{clock['minute'] or '00'}:{clock['second'] or '00'}{offset}", end


def _is_a_time(clock: re.Match[str], is_compact: bool) -> bool:
    """Four bare digits may be a year, or count the files of a day."""
    if clock["half"] or clock["before"] or (clock["full"] or "h") != "h":
        return True
    if len(clock["hour"]) == 1:
        return (clock["mark"] or "-") not in "-_." or bool(clock["mark"] and clock["second"])
    if not clock["minute"]:
        return bool(clock["full"])
    if clock["mark"] or clock["second"] or clock["lead"] in ("T", ""):
        return True
    # Programmes start at a round minute, and seldom at 00:05. Receivers write "20240102 1958 - Channel".
    is_round = int(clock["minute"]) % 5 == 0 and (clock["hour"] != "00" or clock["minute"] == "00")
    is_count_or_year = clock["hour"] in ("00", "01", "02", "19", "20")
    return is_round or (is_compact and (clock.string.startswith(" - ", clock.end()) or not is_count_or_year))


def _offset_after(stem: str, clock: re.Match[str]) -> tuple[str, int]:
    """In 0600-0700, the second number is the programme's end."""
    if offset := _OFFSET.match(stem, clock.end()):
        is_exact = offset["sign"] == "+" or clock["lead"] == "T" or (clock["second"] and offset["minutes"])
        if offset["named"] or (is_exact and offset["minutes"]):
            return f"{offset['sign']}{offset['hours']}:{offset['minutes'] or '00'}", offset.end()
    if (zone := _ZONE.match(stem, clock.end())) and (name := zone[0].strip("-_ ")) in _ZONES:
        return f"{_ZONES[name]:+03}:00", zone.end()
    return "", clock.end()
