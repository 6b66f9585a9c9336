"""Puts a recording's stories into events, with the stories of other recordings from around its time."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from datetime import timedelta
from itertools import chain

import numpy as np
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from archive.models import Recording
from stories.events.editing import absorb, lock_events
from stories.events.matching import Grouping
from stories.models import Event, Story, StoryGist

_WINDOW = timedelta(days=7)  # an event may last longer, as each new story moves the window on
_MOST_NEIGHBOURS = 2500  # before the recording, and after it
_FEWEST_TERMS = 5


def link_stories(
    recording: Recording,
    encoder: str,
    centre: np.ndarray | None,
    writing: Callable[[], AbstractContextManager[object]],
) -> None:
    rows = _neighbours(recording)
    # A group is an event, or a story that has none yet. It goes by the place of its first neighbour.
    places: dict[int, int] = {}
    events = [row.story.event_id for row in rows]
    groups = [n if each is None else places.setdefault(each, n) for n, each in enumerate(events)]
    own = _reports().filter(story__recording=recording, story__event_is_fixed=False).order_by("story__start")
    known, rows = len(rows), rows + [row for row in own if len(row.terms) >= _FEWEST_TERMS]
    groups += [-1] * (len(rows) - known)
    fixed = [places[event] for event in _fixed(places)]
    grouping = Grouping([row.unpack(encoder) for row in rows], groups, centre, fixed)
    for number in range(known, len(rows)):
        if grouping.place(number) == number:
            grouping.groups[number] = -1  # one recording alone makes no event
    grown = {int(group): grouping.related(group) for group in set(grouping.groups[known:]) - {-1}}

    with writing():
        unfixed = Story.objects.filter(event_is_fixed=False)
        touched = set(unfixed.filter(recording=recording).values_list("event", flat=True))
        unfixed.filter(recording=recording).update(event=None)
        members = {
            group: [rows[number].pk for number in np.flatnonzero(grouping.groups == group)]
            for group in {*grown, *chain(*grown.values())}
        }
        stored = {group: _store(members[group]) for group in grown}
        for group, event in stored.items():
            others = [pk for other in grown[group] for pk in members[other]]
            event.related.add(*Event.objects.filter(stories__in=others).exclude(pk=event.pk).distinct())
        Event.objects.filter(pk__in=touched - {None}, stories=None, merged_into=None).delete()


def _store(story_ids: list[int]) -> Event:
    """Their events are read again, since an editor may have changed them in the meantime."""
    stories = Story.objects.filter(pk__in=story_ids, kind=Story.Kind.REPORT)
    events = lock_events(set(stories.values_list("event", flat=True)) - {None}) or [Event.objects.create()]
    if len(_fixed([event.pk for event in events])) < 2:
        absorb(events[0], events[1:])
    stories.filter(event=None, event_is_fixed=False).update(event=events[0])
    return events[0]


def _fixed(events: Collection[int]) -> set[int]:
    placed = Story.objects.filter(event__in=list(events), event_is_fixed=True)
    return set(placed.values_list("event", flat=True))


def _reports() -> QuerySet[StoryGist]:
    gists = StoryGist.objects.filter(
        format_version=StoryGist.FORMAT_VERSION, is_routine=False, story__kind=Story.Kind.REPORT
    ).exclude(story__event=None, story__event_is_fixed=True)
    return gists.select_related("story").defer(
        "shingles", "story__summary", "story__keywords", "story__names"
    )


def _neighbours(recording: Recording) -> list[StoryGist]:
    """The nearest in time. A recording with no air date counts from when it was added."""
    when = recording.aired_at or recording.added_at
    others = Recording.objects.exclude(pk=recording.pk)
    order = Coalesce("story__recording__aired_at", "story__recording__added_at")
    found: list[StoryGist] = []
    sides = (when - _WINDOW, when, order.desc()), (when + timedelta.resolution, when + _WINDOW, order.asc())
    for first, last, nearest_first in sides:
        near = others.filter(
            Q(aired_at__range=(first, last)) | Q(aired_at=None, added_at__range=(first, last))
        )
        found += (
            _reports().filter(story__recording__in=near).order_by(nearest_first, "-pk")[:_MOST_NEIGHBOURS]
        )
    return [row for row in found if len(row.terms) >= _FEWEST_TERMS]
