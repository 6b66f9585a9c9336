"""A manifest's rows, and what each says of its file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from django.utils.translation import gettext as _

from archive.describing.air_dates import MIXED_ORDER, AmbiguousDate, only_order, parse_air_date
from archive.describing.descriptions import Description
from archive.errors import ArchiveError
from archive.manifests.columns import order_in, roles_in
from archive.manifests.tables import HEADER_WITHIN, MAX_BYTES, Table, read_tables
from archive.models import Source

_NO_DATE = re.compile(
    r"[-–—?/.0 ]*|n/?a|n\.? ?d\.?|o\.? ?d\.?|s\.? ?d\.?|none|null|unknown|undated|unbekannt|不明|未知", re.I
)
_SERIAL_DAY = re.compile(r"[2-5]\d{4}([.,]\d+)?")  # a date cell that has lost its format: 1954 to 2064
_DAY_ZERO = datetime.fromisoformat("1899-12-30")


@dataclass(frozen=True, slots=True)
class Row:
    place: str  # such as “Row 12”
    cells: dict[str, str]  # of the known columns that the sheet has, by role
    details: tuple[tuple[str, str], ...]  # all other columns, the empty ones too
    time_heading: str = ""
    stated_order: str = ""  # by the date column's heading
    orders_seen: frozenset[str] = frozenset()  # that other dates in the column must have

    @property
    def file(self) -> str:
        return self.cells.get("file", "")

    def says_the_same_as(self, other: "Row") -> bool:
        return (self.cells | {"file": ""}, self.details) == (other.cells | {"file": ""}, other.details)

    def describe(self, source: Source) -> Description:
        """A date that cannot be read with certainty is passed on as written."""
        day, clock = _day_as_text(self.cells.get("aired", "")), self.cells.get("time", "")
        order = self.stated_order or source.date_order
        if self.orders_seen - {order or "dmy"}:  # the sheet was not written in that order, or not all of it
            order = MIXED_ORDER
        described = Description(
            title=" ".join(self.cells.get("title", "").split())[:500], details=self.details
        )
        timeless = (
            replace(described, details=(*self.details, (self.time_heading, clock)))
            if self.time_heading
            else described
        )
        for written, description in ((f"{day} {clock}" if clock else "", described), (day, timeless)):
            try:
                return replace(description, aired=parse_air_date(written, source.zone, order).iso)
            except AmbiguousDate:
                return replace(description, doubtful_date=written[:200])
            except ArchiveError:
                continue
        return replace(timeless, doubtful_date=day[:200])


def read_manifest(path: Path, language: str | None = None) -> list[Row]:
    """The rows of every sheet that has a header, less titles above it, empty rows and repeated headers."""
    try:
        with path.open("rb") as file:
            tables = read_tables(file.read(MAX_BYTES + 1), language)
    except OSError as error:
        raise ArchiveError(f"The manifest {path} cannot be read: {error.strerror}.") from None
    headed = [(table, at) for table in tables if (at := _header_at(table)) is not None]
    if not headed:
        first = next((table.rows[0][1] for table in tables if table.rows), None)
        if not first:
            raise ArchiveError(_("The manifest has no column named “file”. It is empty."))
        shown = ", ".join(first)[:200]
        raise ArchiveError(
            _("The manifest has no column named “file”. Its first row is: %(cells)s") % {"cells": shown}
        )
    return [row for table, at in headed for row in _rows(table, at, name_sheet=len(headed) > 1)]


def _header_at(table: Table) -> int | None:
    """A line above the header may begin with “File:”, so the row with the most known columns is taken."""
    counts = [len(roles_in(cells)) for _number, cells in table.rows[:HEADER_WITHIN]]
    return counts.index(max(counts)) if any(counts) else None


def _rows(table: Table, header_at: int, *, name_sheet: bool) -> Iterator[Row]:
    headings = table.rows[header_at][1]
    roles = roles_in(headings)
    body = [(number, cells) for number, cells in table.rows[header_at + 1 :] if cells != headings]
    width = max([len(headings), *(len(cells) for _number, cells in body)])
    if table.is_text:
        _refuse_shifted_rows(body, len(headings))
    names = _detail_names([*headings, *[""] * (width - len(headings))], set(roles.values()))
    at = roles.get("aired", width)
    orders = frozenset(filter(None, (only_order(cells[at]) for _number, cells in body if at < len(cells))))
    for number, filled in body:
        cells = [*filled, *[""] * (width - len(filled))]
        place = _("%(sheet)s, row %(number)s") if name_sheet else _("Row %(number)s")
        yield Row(
            place=place % {"sheet": table.sheet, "number": number},
            cells={role: cells[position] for role, position in roles.items()},
            details=tuple((name, cells[position]) for position, name in names.items()),
            time_heading=headings[roles["time"]] if "time" in roles else "",
            stated_order=order_in(headings[at]) if "aired" in roles else "",
            orders_seen=orders,
        )


def _refuse_shifted_rows(body: list[tuple[int, list[str]]], columns: int) -> None:
    for number, cells in body:
        if len(cells) > columns:
            raise ArchiveError(
                _(
                    "Row %(number)s of the manifest has %(cells)s cells, and its header has %(columns)s. Name"
                    " every column, and put quotation marks around a cell that holds the separator."
                )
                % {"number": number, "cells": len(cells), "columns": columns}
            )


def _detail_names(headings: list[str], known: set[int]) -> dict[int, str]:
    names: dict[int, str] = {}
    for position, heading in enumerate(headings):
        if position not in known:
            name = " ".join(heading.split())[:200] or f"Column {position + 1}"
            is_taken = name.casefold() in map(str.casefold, names.values())
            names[position] = f"{name} {position + 1}" if is_taken else name
    return names


def _day_as_text(cell: str) -> str:
    if _SERIAL_DAY.fullmatch(cell):
        moment = _DAY_ZERO + timedelta(seconds=round(float(cell.replace(",", ".")) * 1440) * 60)
        cell = str(moment)
    # A spreadsheet writes a day as its midnight. A broadcast at midnight needs an offset, or a time column.
    day = re.sub(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$", "", cell.lstrip("'"))
    return "" if _NO_DATE.fullmatch(day) else day
