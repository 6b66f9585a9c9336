"""Puts a recording's stories into events, with the stories of other recordings from around its time."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import timedelta

import numpy as np
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce

from archive.models import Recording
from stories.events.matching import Neighbours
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
    neighbours = Neighbours([row.unpack(encoder) for row in rows], centre)
    # A group is an event, or a story that has none yet. It goes by the place of its first neighbour.
    places: dict[int, int] = {}
    events = [row.story.event_id for row in rows]
    groups = np.array(
        [n if each is None else places.setdefault(each, n) for n, each in enumerate(events)], int
    )
    joined: dict[int, list[int]] = {}
    for row in _reports().filter(story__recording=recording):
        if len(row.terms) >= _FEWEST_TERMS and (
            fitting := neighbours.groups_for(row.unpack(encoder), groups)
        ):
            groups[np.isin(groups, fitting)] = fitting[0]
            joined[fitting[0]] = [*(pk for group in fitting for pk in joined.pop(group, [])), row.pk]

    with writing():
        own = Story.objects.filter(recording=recording)
        touched = set(own.values_list("event", flat=True))
        own.update(event=None)
        for group, story_ids in joined.items():
            members = [rows[number].story for number in np.flatnonzero(groups == group)]
            old = {story.event_id for story in members if story.event_id}
            event = Event.objects.filter(pk__in=old).order_by("pk").first() or Event.objects.create()
            listed = Q(pk__in=[*story_ids, *(story.pk for story in members if not story.event_id)])
            Story.objects.filter(listed | Q(event__in=old)).update(event=event)
            touched |= old
        Event.objects.filter(pk__in=touched - {None}, stories=None).delete()


def _reports() -> QuerySet[StoryGist]:
    gists = StoryGist.objects.filter(format_version=StoryGist.FORMAT_VERSION, story__kind=Story.Kind.REPORT)
    return gists.select_related("story").defer("story__summary", "story__keywords", "story__names")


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
