"""A spreadsheet's bytes as tables of text."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from django.utils.formats import number_format
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.manifests.columns import roles_in
from asr_engine.public import decode_text
from asr_engine.records import FormatError

MAX_BYTES = 30 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 250
HEADER_WITHIN = 100  # rows that hold anything
_MAX_UNPACKED_BYTES = 10 * MAX_BYTES
_MAX_CELLS = 10_000_000
_SEPARATORS = ",;\t|"
_CONTROLS = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff\ud800-\udfff]|_x000D_")
_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")

# A row's number as the spreadsheet shows it, and its cells up to the last filled.
Cells = tuple[int, list[str]]


@dataclass(frozen=True, slots=True)
class Table:
    rows: list[Cells]  # none is empty
    sheet: str = ""
    is_text: bool = False  # so a stray separator may have shifted a row's cells


def read_tables(data: bytes, language: str | None) -> list[Table]:
    """The kind of file is told by its content. `language` helps to tell an old code page."""
    if len(data) > MAX_BYTES:
        raise ArchiveError(
            _("The manifest is larger than the limit of %(limit)s MB.") % {"limit": MAX_BYTES // 2**20}
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ArchiveError(_("The manifest is an old .xls file, or has a password. Save it as XLSX or CSV."))
    return _workbook(data) if data.startswith(b"PK\x03\x04") else [_separated(data, language)]


def _separated(data: bytes, language: str | None) -> Table:
    try:
        text = decode_text(data, language).rstrip("\x1a")
    except FormatError as error:
        raise ArchiveError(f"The manifest is {error}") from None

    def known_columns(separator: str) -> int:
        opening = islice(filter(str.strip, text[:200_000].split("\n")), HEADER_WITHIN)
        rows = (
            next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True)) for line in opening
        )
        return max((len(roles) + (len(row) > 1) for row in rows if (roles := roles_in(row))), default=0)

    return Table(_filled(_records(text, max(_SEPARATORS, key=known_columns))), is_text=True)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """A quotation mark that is never closed would swallow the rows after it, so that is refused."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = start = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any("\n" in cell for cell in cells):
                own = lines[start : reader.line_num]
                list(csv.reader(own, delimiter=separator, skipinitialspace=True, strict=True))
            start = reader.line_num
            yield number, cells
    except csv.Error:
        raise ArchiveError(
            _(
                "Line %(number)s of the manifest opens a quotation mark that is not closed, or has a cell"
                " of more than %(limit)s characters."
            )
            % {"number": start + 1, "limit": _grouped(csv.field_size_limit())}
        ) from None


def _workbook(data: bytes) -> list[Table]:
    import openpyxl  # slow to import, and most commands never need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as package, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not concern us
            if sum(part.file_size for part in package.infolist()) > _MAX_UNPACKED_BYTES:
                raise ArchiveError(
                    _("Unpacked, the manifest passes the limit of %(limit)s MB.")
                    % {"limit": _MAX_UNPACKED_BYTES // 2**20}
                )
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [Table(_filled(_sheet_rows(sheet, package)), sheet.title) for sheet in shown]
    except ArchiveError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise ArchiveError(_("The manifest is damaged, or is not XLSX. Save it as XLSX or CSV.")) from None


def _sheet_rows(sheet: Any, package: zipfile.ZipFile) -> Iterator[tuple[int, list[str]]]:
    """A cell that is merged down over several rows counts for each of them."""
    from openpyxl.utils import column_index_from_string

    merged: dict[int, list[tuple[int, int]]] = {}  # first row: column, last row
    for letters, first, last in _MERGED.findall(package.read(sheet._worksheet_path)):
        merged.setdefault(int(first), []).append((column_index_from_string(letters.decode()) - 1, int(last)))
    sheet.reset_dimensions()  # some programs state them wrongly
    carried: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(islice(sheet.iter_rows(), 2**20), 1):
        cells = [_shown(cell) for cell in row[: MAX_COLUMNS + 1]]
        for column, (text, last) in carried.items() if any(cells) else ():
            if number <= last:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, last in merged.get(number, ()):
            if column < len(cells):
                carried[column] = cells[column], last
        yield number, cells


def _shown(cell: Any) -> str:
    """What the cell shows, not what the file holds: a day is no midnight, and 0012 is not 12.0."""
    value = cell.value
    if isinstance(value, str):
        # How XLSX escapes text that looks like _x0041_. openpyxl undoes it only in shared strings.
        return value.replace("_x005F_", "_")
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    style = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", cell.number_format or "").lower()
    if isinstance(value, datetime):
        moment = value + timedelta(seconds=0.5)  # days are stored as fractions
        if moment.time() >= time(second=1):
            return moment.isoformat(" ", "seconds")
        length = 10 if "d" in style or "y" not in style else 7 if "m" in style else 4
        return moment.isoformat()[:length]
    if isinstance(value, date | time | timedelta):
        return str(value).partition(".")[0]
    if re.fullmatch(r"0+", style) and value == int(value):
        return f"{int(value):0{len(style)}}"
    return str(value) if isinstance(value, int) else f"{value:.15g}"


def _filled(rows: Iterable[tuple[int, list[str]]]) -> list[Cells]:
    filled: list[Cells] = []
    count = 0
    for number, row in rows:
        cells = [_tidy(cell) if cell else "" for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        count += len(cells)
        if len(cells) > MAX_COLUMNS or len(filled) > MAX_ROWS or count > _MAX_CELLS:
            raise ArchiveError(
                _("The manifest passes the limit of %(rows)s rows, %(columns)s columns or %(cells)s cells.")
                % {"rows": _grouped(MAX_ROWS), "columns": MAX_COLUMNS, "cells": _grouped(_MAX_CELLS)}
            )
        if cells:
            filled.append((number, cells))
    return filled


def _tidy(cell: str) -> str:
    text = _CONTROLS.sub("", unicodedata.normalize("NFC", cell)).replace("\xa0", " ").strip()
    # Spreadsheets are kept from reading a cell as a formula or a number by '=… and by ="…".
    return re.sub(r"""^'(?='*[=+\-@＝＋－＠])|^="([^"]*)"$""", r"\1", text)


def _grouped(count: int) -> str:
    return number_format(count, force_grouping=True)
