"""Every occurrence of a query as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Iterator

from archive.models import Recording
from newsreel.web.display import moment_url
from search.records import Moment

_COLUMNS = ("aired", "source", "title", "recording", "seconds", "speaker", "language", "quote", "link")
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


def _as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    flat = " ".join(cell.split())
    return "'" + flat if flat.startswith(_FORMULA_OPENINGS) else flat


def _line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    # Quoted throughout: where the list separator is a semicolon, one in bare text would open a new cell.
    csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
    return line.getvalue()
