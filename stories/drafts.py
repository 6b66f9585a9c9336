"""Works out a recording's stories from its text, cues and edits, and stores them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from archive.models import Recording, ScreenText
from asr_engine.records import Segment, Span
from stories.cutting.cues import Cues
from stories.cutting.programme import break_spans, cut_programme
from stories.models import Story, StoryEdit, StoryGist
from stories.text.gist import Gist, gist_of
from stories.text.keywords import keywords_of
from stories.text.names import names_of
from stories.text.passages import Passage, passages_of
from stories.text.summary import title_and_summary
from stories.text.titles import key_phrases
from stories.video.headlines import Headline, title_from

DESCRIPTION_FIELDS = ["kind", "language", "title", "summary", "keywords", "names"]

_SAME_START_S = 2.0


@dataclass
class Draft:
    story: Story
    gist: Gist


def draft_stories(
    sentences: Sequence[Segment],
    vectors: np.ndarray | None,
    centre: np.ndarray | None,
    cues: Cues,
    edits: Sequence[StoryEdit],
    advert_direction: np.ndarray | None = None,
    repeats_in: Callable[[Sequence[Passage]], np.ndarray | None] = lambda passages: None,
) -> list[Draft]:
    """In order of time. Every sentence is in one story, and every edit is one, even if it has no text."""
    # A sentence belongs to the edit that holds its middle, since a new transcript moves its ends a little.
    middles = np.maximum.accumulate([(sentence.start + sentence.end) / 2 for sentence in sentences])
    ranges = [np.searchsorted(middles, [edit.start, edit.end]).tolist() for edit in edits]
    passages = passages_of(sentences, vectors, {number for pair in ranges for number in pair})
    places = np.searchsorted([passage.first for passage in passages], ranges).tolist()
    fixed = {(first, last): edit for (first, last), edit in zip(places, edits, strict=True) if first < last}

    told: list[tuple[Story, Sequence[Passage]]] = [
        (Story(start=edit.start, end=edit.end, edit=edit), [])
        for (first, last), edit in zip(places, edits, strict=True)
        if first == last
    ]
    stretches = cut_programme(passages, centre, advert_direction, cues, fixed, repeats_in(passages))
    breaks = {
        place: span for place, span in break_spans(passages, stretches).items() if _is_free(span, edits)
    }
    told += [
        (Story(start=start, end=end, kind=Story.Kind.ADVERT), [])
        for (first, last), (start, end) in breaks.items()
        if first == last
    ]
    for first, last, kind in stretches:
        own = passages[first:last]
        story = Story(start=own[0].start, end=max(each.end for each in own), edit=fixed.get((first, last)))
        story.kind = kind
        story.start, story.end = breaks.get((first, last), (story.start, story.end))
        if story.edit:
            keeps_start = not first or sentences[own[0].first - 1].start < story.edit.start
            story.start = min(story.start, story.edit.start) if keeps_start else story.start
            story.end = max(story.edit.end, own[-1].start)
        told.append((story, own))
    told.sort(key=lambda pair: pair[0].start)
    for (story, _), (following, _) in pairwise(told):
        story.end = min(story.end, following.start)
    return [Draft(story, describe(story, own, cues.headlines)) for story, own in told]


def _is_free(span: Span, edits: Sequence[StoryEdit]) -> bool:
    return not any(edit.start < span[1] and span[0] < edit.end for edit in edits)


def headlines_of(recording_id: int) -> list[Headline]:
    straps = ScreenText.objects.filter(recording=recording_id, kind=ScreenText.Kind.HEADLINE).shown()
    return [Headline(strap.start, strap.end, strap.one_line) for strap in straps]


def describe(story: Story, passages: Sequence[Passage], headlines: Sequence[Headline]) -> Gist:
    """Fills in its `DESCRIPTION_FIELDS`. What an editor wrote comes first, and then a headline strap."""
    gist, edit = gist_of(passages), story.edit
    story.kind = edit.kind if edit else story.kind
    is_report, is_advert = story.kind == Story.Kind.REPORT, story.kind == Story.Kind.ADVERT
    telling = [passage for passage in passages if passage.tells]
    # No one sentence stands for a break or for the headlines.
    given = title_from(headlines, passages) if is_report else key_phrases(telling)
    title, summary = title_and_summary(passages, given)
    story.title = (edit and edit.title) or title or "…"
    story.summary = (edit and edit.summary) or summary
    story.language = gist.language
    story.names = [] if is_advert else names_of(telling)
    story.keywords = keywords_of(telling, story.names)
    return gist


def lock(recording_id: int) -> bool:
    """Makes other writers of its stories wait. False if the recording is gone."""
    return Recording.objects.select_for_update().filter(pk=recording_id).first() is not None


def save_stories(recording_id: int, drafts: Sequence[Draft], encoder: str) -> None:
    """Replaces the recording's stories. One that starts where another did takes its id and its event."""
    old = list(Story.objects.filter(recording=recording_id))
    placed = [story for story in old if story.event_is_fixed]
    for draft in drafts:
        story = draft.story
        story.recording_id = recording_id
        nearest = min(old, key=lambda each: abs(each.start - story.start), default=None)
        if nearest and abs(nearest.start - story.start) < _SAME_START_S:
            story.pk, story.event_id = nearest.pk, nearest.event_id
            old.remove(nearest)
        # An editor's choice of event stays with its stretch of time, even if the cuts move.
        if chosen := next((each for each in placed if _mostly_shared(each, story)), None):
            story.event_id, story.event_is_fixed = chosen.event_id, True
        if story.kind != Story.Kind.REPORT:
            story.event_id = None
        story.save()
    Story.objects.filter(pk__in=[story.pk for story in old]).delete()
    StoryGist.objects.filter(story__recording=recording_id).delete()
    StoryGist.objects.bulk_create(StoryGist.pack(draft.story, draft.gist, encoder) for draft in drafts)


def _mostly_shared(first: Story, second: Story) -> bool:
    shared = min(first.end, second.end) - max(first.start, second.start)
    return shared >= min(first.duration, second.duration) / 2
