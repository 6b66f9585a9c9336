"""The catalogue as a spreadsheet that can be edited and imported again."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime

from django.db.models import QuerySet

from archive.manifests import columns
from archive.models import Recording

_OWN = (columns.ID, "file", "title", "aired", columns.SOURCE, columns.STATE, columns.EMBARGO_ENDS)
_FORMULA = re.compile(r"'*[=+\-@]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def catalogue_csv(recordings: QuerySet[Recording]) -> bytes:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_guarded, row) for row in _rows(recordings))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads a legacy code page


def catalogue_xlsx(recordings: QuerySet[Recording]) -> bytes:
    """Every cell is text, so that the spreadsheet leaves dates and leading zeros as they are typed."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Catalogue")
    sheet.freeze_panes = "A2"
    for column, width in zip("ABCDEFG", (12, 32, 40, 26, 20, 16, 26), strict=True):
        sheet.column_dimensions[column].width = width
    for row in _rows(recordings):
        cells = [
            WriteOnlyCell(sheet, _NOT_XML.sub("", _guarded(text) if text[:1] == "'" else text))
            for text in row
        ]
        for cell in cells:
            cell.data_type, cell.number_format = "s", "@"
        sheet.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _rows(recordings: QuerySet[Recording]) -> Iterator[list[str]]:
    ordered = Recording.objects.filter(pk__in=recordings.values("pk")).order_by("pk")
    names: dict[str, str] = {}
    for details in ordered.values_list("details", flat=True).iterator():
        for name, _ in details:
            names.setdefault(name.casefold(), name)
    yield [*_OWN, *names.values()]
    for recording in ordered.select_related("source").iterator():
        values = {name.casefold(): value for name, value in recording.details}
        yield [
            str(recording.pk),
            recording.file_name,
            recording.title,
            recording.doubtful_date or recording.aired,
            recording.source.name,
            recording.state,
            _moment(recording.embargo_ends, recording),
            *(values.get(key, "") for key in names),
        ]


def _moment(moment: datetime | None, recording: Recording) -> str:
    return moment.astimezone(recording.source.zone).isoformat(timespec="seconds") if moment else ""


def _guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula. Importing takes it off again."""
    return "'" + text if _FORMULA.match(text) else text
