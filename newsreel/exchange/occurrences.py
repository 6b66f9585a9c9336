"""Every occurrence of a query, or their counts over time, as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping

from archive.models import Recording
from newsreel.web.display import moment_url
from search.records import Moment
from search.trends import Trend

_COLUMNS = ("aired", "source", "title", "recording", "seconds", "speaker", "language", "quote", "link")
_TREND_COLUMNS = ("term", "source", "first day", "last day", "occurrences", "hours of speech", "per hour")
_FORMULA_OPENINGS = tuple("=+-@＝＋－＠")


def occurrences_csv(found: Iterable[tuple[Recording, Moment]], site: str) -> Iterator[str]:
    yield "\ufeff" + _line(_COLUMNS)  # without the mark, Excel reads UTF-8 as a legacy code page
    for recording, moment in found:
        yield _line(
            [
                recording.air_date.after(moment.start).iso if recording.air_date else "",
                _as_text(recording.source.name),
                _as_text(recording.title),
                recording.pk,
                round(moment.start, 2),
                _as_text(moment.speaker or ""),
                moment.language or "",
                _as_text(moment.snippet.text),
                site + moment_url(moment),
            ]
        )


def trend_csv(trend: Trend, source_names: Mapping[int, str]) -> Iterator[str]:
    yield "\ufeff" + _line(_TREND_COLUMNS)
    for line in trend.lines:
        subject = _as_text(line.text), _as_text(source_names.get(line.source or 0, ""))
        for point in line.points:
            figures = point.count, round(point.hours, 6), round(point.per_hour, 4)
            yield _line([*subject, point.first_day.isoformat(), point.last_day.isoformat(), *figures])


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    flat = " ".join(cell.split())
    return "'" + flat if flat.startswith(_FORMULA_OPENINGS) else flat


def _line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    # Quoted throughout: where the list separator is a semicolon, one in bare text would open a new cell.
    csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
    return line.getvalue()
