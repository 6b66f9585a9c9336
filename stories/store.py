"""Between drafts and the database. Writers are called inside a transaction."""

from collections.abc import Sequence

from archive.models import Recording
from stories.drafts import Draft
from stories.models import Story, StoryGist

_SAME_START_S = 2.0


def lock(recording_id: int) -> bool:
    """Makes other writers of its stories wait. False if the recording is gone."""
    return Recording.objects.select_for_update().filter(pk=recording_id).first() is not None


def save_stories(recording_id: int, drafts: Sequence[Draft], encoder: str) -> None:
    """In place of the recording's stories. One that starts where another did takes its id and its event."""
    old = list(Story.objects.filter(recording=recording_id))
    for draft in drafts:
        story = draft.story
        story.recording_id = recording_id
        nearest = min(old, key=lambda each: abs(each.start - story.start), default=None)
        if nearest and abs(nearest.start - story.start) < _SAME_START_S:
            story.pk, story.event_id = nearest.pk, nearest.event_id
            old.remove(nearest)
        story.save()
    Story.objects.filter(pk__in=[story.pk for story in old]).delete()
    StoryGist.objects.filter(story__recording=recording_id).delete()
    StoryGist.objects.bulk_create(StoryGist.pack(draft.story, draft.gist, encoder) for draft in drafts)
