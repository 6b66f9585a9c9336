"""Lists of stories for a spreadsheet. No cell of text can turn into a formula, a number or a date."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase, StreamingHttpResponse

from stories.models import Story
from stories.reading import visible_stories, with_details, with_related_counts

FORMATS = ("csv", "xlsx")

Row = list[str | int | float]

# With their widths in a workbook, in characters.
_COLUMNS = {
    "aired": 26, "source": 18, "programme": 28, "recording": 11, "start": 9, "end": 9, "language": 10,
    "title": 50, "summary": 80, "topics": 28, "topic codes": 18, "key words": 36, "names": 36, "event": 8,
    "link": 44,
}  # fmt: skip
_FORMULA_OPENINGS = tuple("=+-@＝＋－＠")
_UNWRITABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")  # XML has no way to write them
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_LONGEST_CELL = 32_000  # Excel's limit
_MOST_SHEET_ROWS = 1_000_000
_STORIES_A_QUERY = 1000


def story_list_response(request: HttpRequest, stories: QuerySet[Story], format_name: str) -> HttpResponseBase:
    """A download of those of the stories that the user may see, in the order given."""
    seen = with_related_counts(with_details(stories & visible_stories(request.user)), request.user)
    site = request.build_absolute_uri("/").rstrip("/")
    rows = (_row(story, site) for story in seen.iterator(_STORIES_A_QUERY))
    if format_name == "xlsx":
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
        return FileResponse(_workbook(rows), as_attachment=True, filename="stories.xlsx", content_type=kind)
    headers = {"Content-Disposition": 'attachment; filename="stories.csv"'}
    return StreamingHttpResponse(_lines(rows), content_type="text/csv; charset=utf-8", headers=headers)


def _row(story: Story, site: str) -> Row:
    recording, topics = story.recording, story.topic_list
    row: Row = [
        recording.air_date.after(story.start).iso if recording.air_date else "",
        recording.source.name,
        recording.title,
        recording.pk,
        round(story.start, 2),
        round(story.end, 2),
        story.language,
        story.title,
        story.summary,
        "; ".join(map(str, topics)),
        "; ".join(topic.code for topic in topics),
        "; ".join(story.keywords),
        "; ".join(story.names),
        story.event_id if story.event_id and story.related else "",  # type: ignore[attr-defined]
        site + story.get_absolute_url(),
    ]
    return [" ".join(_UNWRITABLE.sub(" ", cell).split()) if isinstance(cell, str) else cell for cell in row]


def _lines(rows: Iterable[Row]) -> Iterator[str]:
    yield "\ufeff"  # without the mark, Excel reads UTF-8 as a legacy code page
    header: Row = [*_COLUMNS]
    for row in chain([header], rows):
        line = io.StringIO()
        cells = [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_OPENINGS) else cell
            for cell in row
        ]
        # Quoted throughout: where the list separator is a semicolon, one in bare text would open a new cell.
        csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
        yield line.getvalue()


def _workbook(rows: Iterable[Row]) -> IO[bytes]:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(sheet: Any, text: str, *, bold: bool = False) -> object:
        cell = WriteOnlyCell(sheet, _LOOKS_ESCAPED.sub("_x005F_", text)[:_LONGEST_CELL])
        cell.data_type, cell.number_format = "s", "@"
        if bold:
            cell.font = Font(bold=True)
        return cell

    def add_sheet() -> Any:
        added = book.create_sheet("Stories")
        added.freeze_panes = "A2"
        for number, width in enumerate(_COLUMNS.values(), 1):
            added.column_dimensions[get_column_letter(number)].width = width
        added.append([text_cell(added, name, bold=True) for name in _COLUMNS])
        return added

    book = Workbook(write_only=True)
    sheet = add_sheet()
    for number, row in enumerate(rows, 1):
        sheet.append([text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
        if number % _MOST_SHEET_ROWS == 0:
            sheet = add_sheet()
    file = tempfile.TemporaryFile()  # noqa: SIM115  # the response closes it
    book.save(file)
    file.seek(0)
    return file
