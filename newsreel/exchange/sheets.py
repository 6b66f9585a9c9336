"""Writes a sheet as CSV or XLSX. No cell of text can turn into a formula."""

import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any

from newsreel.exchange.xml import xml_text

Row = Sequence[str | int | float]

# Importing a manifest takes one apostrophe off such a cell, so apostrophes of its own get a guard too.
_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")
_LOOKS_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_MOST_ROWS = 1_000_000  # on one worksheet


@dataclass(frozen=True, slots=True, kw_only=True)
class Sheet:
    name: str
    header: Sequence[str]
    rows: Iterable[Row]
    widths: Sequence[int] = ()  # of the first columns in a workbook, in characters
    keeps_lines: bool = False  # for text that is to be imported again; otherwise a cell is one line

    def tidy(self, text: str) -> str:
        return xml_text(text).strip() if self.keeps_lines else " ".join(xml_text(text).split())


def csv_lines(sheet: Sheet) -> Iterator[str]:
    yield "\ufeff"  # without the mark, Excel reads UTF-8 as a legacy code page
    for row in chain([sheet.header], sheet.rows):
        line = io.StringIO()
        cells = [_guarded(sheet.tidy(cell)) if isinstance(cell, str) else cell for cell in row]
        csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
        yield line.getvalue()


def workbook(sheet: Sheet) -> IO[bytes]:
    """A temporary file, for the caller to close. Text is typed as such, so dates and leading zeros stay."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(page: Any, text: str) -> Any:
        text = sheet.tidy(text)
        text = _guarded(text) if text.startswith("'") else text  # its type guards it against all but import
        cell = WriteOnlyCell(page, _LOOKS_ESCAPED.sub("_x005F_", text))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    def add_page() -> Any:
        page = book.create_sheet(sheet.name.capitalize())
        page.freeze_panes = "A2"
        for number, width in enumerate(sheet.widths, 1):
            page.column_dimensions[get_column_letter(number)].width = width
        header = [text_cell(page, name) for name in sheet.header]
        for cell in header:
            cell.font = Font(bold=True)
        page.append(header)
        return page

    book = Workbook(write_only=True)
    page = add_page()
    for number, row in enumerate(sheet.rows, 1):
        page.append([text_cell(page, cell) if isinstance(cell, str) else cell for cell in row])
        if number % _MOST_ROWS == 0:
            page = add_page()
    file = tempfile.TemporaryFile()  # noqa: SIM115
    book.save(file)
    file.seek(0)
    return file


def _guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell."""
    return "'" + text if _FORMULA.match(text) else text
