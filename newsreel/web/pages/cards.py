"""Stories as cards, alone or under their bulletins, in a fixed number of queries."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import (
    Case,
    Count,
    F,
    OuterRef,
    Prefetch,
    QuerySet,
    Subquery,
    When,
    prefetch_related_objects,
)
from django.http import HttpRequest
from django.urls import reverse

from archive.access import Reader, playable_recordings
from archive.jobs.status import Status, status_of
from archive.models import Preview, Recording
from newsreel.web.requests import page_of
from stories.models import Story, Topic
from transcription.models import Segment

_BULLETINS_PER_PAGE = 10
_CARDS_PER_BULLETIN = 4
_BARS = 56


@dataclass(frozen=True, slots=True, kw_only=True)
class Card:
    recording: Recording
    story: Story | None  # None stands for a whole recording that has no stories yet
    url: str
    title: str
    summary: str
    language: str
    picture: str  # an address
    bars: list[int]  # of the waveform, where there is no picture

    @property
    def is_upright(self) -> bool:
        """Such a picture is shown whole, since any wide crop of it may miss the subject."""
        return self.recording.height >= self.recording.width > 0

    @property
    def topics(self) -> list[Topic]:
        return self.story.topic_list[:1] if self.story else []


@dataclass(frozen=True, slots=True, kw_only=True)
class Bulletin:
    recording: Recording
    status: Status
    cards: list[Card]
    story_count: int


class _Artwork:
    """The pictures and waveforms of those recordings that the user may play."""

    def __init__(self, user: Reader, recording_ids: Iterable[int]) -> None:
        self._playable = set(
            playable_recordings(user).filter(pk__in=recording_ids).values_list("pk", flat=True)
        )
        self._previews = Preview.objects.in_bulk(self._playable)

    def picture(self, story: Story) -> str:
        is_shown = story.picture and story.recording_id in self._playable
        return reverse("story-picture", args=[story.pk]) if is_shown else ""

    def poster(self, recording: Recording) -> str:
        preview = self._previews.get(recording.pk)
        return reverse("poster", args=[recording.pk]) if preview and preview.poster else ""

    def bars(self, recording: Recording, start: float, end: float) -> list[int]:
        preview = self._previews.get(recording.pk)
        return preview.bars(start, end, _BARS) if preview else []


def story_cards(user: Reader, stories: Iterable[Story]) -> list[Card]:
    """For stories that the user may see."""
    listed = list(stories)
    prefetch_related_objects(listed, "recording__source", "labels__topic")
    artwork = _Artwork(user, {story.recording_id for story in listed})
    return [_story_card(story, artwork) for story in listed]


def posters(user: Reader, recordings: Collection[Recording]) -> dict[int, str]:
    """By recording. The address is empty where the user gets no picture."""
    artwork = _Artwork(user, [each.pk for each in recordings])
    return {each.pk: artwork.poster(each) for each in recordings}


def bulletin_page(request: HttpRequest, recordings: QuerySet[Recording]) -> dict[str, Any]:
    """The context of browse/parts/bulletins.html: one page of recordings, the latest aired first."""
    latest = recordings.select_related("source").order_by(F("aired_at").desc(nulls_last=True), "-pk")
    page = page_of(request, latest, _BULLETINS_PER_PAGE)
    return {"page": page, "bulletins": _bulletins(request.user, list(page))}


def _bulletins(user: Reader, recordings: list[Recording]) -> list[Bulletin]:
    ids = [recording.pk for recording in recordings]
    reports = Story.objects.filter(kind=Story.Kind.REPORT)
    first = reports.order_by("start").prefetch_related("labels__topic")[:_CARDS_PER_BULLETIN]
    prefetch_related_objects(recordings, "jobs", Prefetch("stories", first, to_attr="first_stories"))
    counts = dict(reports.filter(recording__in=ids).order_by().values_list("recording").annotate(Count("pk")))
    artwork, openings = _Artwork(user, ids), _openings(ids)

    def cards(recording: Recording) -> list[Card]:
        if stories := recording.first_stories:  # type: ignore[attr-defined]
            return [_story_card(story, artwork) for story in stories]
        return [_opening_card(recording, openings[recording.pk], artwork)] if recording.pk in openings else []

    return [
        Bulletin(
            recording=each,
            status=status_of(each.jobs.all()),
            cards=cards(each),
            story_count=counts.get(each.pk, 0),
        )
        for each in recordings
    ]


def _openings(ids: list[int]) -> dict[int, Segment]:
    """Each recording's first sentence, or its latest while it is on air."""
    said = Segment.objects.filter(recording=OuterRef("pk")).current().exclude(text="").values("pk")
    latest = When(pk__in=Recording.objects.on_air(), then=Subquery(said.reverse()[:1]))
    firsts = Recording.objects.filter(pk__in=ids).values(first=Case(latest, default=Subquery(said[:1])))
    return {segment.recording_id: segment for segment in Segment.objects.filter(pk__in=firsts)}


def _story_card(story: Story, artwork: _Artwork) -> Card:
    return Card(
        recording=story.recording,
        story=story,
        url=story.get_absolute_url(),
        title=story.title,
        summary="" if story.summary == story.title else story.summary,
        language=story.language,
        picture=artwork.picture(story),
        bars=artwork.bars(story.recording, story.start, story.end),
    )


def _opening_card(recording: Recording, opening: Segment, artwork: _Artwork) -> Card:
    return Card(
        recording=recording,
        story=None,
        url=recording.get_absolute_url(),
        title=opening.text,
        summary="",
        language=opening.language,
        picture=artwork.poster(recording),
        bars=artwork.bars(recording, 0, recording.duration or 0),
    )
