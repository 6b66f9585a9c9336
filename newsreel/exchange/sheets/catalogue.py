"""The catalogue as a spreadsheet that can be edited and imported again."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import QuerySet

from archive.manifests import columns
from archive.models import Recording
from newsreel.exchange.sheets.writing import Row, Sheet

_OWN = (columns.ID, "file", "title", "aired", columns.SOURCE, columns.STATE, columns.EMBARGO_ENDS)
_WIDTHS = (12, 32, 40, 26, 20, 16, 26)


def catalogue_sheet(recordings: QuerySet[Recording]) -> Sheet:
    ordered = Recording.objects.filter(pk__in=recordings.values("pk")).order_by("pk")
    names: dict[str, str] = {}
    for details in ordered.values_list("details", flat=True).iterator():
        for name, _ in details:
            names.setdefault(name.casefold(), name)
    rows = (_row(recording, names) for recording in ordered.select_related("source").iterator())
    return Sheet(
        name="catalogue", header=[*_OWN, *names.values()], widths=_WIDTHS, rows=rows, keeps_lines=True
    )


def _row(recording: Recording, detail_keys: Iterable[str]) -> Row:
    values = {name.casefold(): value for name, value in recording.details}
    return [
        str(recording.pk),
        recording.file_name,
        recording.title,
        recording.doubtful_date or recording.aired,
        recording.source.name,
        recording.state,
        _moment(recording.embargo_ends, recording),
        *(values.get(key, "") for key in detail_keys),
    ]


def _moment(moment: datetime | None, recording: Recording) -> str:
    return moment.astimezone(recording.source.zone).isoformat(timespec="seconds") if moment else ""
