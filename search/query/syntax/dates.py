"""The value of a query's date field: a year, a month, a day, a bound or a range."""

import calendar
import re
from datetime import date

from search.messages import gettext as _
from search.query.syntax.lexemes import (
    Malformed,
)
from search.query.syntax.nodes import Dates

_DAY = re.compile(r"([0-9]{4})(?:[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?)?")
_DAY_FIRST = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})\.?")


def dates_in(value: str) -> Dates:
    try:
        if bound := re.fullmatch(r"([<>])(=?)(.+)", value):
            first, last = (day.toordinal() for day in _period(bound[3]))
            if bound[1] == ">":
                return Dates(date.fromordinal(first if bound[2] else last + 1), None)
            return Dates(None, date.fromordinal(last if bound[2] else first - 1))
        start, dots, end = value.partition("..")
        if not dots:
            return Dates(*_period(value))
        return Dates(_period(start)[0] if start or not end else None, _period(end)[1] if end else None)
    except ValueError:
        problem = _("“%(text)s” is not a date such as 2024, 2024-03 or 2024-03-01..2024-03-15")
        raise Malformed(problem % {"text": value}) from None


def _period(text: str) -> tuple[date, date]:
    if day_first := _DAY_FIRST.fullmatch(text):
        text = "-".join(reversed(day_first.groups()))
    if not (match := _DAY.fullmatch(text)):
        raise ValueError(text)
    year, last_month = int(match[1]), int(match[2] or 12)
    first = date(year, int(match[2] or 1), int(match[3] or 1))
    return first, first if match[3] else date(year, last_month, calendar.monthrange(year, last_month)[1])
