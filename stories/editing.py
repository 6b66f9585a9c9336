"""Editors' changes to stories. Each shows at once; the cut stage then renews topics and pictures.

Each change is a revision. Its effect holds `"stories": [before, after]`, two lists of `_Snapshot`s that cover
the same stretch of time. Undoing compares and restores the edits by time, so it works after a new cut.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypedDict

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Min
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from stories.drafts import describe, headlines_of, lock
from stories.models import SentenceVectors, Story, StoryEdit, StoryGist, Topic
from stories.sentences import sentences_of
from stories.text.passages import Passage, passages_of
from stories.topics.labelling import save_labels
from stories.vectors import encoder_name
from transcription.editing.revisions import changed_since, lock_transcript, revising, undoing
from transcription.models import Revision, Segment

_SAME_MOMENT_S = 0.01
_SAME_CUT_S = 2.0
_EDIT_FIELDS = ("start", "end", "kind", "title", "summary", "relabelled", "imported")


class _Snapshot(TypedDict):
    start: float
    end: float
    kind: str
    edit: dict[str, Any] | None  # the `_EDIT_FIELDS` and the topics' ids


class Outdated(ArchiveError):
    def __init__(self) -> None:
        super().__init__(_("The stories have changed since this page was loaded. Look again, and repeat."))


def passages_in(story: Story) -> list[Passage]:
    """A story can be split before any passage but its first. Only its own stretch of the text is read."""
    others = Story.objects.filter(recording=story.recording_id).exclude(pk=story.pk)
    first = story.start if others.filter(start__lt=story.start).exists() else 0.0
    last = others.filter(start__gt=story.start).aggregate(start=Min("start"))["start"] or math.inf
    rows = Segment.objects.filter(recording=story.recording_id, end__gte=first, start__lt=last).current()
    own = [each for each in sentences_of(row.to_record() for row in rows) if first <= each.start < last]
    return passages_of(
        own, SentenceVectors.look_up(story.recording_id, encoder_name(), [s.text for s in own])
    )


def split(story: Story, at: float, author: User) -> Story:
    """Returns the second part. The first keeps what editors wrote, and both keep the topics."""
    with _changing(story, author, Revision.Kind.STORY_SPLIT) as changed:
        starts = [each.start for each in passages_in(story)]
        start = next((each for each in starts[1:] if abs(each - at) < _SAME_MOMENT_S), None)
        if start is None or start <= story.start:
            raise Outdated
        second = Story.objects.create(recording_id=story.recording_id, start=start, end=max(story.end, start))
        second.kind = story.kind if story.kind == Story.Kind.ADVERT else Story.Kind.REPORT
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
    """Editors' summaries are joined, and their topics add up. Of two editors' titles, the first is kept."""
    with _changing(story, author, Revision.Kind.STORY_MERGE, with_next=True) as changed:
        second = changed.pop()
        story.end, story.picture = second.end, story.picture or second.picture
        story.kind = story.kind if story.kind == second.kind else Story.Kind.REPORT
        edit = _pin(story, author)
        if other := second.edit:
            edit.title = edit.title or other.title
            edit.summary = " ".join(filter(None, dict.fromkeys([edit.summary, other.summary])))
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
    with _changing(story, author, Revision.Kind.STORY):
        story.kind = kind or story.kind
        edit = _pin(story, author)
        edit.title = edit.title if title is None else title
        edit.summary = edit.summary if summary is None else summary
        if topics is not None:
            edit.relabelled, edit.imported = True, False
            edit.topics.set(topics)
        edit.save()


def reset(story: Story, author: User) -> None:
    """Leaves the stretch to the machine again: its cuts, title, summary and topics."""
    with _changing(story, author, Revision.Kind.STORY_RESET):
        if story.edit:
            story.edit.delete()
            story.edit = None


def undo(earlier: Revision, author: User) -> Revision:
    """Reverses a change to stories, unless their edits have changed since."""
    with undoing(earlier, author) as revision:
        lock(earlier.recording_id)
        before, after = earlier.effect["stories"]
        start, end = min(before[0]["start"], after[0]["start"]), max(before[-1]["end"], after[-1]["end"])
        edits = StoryEdit.objects.filter(recording=earlier.recording_id, start__lt=end, end__gt=start)
        expected = [_of_existing_topics(each["edit"]) for each in after if each["edit"]]
        if [_edit_fields(edit) for edit in edits] != expected:
            raise changed_since()
        edits.delete()
        _restore(earlier.recording_id, before, author)
        revision.effect["stories"] = [after, before]
    return revision


@contextmanager
def locked(story: Story) -> Iterator[None]:
    """Locks the story for a transaction and reads it again. Refuses one whose cuts have moved."""
    with transaction.atomic():
        lock_transcript(story.recording_id)
        lock(story.recording_id)
        if not Story.objects.filter(pk=story.pk, start=story.start, end=story.end).exists():
            raise Outdated
        story.refresh_from_db()
        yield


@contextmanager
def _changing(
    story: Story, author: User, kind: Revision.Kind, *, with_next: bool = False
) -> Iterator[list[Story]]:
    """Yields the stories concerned. The caller leaves in the list those that stand after the change."""
    with locked(story), revising(story.recording_id, author, kind) as revision:
        changed = [story]
        if with_next:
            second = Story.objects.filter(recording=story.recording_id, start__gt=story.start).first()
            if second is None:
                raise Outdated
            changed.append(second)
        before, texts_before = [_snapshot(each) for each in changed], _texts(changed)
        yield changed
        _describe_again(story.recording_id, changed)
        if (after := [_snapshot(each) for each in changed]) != before:
            revision.effect["stories"] = [before, after]
            revision.start, revision.before, revision.after = story.start, texts_before, _texts(changed)


def _describe_again(recording_id: int, changed: Sequence[Story]) -> None:
    headlines = headlines_of(recording_id)
    for each in changed:
        StoryGist.pack(each, describe(each, passages_in(each), headlines), encoder_name()).save()
        each.event_id = each.event_id if each.kind == Story.Kind.REPORT else None
        each.save()
    save_labels({each.pk: [topic.code for topic in each.topic_list] for each in changed})
    for stage in ("index", "cut"):
        enqueue(stage, recording_id)


def _restore(recording_id: int, snapshots: Sequence[_Snapshot], author: User) -> None:
    """Makes the edits again. The stories follow at once if their outer cuts stand, else at the next cut."""
    edits = [_edit_from(recording_id, each["edit"], author) if each["edit"] else None for each in snapshots]
    start, end = snapshots[0]["start"], snapshots[-1]["end"]
    stories = Story.objects.filter(recording=recording_id)
    old = [story for story in stories if start <= (story.start + story.end) / 2 <= end]
    restored = []
    if old and abs(old[0].start - start) < _SAME_CUT_S and abs(old[-1].end - end) < _SAME_CUT_S:
        stories.filter(pk__in=[story.pk for story in old[1:]]).delete()
        restored = [old[0], *(Story(recording_id=recording_id) for _each in snapshots[1:])]
        for story, snapshot, edit in zip(restored, snapshots, edits, strict=True):
            story.start, story.end, story.kind = snapshot["start"], snapshot["end"], snapshot["kind"]
            story.edit = edit
            story.save()
    _describe_again(recording_id, restored)


def _snapshot(story: Story) -> _Snapshot:
    edit = _edit_fields(story.edit) if story.edit else None
    return {"start": story.start, "end": story.end, "kind": str(story.kind), "edit": edit}


def _edit_fields(edit: StoryEdit) -> dict[str, Any]:
    topics = sorted(edit.topics.values_list("pk", flat=True))
    return {name: getattr(edit, name) for name in _EDIT_FIELDS} | {"topics": topics}


def _of_existing_topics(fields: dict[str, Any]) -> dict[str, Any]:
    return fields | {
        "topics": sorted(Topic.objects.filter(pk__in=fields["topics"]).values_list("pk", flat=True))
    }


def _edit_from(recording_id: int, fields: dict[str, Any], author: User) -> StoryEdit:
    edit = StoryEdit.objects.create(
        recording_id=recording_id, author=author, **{name: fields[name] for name in _EDIT_FIELDS}
    )
    edit.topics.set(Topic.objects.filter(pk__in=fields["topics"]))
    return edit


def _texts(stories: Sequence[Story]) -> str:
    """For the history page: each story's title, and the summary, topics and kind that editors gave it."""
    lines = []
    for story in stories:
        lines.append(
            story.title if story.kind == Story.Kind.REPORT else f"{story.title} [{story.get_kind_display()}]"
        )
        if edit := story.edit:
            lines += [edit.summary, ", ".join(topic.name for topic in edit.topics.all())]
    return "\n".join(filter(None, lines))


def _pin(story: Story, author: User) -> StoryEdit:
    edit = story.edit or StoryEdit(recording_id=story.recording_id)
    edit.start, edit.end, edit.kind, edit.author = story.start, story.end, story.kind, author
    edit.save()
    story.edit = edit
    story.save()
    return edit
