"""Stories as readers get them. Every link and count is drawn from what the reader may see."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db.models import (
    Case,
    Count,
    Exists,
    IntegerField,
    Max,
    Min,
    OuterRef,
    Prefetch,
    QuerySet,
    Subquery,
    When,
)
from django.db.models.functions import Coalesce

from archive.access import Reader, visible_recordings
from archive.models import Recording
from asr_engine.records import Segment
from stories.models import Story, StoryTopic, Topic

Place = tuple[int, float]  # a recording and a time in it
_ROUNDING_S = 0.001  # of the index's times
_FIRST_RECORDINGS, _MOST_RECORDINGS, _EVENTS_A_QUERY = 100, 10_000, 200


def visible_stories(user: Reader) -> QuerySet[Story]:
    return Story.objects.filter(recording__in=visible_recordings(user))


def with_details(stories: QuerySet[Story]) -> QuerySet[Story]:
    """Fetches `recording`, its `source` and `topic_list` in a fixed number of queries."""
    labels = Prefetch("labels", StoryTopic.objects.select_related("topic"))
    return stories.select_related("recording__source").prefetch_related(labels)


def with_related_counts(stories: QuerySet[Story], user: Reader) -> QuerySet[Story]:
    """Adds `related`: how many other stories of its event the user may see. Show no event where it is 0."""
    others = visible_stories(user).filter(event=OuterRef("event")).exclude(pk=OuterRef("pk")).order_by()
    counted = others.values("event").annotate(count=Count("pk")).values("count")
    return stories.annotate(related=Coalesce(Subquery(counted, IntegerField()), 0))


def latest_events(user: Reader, most: int) -> list[dict[str, Any]]:
    """As `events_among` gives them. It reads back through the recordings only until it has enough."""
    when = Coalesce("aired_at", "added_at")
    recordings = visible_recordings(user).order_by(when.desc(), "-pk").values_list("pk", flat=True)
    found: list[dict[str, Any]] = []
    looked_at: set[int | None] = {None}
    first, size = 0, _FIRST_RECORDINGS
    while len(found) < most and (batch := list(recordings[first : first + size])):
        ranks = {pk: rank for rank, pk in enumerate(batch)}
        links = Story.objects.filter(recording__in=batch).values_list("recording", "start", "event")
        in_order = (event for *_, event in sorted(links, key=lambda link: (ranks[link[0]], link[1])))
        new = [event for event in dict.fromkeys(in_order) if event not in looked_at]
        looked_at.update(new)
        for at in range(0, len(new), _EVENTS_A_QUERY):
            some = new[at : at + _EVENTS_A_QUERY]
            rows = {row["event"]: row for row in events_among(user, some)} if len(found) < most else {}
            found += [rows[event] for event in some if event in rows]
        first, size = first + size, min(4 * size, _MOST_RECORDINGS)
    return found[:most]


def events_among(user: Reader, events: Iterable[Any]) -> QuerySet:
    """Rows of `event`, `count`, `first_aired`, `last_aired` and `first_story` (an id), the latest first.

    An event exists for a user only if they may see two of its stories.
    """
    # Asked story by story, so that the database does not begin with all the visible recordings.
    is_visible = Exists(visible_recordings(user).filter(pk=OuterRef("recording")))
    linked = Story.objects.filter(is_visible, event__in=events).order_by().values("event")
    rows = linked.annotate(
        count=Count("pk"),
        first_aired=Min("recording__aired_at"),
        last_aired=Max("recording__aired_at"),
        first_story=Min("pk"),
        latest=Max(Coalesce("recording__aired_at", "recording__added_at")),
    )
    return rows.filter(count__gt=1).order_by("-latest", "-event")


def event_stories(user: Reader, event_id: int) -> QuerySet[Story]:
    """In order of broadcast. Empty unless the user may see two."""
    stories = visible_stories(user).filter(event=event_id)
    when = Coalesce("recording__aired_at", "recording__added_at")
    return stories.order_by(when, "recording_id", "start") if stories.count() > 1 else stories.none()


def topics_with_counts(user: Reader) -> QuerySet[Topic]:
    """Each with `count`, of the stories that the user may see."""
    counts = (When(pk=topic, then=count) for topic, count in _topic_counts(user).items())
    return Topic.objects.annotate(count=Case(*counts, default=0)).order_by("name")


def _topic_counts(user: Reader) -> Counter[int]:
    """All labels are counted from an index alone, so only the smaller side is joined: seen, or hidden."""

    def count(**conditions: object) -> Counter[int]:
        labels = StoryTopic.objects.filter(**conditions).order_by()
        return Counter(dict(labels.values_list("topic").annotate(Count("pk"))))

    seen = visible_recordings(user)
    if 2 * seen.count() < Recording.objects.count():
        return count(story__recording__in=seen)
    return count() - count(story__recording__in=Recording.objects.exclude(pk__in=seen))


def sentences_by_story(sentences: Sequence[Segment], stories: Sequence[Story]) -> list[list[Segment]]:
    """Each story's sentences. None is lost, even if the text has changed since the stories were cut."""
    starts = [story.start for story in stories[1:]]
    shares: list[list[Segment]] = [[] for _ in stories]
    for sentence in sentences if stories else ():
        shares[bisect_right(starts, sentence.start)].append(sentence)
    return shares


def stories_at(places: Collection[Place]) -> dict[Place, Story]:
    """In a fixed number of queries. A recording that is not cut yet has no entry."""
    cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
    rows = Story.objects.filter(recording__in={recording for recording, _ in places}).order_by("start")
    for recording, start, pk in rows.values_list("recording", "start", "pk"):
        cuts[recording].append((start, pk))
    ids = {
        (recording, at): own[max(bisect_right(own, at + _ROUNDING_S, key=lambda cut: cut[0]) - 1, 0)][1]
        for recording, at in places
        if (own := cuts.get(recording))
    }
    stories = with_details(Story.objects.all()).in_bulk(set(ids.values()))
    return {place: stories[pk] for place, pk in ids.items() if pk in stories}
