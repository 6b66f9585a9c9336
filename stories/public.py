"""The front door of `stories`. Other apps import from here, and import-linter holds them to it.

They may also import `stories.models`, `stories.editing`, and the two modules that need no database:
`stories.sentences` and `stories.vectors`.
"""

from stories.changes import embed_stretches
from stories.events.editing import merge_events, split_event
from stories.exchange import import_stories, story_records
from stories.reading import (
    Place,
    event_stories,
    events_among,
    latest_events,
    sentences_by_story,
    stories_at,
    topics_with_counts,
    visible_stories,
    with_details,
    with_related_counts,
)
from stories.sentences import rules_for
from stories.topics.labelling import ensure_standard_topics, free_code
from stories.translation import is_foreign, request_translation, translated_story, translated_subtitles
from stories.video.pictures import cuts_of

__all__ = [
    "Place",
    "cuts_of",
    "embed_stretches",
    "ensure_standard_topics",
    "event_stories",
    "events_among",
    "free_code",
    "import_stories",
    "is_foreign",
    "latest_events",
    "merge_events",
    "request_translation",
    "rules_for",
    "sentences_by_story",
    "split_event",
    "stories_at",
    "story_records",
    "topics_with_counts",
    "translated_story",
    "translated_subtitles",
    "visible_stories",
    "with_details",
    "with_related_counts",
]
