"""Stories as transcript files carry them."""

from collections.abc import Sequence
from itertools import pairwise

from asr_engine import records
from stories.drafts import lock
from stories.models import Story, StoryEdit, Topic
from stories.reading import with_details
from stories.topics.labelling import ensure_standard_topics

_LONGEST_TITLE = 300


def story_records(recording_id: int) -> list[records.Story]:
    return [
        records.Story(
            start=story.start,
            end=story.end,
            title=story.title,
            summary=story.summary,
            topics=tuple(topic.name for topic in story.topic_list),
            kind=story.kind,
        )
        for story in with_details(Story.objects.filter(recording=recording_id))
    ]


def import_stories(recording_id: int, stories: Sequence[records.Story]) -> None:
    """Keeps them as edits, in place of earlier imports but never of editors' work. Call it in a transaction.

    A topic is a name or a code, and one that the archive lacks is left out.
    """
    if len(stories) < 2 and not any(story.title or story.summary or story.topics for story in stories):
        return  # a file's one untitled section says nothing of its stories
    lock(recording_id)
    ensure_standard_topics()
    topics = {key.casefold(): topic for topic in Topic.objects.all() for key in (topic.code, topic.name)}
    StoryEdit.objects.filter(recording=recording_id, imported=True, author=None).delete()
    kept = list(StoryEdit.objects.filter(recording=recording_id))
    in_order = sorted(stories, key=lambda story: story.start)
    for story, following in pairwise([*in_order, None]):
        assert story is not None
        end = min(story.end, following.start) if following else story.end
        if story.start < end and not any(each.start < end and story.start < each.end for each in kept):
            known = {topics[name.casefold()] for name in story.topics if name.casefold() in topics}
            StoryEdit.objects.create(
                recording_id=recording_id,
                start=story.start,
                end=end,
                title=" ".join(story.title.replace("\0", "").split())[:_LONGEST_TITLE],
                summary=story.summary.replace("\0", ""),
                kind=story.kind if story.kind in Story.Kind.values else Story.Kind.REPORT,
                relabelled=bool(known),
                imported=True,
            ).topics.set(known)
