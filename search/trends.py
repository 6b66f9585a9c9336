"""How often words were said over time, against the hours of speech that there are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import reduce
from typing import Literal

import numpy as np

from search.messages import gettext as _
from search.query import conditions
from search.query.syntax import parse
from search.records import Coverage, Filters, QueryError, Request
from search.searcher import Search, View, with_adverts_if_asked

Interval = Literal["day", "week", "month", "year"]

MAX_LINES = 6
MAX_PERIODS = 400
_PERIODS_BY_DEFAULT = 100
_EPOCH = date(1970, 1, 1).toordinal()
_UNITS = {"day": "D", "month": "M", "year": "Y"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Point:
    first_day: date
    last_day: date
    count: int
    hours: float  # of speech, and never 0: a period without any has no point

    @property
    def per_hour(self) -> float:
        return self.count / self.hours


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    text: str
    source: int | None  # None: all together
    points: tuple[Point, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Trend:
    interval: Interval
    lines: tuple[Line, ...] = ()  # by source, those with the most occurrences come first
    undated: int = 0  # occurrences left out, as their air date is unknown or too rough for the interval
    notices: tuple[str, ...] = ()
    coverage: Coverage = field(default_factory=Coverage)


def trend(
    view: View, texts: Sequence[str], filters: Filters, interval: Interval | None, by_source: bool
) -> Trend:
    """Counts as the list of every occurrence does. With no interval, it takes the finest that reads well."""
    if len(texts) > MAX_LINES:
        raise QueryError(_("At most %(limit)d terms can be compared.") % {"limit": MAX_LINES})
    snapshot = view.snapshot
    asked, filters = filters, reduce(with_adverts_if_asked, (parse(text).root for text in texts), filters)
    turns = conditions.filtered_turns(snapshot, filters)
    speech_ms = snapshot.turn_speech_ms if turns is None else snapshot.turn_speech_ms * turns
    hours = np.bincount(snapshot.turn_story, speech_ms, snapshot.size) / 3_600_000
    spoken = conditions.filtered_stories(snapshot, filters, view.visible) & (hours > 0)
    (dated,) = (spoken & conditions.surely_between(snapshot, filters.aired_from, filters.aired_to)).nonzero()
    first_days, last_days = snapshot.first_day[dated], snapshot.last_day[dated]
    interval = interval or _fitting_interval(first_days, last_days)
    periods = _periods(first_days, interval)
    placed = periods == _periods(last_days, interval)
    stories, periods = dated[placed], periods[placed]
    if len(periods) and np.ptp(periods) >= MAX_PERIODS:
        problem = _("A trend has at most %(limit)d points. Choose a longer interval or fewer dates.")
        raise QueryError(problem % {"limit": MAX_PERIODS})

    sources = snapshot.source_ids[snapshot.source[stories]]
    groups = (
        {source: sources == source for source in np.unique(sources).tolist()}
        if by_source
        else {None: np.ones(len(stories), bool)}
    )
    lines: list[Line] = []
    notices: list[str] = []
    undated = 0
    for text in texts:
        search = Search(view, Request(text=text, filters=asked))
        counts = search.said_counts()
        undated += int(counts.sum() - counts[stories].sum())
        notices += search.notices()
        lines += [
            Line(
                text=text,
                source=source,
                points=_points(periods[own], counts[stories[own]], hours[stories[own]], interval),
            )
            for source, own in groups.items()
            if own.any()
        ]
    if by_source:
        lines.sort(key=lambda line: -sum(point.count for point in line.points))
    return Trend(
        interval=interval, lines=tuple(lines), undated=undated, notices=tuple(dict.fromkeys(notices))
    )


def _fitting_interval(first_days: np.ndarray, last_days: np.ndarray) -> Interval:
    """One that most air dates are exact enough for."""
    intervals: tuple[Interval, ...] = ("day", "week", "month")
    for interval in intervals:
        periods = _periods(first_days, interval)
        placed = np.count_nonzero(periods == _periods(last_days, interval))
        if not len(periods) or (np.ptp(periods) < _PERIODS_BY_DEFAULT and 2 * placed > len(periods)):
            return interval
    return "year"


def _periods(ordinals: np.ndarray, interval: Interval) -> np.ndarray:
    """Numbers that rise by one from each period to the next. Weeks start on Monday, as ordinal 1 does."""
    if interval == "week":
        return (ordinals - 1) // 7
    return (ordinals - _EPOCH).astype("M8[D]").astype(f"M8[{_UNITS[interval]}]").astype(int)


def _first_day(period: int, interval: Interval) -> date:
    if interval == "week":
        return date.fromordinal(7 * period + 1)
    return np.array(period, f"M8[{_UNITS[interval]}]").astype("M8[D]").item()


def _points(
    periods: np.ndarray, counts: np.ndarray, hours: np.ndarray, interval: Interval
) -> tuple[Point, ...]:
    distinct, places = np.unique(periods, return_inverse=True)
    sums = zip(distinct.tolist(), np.bincount(places, counts), np.bincount(places, hours), strict=True)
    return tuple(
        Point(
            first_day=_first_day(period, interval),
            last_day=_first_day(period + 1, interval) - timedelta(days=1),
            count=int(count),
            hours=float(spoken),
        )
        for period, count, spoken in sums
    )
