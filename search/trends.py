"""How often words were said over time, against the hours of speech that there are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import reduce
from typing import Literal

import numpy as np

from search.messages import gettext as _
from search.query.syntax import parse
from search.records import Coverage, Filters, QueryError, Request
from search.searcher import Dated, View, with_adverts_if_asked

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
    asked, filters = filters, reduce(with_adverts_if_asked, (parse(text).root for text in texts), filters)
    speech = _within_dates(view.speech_ms(filters), filters)
    interval = interval or _fitting_interval(speech)
    speech, periods = _placed(speech, interval)
    if len(periods) and np.ptp(periods) >= MAX_PERIODS:
        problem = _("A trend has at most %(limit)d points. Choose a longer interval or fewer dates.")
        raise QueryError(problem % {"limit": MAX_PERIODS})

    sources = np.unique(speech.source).tolist() if by_source else [None] * bool(len(periods))
    speech_ms = {source: _by_period(speech, periods, source) for source in sources}
    lines: list[Line] = []
    notices: list[str] = []
    undated = 0
    for text in texts:
        search = view.search(Request(text=text, filters=asked))
        said = search.said_counts()
        placed = _placed(_within_dates(said, filters), interval)
        own = [
            Line(text=text, source=source, points=_points(_by_period(*placed, source), spoken, interval))
            for source, spoken in speech_ms.items()
        ]
        undated += int(said.amount.sum()) - sum(point.count for line in own for point in line.points)
        notices += search.notices()
        lines += own
    if by_source:
        lines.sort(key=lambda line: -sum(point.count for point in line.points))
    return Trend(
        interval=interval, lines=tuple(lines), undated=undated, notices=tuple(dict.fromkeys(notices))
    )


def _within_dates(dated: Dated, filters: Filters) -> Dated:
    first, last = (filters.aired_from or date.min).toordinal(), (filters.aired_to or date.max).toordinal()
    return dated.where((dated.first_day >= first) & (dated.last_day <= last))


def _placed(dated: Dated, interval: Interval) -> tuple[Dated, np.ndarray]:
    """Those whose air date lies in one period, and that period."""
    periods = _periods(dated.first_day, interval)
    is_placed = periods == _periods(dated.last_day, interval)
    return dated.where(is_placed), periods[is_placed]


def _by_period(dated: Dated, periods: np.ndarray, source: int | None) -> dict[int, float]:
    own = slice(None) if source is None else dated.source == source
    distinct, places = np.unique(periods[own], return_inverse=True)
    return dict(zip(distinct.tolist(), np.bincount(places, dated.amount[own]).tolist(), strict=True))


def _fitting_interval(speech: Dated) -> Interval:
    """One that most air dates are exact enough for."""
    intervals: tuple[Interval, ...] = ("day", "week", "month")
    for interval in intervals:
        periods = _periods(speech.first_day, interval)
        placed = speech.stories[periods == _periods(speech.last_day, interval)].sum()
        if not len(periods) or (np.ptp(periods) < _PERIODS_BY_DEFAULT and 2 * placed > speech.stories.sum()):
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


def _points(counts: dict[int, float], speech_ms: dict[int, float], interval: Interval) -> tuple[Point, ...]:
    return tuple(
        Point(
            first_day=_first_day(period, interval),
            last_day=_first_day(period + 1, interval) - timedelta(days=1),
            count=int(counts.get(period, 0)),
            hours=spoken / 3_600_000,
        )
        for period, spoken in speech_ms.items()
    )
