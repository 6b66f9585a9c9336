"""Brings recordings that are in the archive into line with a manifest, such as an edited export."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from archive.catalogue import save_details
from archive.describing.air_dates import parse_air_date
from archive.describing.descriptions import Description
from archive.errors import ArchiveError
from archive.manifests import columns
from archive.manifests.matching import Matching, match, pair
from archive.manifests.reading import Row
from archive.models import Recording, Source


@dataclass(frozen=True, slots=True)
class Change:
    recording: Recording  # as it is now
    row: Row
    fields: dict[str, Any]  # the new values


@dataclass(frozen=True, slots=True)
class Plan:
    matching: Matching[Recording]
    changes: list[Change]


def plan_update(rows: Sequence[Row], recordings: QuerySet[Recording], sources: Iterable[Source]) -> Plan:
    """Changes nothing. A row finds its recording by the id of an export, or else by the file's name."""
    by_id = {str(each.pk): each for each in recordings.select_related("source").order_by("pk")}
    with_id = defaultdict(list)
    for row in rows:
        with_id[row.cells.get(columns.ID, "")].append(row)
    named = with_id.pop("", [])
    matching = match(named, {each: each.file_name for key, each in by_id.items() if key not in with_id})
    for key, same in with_id.items():
        if recording := by_id.get(key):
            pair(matching, same, {recording: recording.file_name})
        else:
            matching.rows_without_file += same
    by_name = {source.name: source for source in sources}
    changes = []
    for recording, row in matching.rows.items():
        try:
            if fields := changes_for(recording, row, by_name):
                changes.append(Change(recording, row, fields))
        except ArchiveError as error:
            matching.conflicts.append(
                _("%(row)s is not used: %(cause)s") % {"row": row.place, "cause": error}
            )
    return Plan(matching, changes)


def apply_changes(changes: Sequence[Change]) -> None:
    for first in range(0, len(changes), 100):  # so that other writers get their turn
        with transaction.atomic():
            for change in changes[first : first + 100]:
                if recording := Recording.objects.select_for_update().filter(pk=change.recording.pk).first():
                    for name, value in change.fields.items():
                        setattr(recording, name, value)
                    save_details(recording, list(change.fields))


def changes_for(recording: Recording, row: Row, sources: Mapping[str, Source]) -> dict[str, Any]:
    """A column that the sheet lacks changes nothing. An empty cell removes a detail, but not a title."""
    source = _source(row, sources) or recording.source
    said = row.describe(source)
    wanted = {
        "source": source,
        "title": said.title or recording.title,
        "details": _merged(recording.details, said.details),
        **_air_date(recording, row, said),
        **state_in(row, source),
    }
    if (ends := recording.embargo_ends) and wanted.get("embargo_ends") == ends.replace(microsecond=0):
        del wanted["embargo_ends"]
    return {name: value for name, value in wanted.items() if value != getattr(recording, name)}


def _air_date(recording: Recording, row: Row, said: Description) -> dict[str, str]:
    """A row that agrees with the known date, but says less, takes nothing away from it."""
    is_export, aired = "aired" in row.cells and columns.ID in row.cells, said.aired
    if said.doubtful_date:
        # A spreadsheet respells the dates that nobody has touched. Its other rows may show in which order.
        with suppress(ArchiveError, ValueError):
            (order,) = row.orders_seen
            if _adds_nothing(parse_air_date(said.doubtful_date, recording.source.zone, order).iso, recording):
                return {}
        return {"doubtful_date": said.doubtful_date}
    if not aired:
        return {"aired": "", "doubtful_date": ""} if is_export else {}
    # In an export, only a person turns a day into its month or year.
    is_kept = _adds_nothing(aired, recording) and not (is_export and len(aired) < len("1998-04-28"))
    return {"aired": recording.aired if is_kept else aired, "doubtful_date": ""}


def _adds_nothing(aired: str, recording: Recording) -> bool:
    return recording.aired.startswith(aired)


def _merged(old: list[list[str]], new: Iterable[tuple[str, str]]) -> list[list[str]]:
    details = {name.casefold(): [name, value] for name, value in old}
    for name, value in new:
        details.setdefault(name.casefold(), [name, value])[1] = value
    return [detail for detail in details.values() if detail[1]]


def _source(row: Row, sources: Mapping[str, Source]) -> Source | None:
    if (name := row.cells.get(columns.SOURCE)) and name not in sources:
        raise ArchiveError(_("There is no source named “%(name)s”.") % {"name": name})
    return sources[name] if name else None


def state_in(row: Row, source: Source) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if state := row.cells.get(columns.STATE, "").lower():
        if state not in Recording.State.values:
            raise ArchiveError(
                _("“%(state)s” is not a state. Write one of %(states)s.")
                % {"state": state, "states": ", ".join(Recording.State.values)}
            )
        fields["state"] = state
    if (written := row.cells.get(columns.EMBARGO_ENDS)) is not None:
        ends = parse_air_date(written, source.zone, source.date_order) if written else None
        fields["embargo_ends"] = ends and (
            ends.moment or datetime.combine(ends.first_day, time(), source.zone)
        )
    return fields
