"""Lays a trend out in percent of the plot, so that it fills any width and its text keeps its size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.utils import dateformat, formats
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from search.public import Interval, Point

_X_TICKS, _Y_STEPS = 5, 4
_TICK_SLACK = 6  # percent; a label further from its even place could run into the next


class Series(NamedTuple):
    label: str
    points: Sequence[Point]
    urls: Sequence[str]  # of each point's stories


class Tick(NamedTuple):
    at: str
    label: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Dot:
    x: str
    y: str
    url: str  # empty where nothing was said
    value: str
    description: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Curve:
    label: str
    total: int
    runs: list[list[Dot]]  # the line breaks at each period without recordings

    @property
    def dots(self) -> list[Dot]:
        return [dot for run in self.runs for dot in run]


@dataclass(frozen=True, slots=True, kw_only=True)
class Plot:
    curves: list[Curve]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    rows: list[tuple[str, list[Dot | None]]]  # the same as a table: each period, with a dot for each curve


def plot(series: Sequence[Series], interval: Interval, *, per_hour: bool) -> Plot:
    def value(point: Point) -> float:
        return point.per_hour if per_hour else point.count

    days = sorted({point.first_day for each in series for point in each.points})
    step = _round_step(max(value(point) for each in series for point in each.points), whole=not per_hour)

    def x(day: date) -> float:
        return 100 * (day - days[0]).days / (days[-1] - days[0]).days if len(days) > 1 else 50

    def dot(label: str, point: Point, url: str) -> Dot:
        return Dot(
            x=f"{x(point.first_day):.2f}",
            y=f"{100 - 100 * value(point) / (step * _Y_STEPS):.2f}",
            url=url if point.count else "",
            value=_number(value(point)),
            description=_description(label, point, interval),
        )

    dots = [
        {
            point.first_day: dot(each.label, point, url)
            for point, url in zip(each.points, each.urls, strict=True)
        }
        for each in series
    ]
    wanted = [100 * number / (_X_TICKS - 1) for number in range(_X_TICKS)]
    nearest = {at: min(days, key=lambda day: abs(x(day) - at)) for at in wanted}
    marked = dict.fromkeys(day for at, day in nearest.items() if abs(x(day) - at) < _TICK_SLACK)
    return Plot(
        curves=[
            Curve(
                label=each.label,
                total=sum(point.count for point in each.points),
                runs=_runs(each.points, own),
            )
            for each, own in zip(series, dots, strict=True)
        ],
        x_ticks=[
            Tick(f"{x(day):.2f}", _period(day, "day" if interval == "week" else interval)) for day in marked
        ],
        y_ticks=[Tick(f"{100 - 100 * n / _Y_STEPS:.2f}", _number(n * step)) for n in range(_Y_STEPS + 1)],
        rows=[(_period(day, interval), [own.get(day) for own in dots]) for day in days],
    )


def _runs(points: Sequence[Point], dots: dict[date, Dot]) -> list[list[Dot]]:
    runs: list[list[Dot]] = []
    for before, point in zip([None, *points], points, strict=False):
        if before is None or (point.first_day - before.last_day).days > 1:
            runs.append([])
        runs[-1].append(dots[point.first_day])
    return runs


def _round_step(peak: float, *, whole: bool) -> float:
    """The least of 1, 2, 5, 10 and so on that brings the peak under the top line."""
    least = max((peak or 1) / _Y_STEPS, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _number(value: float) -> str:
    """Three digits, and no more after the point."""
    places = max(2 - math.floor(math.log10(value)), 0) if value else 0
    rounded = f"{value:.{places}f}"
    return formats.number_format(rounded.rstrip("0").rstrip(".") if places else rounded)


def _period(first_day: date, interval: Interval) -> str:
    pattern = {"year": _("Y"), "month": _("M Y")}.get(interval, _("j M Y"))
    written = dateformat.format(first_day, pattern)
    return _("Week of %(date)s") % {"date": written} if interval == "week" else written


def _description(label: str, point: Point, interval: Interval) -> str:
    facts = {"count": point.count, "hours": _number(point.hours), "rate": _number(point.per_hour)}
    said = ngettext(
        "said %(count)d time in %(hours)s hours of speech, %(rate)s an hour",
        "said %(count)d times in %(hours)s hours of speech, %(rate)s an hour",
        point.count,
    )
    return f"{label}, {_period(point.first_day, interval)}: {said % facts}"
