"""Editors' changes to stories. Each shows at once; the cut stage then renews topics and pictures."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from stories.drafts import describe, lock
from stories.models import SentenceVectors, Story, StoryEdit, StoryGist, Topic
from stories.reading import sentences_by_story
from stories.sentences import sentences_of
from stories.text.passages import Passage, passages_of
from stories.topics.labelling import save_labels
from stories.vectors import encoder_name
from transcription.store import load_segments

_SAME_MOMENT_S = 0.01


class Outdated(ArchiveError):
    def __init__(self) -> None:
        super().__init__(_("The stories have changed since this page was loaded. Look again, and repeat."))


def passages_by_story(recording_id: int, stories: Sequence[Story]) -> list[list[Passage]]:
    """For all of the recording's stories, in order. A story can be split before any passage but its first."""
    sentences = sentences_of(load_segments(recording_id))
    vectors = SentenceVectors.look_up(recording_id, encoder_name(), [each.text for each in sentences])
    shares, first = [], 0
    for own in sentences_by_story(sentences, stories):
        shares.append(passages_of(own, None if vectors is None else vectors[first : first + len(own)]))
        first += len(own)
    return shares


def split(story: Story, at: float, author: User) -> Story:
    """Returns the second part. The first keeps what editors wrote, and both keep the topics."""
    with _changing(story) as changed:
        stories = list(Story.objects.filter(recording=story.recording_id))
        starts = [each.start for each in passages_by_story(story.recording_id, stories)[stories.index(story)]]
        start = next((each for each in starts[1:] if abs(each - at) < _SAME_MOMENT_S), None)
        if start is None or start <= story.start:
            raise Outdated
        second = Story.objects.create(recording_id=story.recording_id, start=start, end=max(story.end, start))
        story.end = start
        edit, second_edit = _pin(story, author), _pin(second, author)
        if edit.relabelled:
            second_edit.relabelled = True
            second_edit.save()
            second_edit.topics.set(edit.topics.all())
        save_labels({second.pk: [topic.code for topic in story.topic_list]})
        changed.append(second)
    return second


def merge_with_next(story: Story, author: User) -> None:
    """What editors wrote for the first comes before what they wrote for the second. Chosen topics add up."""
    with _changing(story):
        second = Story.objects.filter(recording=story.recording_id, start__gt=story.start).first()
        if second is None:
            raise Outdated
        story.end, story.picture = second.end, story.picture or second.picture
        story.kind = story.kind if story.kind == second.kind else Story.Kind.REPORT
        edit = _pin(story, author)
        if other := second.edit:
            edit.title, edit.summary = edit.title or other.title, edit.summary or other.summary
            edit.relabelled |= other.relabelled
            edit.save()
            edit.topics.add(*other.topics.all())
            other.delete()
        second.delete()


def rewrite(
    story: Story,
    author: User,
    *,
    title: str | None = None,
    summary: str | None = None,
    kind: str | None = None,
    topics: Collection[Topic] | None = None,
) -> None:
    """None leaves a field as it is. An empty title or summary is made by machine again."""
    with _changing(story):
        story.kind = kind or story.kind
        edit = _pin(story, author)
        edit.title = edit.title if title is None else title
        edit.summary = edit.summary if summary is None else summary
        if topics is not None:
            edit.relabelled, edit.imported = True, False
            edit.topics.set(topics)
        edit.save()


def reset(story: Story) -> None:
    """Leaves the stretch to the machine again: its cuts, title, summary and topics."""
    with _changing(story):
        if story.edit:
            story.edit.delete()
            story.edit = None


@contextmanager
def _changing(story: Story) -> Iterator[list[Story]]:
    """Refuses a story that has moved. Afterwards describes it again, and those added to the list."""
    with transaction.atomic():
        lock(story.recording_id)
        if not Story.objects.filter(pk=story.pk, start=story.start, end=story.end).exists():
            raise Outdated
        story.refresh_from_db()
        changed = [story]
        yield changed
        stories = list(Story.objects.filter(recording=story.recording_id))
        passages = dict(zip(stories, passages_by_story(story.recording_id, stories), strict=True))
        for each in changed:
            StoryGist.pack(each, describe(each, passages[each]), encoder_name()).save()
            each.save()
        save_labels({each.pk: [topic.code for topic in each.topic_list] for each in changed})
        for stage in ("index", "cut"):
            enqueue(stage, story.recording_id)


def _pin(story: Story, author: User) -> StoryEdit:
    edit = story.edit or StoryEdit(recording_id=story.recording_id)
    edit.start, edit.end, edit.kind, edit.author = story.start, story.end, story.kind, author
    edit.save()
    story.edit = edit
    story.save()
    return edit
