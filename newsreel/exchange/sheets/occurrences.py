"""Every occurrence of a query, or their counts over time."""

from collections.abc import Callable, Iterable, Mapping

from archive.models import Recording
from newsreel.exchange.sheets.writing import Row, Sheet
from search.public import Line, Moment, Point, Trend

_COLUMNS = ("aired", "source", "title", "recording", "seconds", "speaker", "language", "quote", "link")
_TREND_COLUMNS = ("term", "source", "first day", "last day", "occurrences", "hours of speech", "per hour")


def occurrences_sheet(found: Iterable[tuple[Recording, Moment]], link_to: Callable[[Moment], str]) -> Sheet:
    def row(recording: Recording, moment: Moment) -> Row:
        return [
            recording.air_date.after(moment.start).iso if recording.air_date else "",
            recording.source.name,
            recording.title,
            recording.pk,
            round(moment.start, 2),
            moment.speaker or "",
            moment.language or "",
            moment.snippet.text,
            link_to(moment),
        ]

    return Sheet(name="occurrences", header=_COLUMNS, rows=(row(*each) for each in found))


def trend_sheet(trend: Trend, source_names: Mapping[int, str]) -> Sheet:
    def row(line: Line, point: Point) -> Row:
        return [
            line.text,
            source_names.get(line.source or 0, ""),
            point.first_day.isoformat(),
            point.last_day.isoformat(),
            point.count,
            round(point.hours, 6),
            round(point.per_hour, 4),
        ]

    rows = (row(line, point) for line in trend.lines for point in line.points)
    return Sheet(name="trends", header=_TREND_COLUMNS, rows=rows)
