"""Lists of stories."""

from django.db.models import QuerySet

from archive.access import Reader
from newsreel.exchange.sheets.writing import Row, Sheet
from stories.models import Story
from stories.public import visible_stories, with_details, with_related_counts

# With their widths in a workbook, in characters.
_COLUMNS = {
    "aired": 26, "source": 18, "programme": 28, "recording": 11, "start": 9, "end": 9, "language": 10,
    "title": 50, "summary": 80, "topics": 28, "topic codes": 18, "key words": 36, "names": 36, "event": 8,
    "link": 44,
}  # fmt: skip
_STORIES_A_QUERY = 1000


def stories_sheet(stories: QuerySet[Story], user: Reader, site: str) -> Sheet:
    """Those of the stories that the user may see, in the order given."""
    seen = with_related_counts(with_details(stories & visible_stories(user)), user)
    rows = (_row(story, site) for story in seen.iterator(_STORIES_A_QUERY))
    return Sheet(name="stories", header=list(_COLUMNS), widths=list(_COLUMNS.values()), rows=rows)


def _row(story: Story, site: str) -> Row:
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
