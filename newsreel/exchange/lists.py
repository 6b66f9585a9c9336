"""What each spreadsheet holds: the catalogue, stories, occurrences and trends."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import TypeVar

from django.db.models import Model, QuerySet

from archive.access import Reader
from archive.manifests import columns
from archive.models import Recording
from newsreel.exchange.sheets import Row, Sheet
from search.public import Line, Moment, Point, Trend
from stories.models import Story
from stories.public import visible_stories, with_details, with_related_counts

_CATALOGUE_COLUMNS = (
    columns.ID,
    "file",
    "title",
    "aired",
    columns.SOURCE,
    columns.STATE,
    columns.EMBARGO_ENDS,
)
_CATALOGUE_WIDTHS = (12, 32, 40, 26, 20, 16, 26)
# With their widths in a workbook, in characters.
_STORY_COLUMNS = {
    "aired": 26, "source": 18, "programme": 28, "recording": 11, "start": 9, "end": 9, "language": 10,
    "title": 50, "summary": 80, "topics": 28, "topic codes": 18, "key words": 36, "names": 36, "event": 8,
    "link": 44,
}  # fmt: skip
_ROWS_A_QUERY = 250
_Model = TypeVar("_Model", bound=Model)
_OCCURRENCE_COLUMNS = (
    "aired",
    "source",
    "title",
    "recording",
    "seconds",
    "speaker",
    "language",
    "quote",
    "link",
)
_TREND_COLUMNS = ("term", "source", "first day", "last day", "occurrences", "hours of speech", "per hour")


def catalogue_sheet(recordings: QuerySet[Recording]) -> Sheet:
    ordered = Recording.objects.filter(pk__in=recordings.values("pk")).order_by("pk")
    names: dict[str, str] = {}
    for details in ordered.values_list("details", flat=True).iterator():
        for name, _ in details:
            names.setdefault(name.casefold(), name)
    ids = list(ordered.values_list("pk", flat=True))
    rows = (
        _recording_row(each, names) for each in _in_batches(Recording.objects.select_related("source"), ids)
    )
    return Sheet(
        name="catalogue",
        header=[*_CATALOGUE_COLUMNS, *names.values()],
        widths=_CATALOGUE_WIDTHS,
        rows=rows,
        keeps_lines=True,
    )


def _in_batches(rows: QuerySet[_Model], ids: Sequence[int]) -> Iterator[_Model]:
    """The rows with these ids, in their order. Unlike `iterator()`, a slow reader keeps no cursor open."""
    for first in range(0, len(ids), _ROWS_A_QUERY):
        batch = ids[first : first + _ROWS_A_QUERY]
        found = rows.in_bulk(batch)
        yield from (found[pk] for pk in batch if pk in found)


def _recording_row(recording: Recording, detail_keys: Iterable[str]) -> Row:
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


def stories_sheet(ids: Sequence[int], user: Reader, site: str) -> Sheet:
    """Those of the stories that the user may see, in the order given."""
    seen = with_related_counts(with_details(visible_stories(user)), user)
    rows = (_story_row(story, site) for story in _in_batches(seen, ids))
    return Sheet(name="stories", header=list(_STORY_COLUMNS), widths=list(_STORY_COLUMNS.values()), rows=rows)


def _story_row(story: Story, site: str) -> Row:
    recording, topics = story.recording, story.topic_list
    return [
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


def occurrences_sheet(found: Iterable[tuple[Recording, Moment]], link_to: Callable[[Moment], str]) -> Sheet:
    def row(recording: Recording, moment: Moment) -> Row:
        return [
            recording.air_date.after(moment.start).iso if recording.air_date else "",
            recording.source.name,
            recording.title,
            recording.pk,
            round(moment.start, 2),
            moment.speaker or "",
            moment.language or "",
            moment.snippet.text,
            link_to(moment),
        ]

    return Sheet(name="occurrences", header=_OCCURRENCE_COLUMNS, rows=(row(*each) for each in found))


def trend_sheet(trend: Trend, source_names: Mapping[int, str]) -> Sheet:
    def row(line: Line, point: Point) -> Row:
        return [
            line.text,
            source_names.get(line.source or 0, ""),
            point.first_day.isoformat(),
            point.last_day.isoformat(),
            point.count,
            round(point.hours, 6),
            round(point.per_hour, 4),
        ]

    rows = (row(line, point) for line in trend.lines for point in line.points)
    return Sheet(name="trends", header=_TREND_COLUMNS, rows=rows)
