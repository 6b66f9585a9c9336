"""Sorts files into periods, by the dates in their paths."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Literal

from asr_engine.records import FormatError

Period = Literal["year", "month", "day"]

_FIELDS = {"year": 1, "month": 2, "day": 3}
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_DATES = (
    re.compile(rf"(?<!\d)(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}(?!\d)"),
    re.compile(rf"(?<!\d){_YEAR}[-_./ 年](?P<month>\d\d?)(?:[-_./ 月](?P<day>\d\d?))?(?!\d)"),
    re.compile(rf"(?<!\d){_YEAR}(?P<month>\d\d)(?:(?P<day>\d\d)(?:\d{{4}}|\d{{6}})?)?(?!\d)"),
    re.compile(rf"(?<!\d){_YEAR}(?!\d)"),
)


def group_by_period(files: Iterable[Path], folder: Path, period: Period) -> dict[str, list[Path]]:
    """By period, such as "2024-03", the oldest first. Only the path from `folder` down is read."""
    groups: dict[str, list[Path]] = {}
    for file in files:
        fields = _date_fields(file.relative_to(folder.parent).as_posix())
        if len(fields) < _FIELDS[period]:
            raise FormatError(f"{file}: its path names no {period}. Write dates as 2024-03-31 or 31.03.2024.")
        groups.setdefault("-".join(f"{field:02}" for field in fields[: _FIELDS[period]]), []).append(file)
    return dict(sorted(groups.items()))


def _date_fields(name: str) -> list[int]:
    """The fullest date, and of those the last: as many of year, month and day as it has."""
    best: list[int] = []
    for pattern in _DATES:
        for match in pattern.finditer(name):
            fields = [int(value) for key in _FIELDS if (value := match.groupdict().get(key))]
            try:
                date(*[*fields, 1, 1][:3])
            except ValueError:
                continue
            best = max(fields, best, key=len)
    return best
