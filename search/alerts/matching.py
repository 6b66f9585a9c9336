"""Decides which recordings are news, runs each subscription's search on them, and fills the outbox."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from archive.access import is_published, visible_recordings
from archive.models import Job, Recording
from search.finding import find
from search.models import Notice, Release, Subscription
from search.records import Hit, QueryError
from stories.models import Story
from stories.public import stories_at

NEWS_FOR = timedelta(days=7)
_MOST_UNDATED_A_DAY = 10  # in one source; more than that is a collection being loaded
_DAY = timedelta(days=1)

logger = logging.getLogger(__name__)

_ALL_HITS = 10**6


def released_to(user: User) -> QuerySet[Recording]:
    """Editors may see drafts and withdrawn recordings, but no alert tells of them."""
    return visible_recordings(user).filter(is_published()) if user.is_active else Recording.objects.none()


def awaiting_release() -> QuerySet[Recording]:
    """Current recordings that are ready, and have not been released."""
    lately = timezone.now() - NEWS_FOR
    undated = Q(aired_at=None)
    held_back = Q(embargo_ends__gte=lately) & (undated | Q(aired_at__gte=F("added_at") - NEWS_FOR))
    current = Q(aired_at__gte=lately) | (undated & Q(added_at__gte=lately)) | held_back
    return _ready().filter(current, release=None)


def release(recording_id: int) -> None:
    if recording := awaiting_release().filter(pk=recording_id).first():
        is_news = recording.aired_at or not _came_in_bulk(recording)
        Release.objects.get_or_create(
            recording=recording, defaults={"at": timezone.now() if is_news else None}
        )


def still_news() -> QuerySet[Recording]:
    """A correction or a new topic can make these match."""
    return _ready().filter(release__at__gte=timezone.now() - NEWS_FOR)


def _ready() -> QuerySet[Recording]:
    """Published and indexed, with nothing on its way that would index it again, such as its cuts."""
    pending = Job.objects.pending().filter(stage__in=_stages_to_index())
    transcribed = Recording.objects.filter(is_published(), transcript__complete=True)
    return transcribed.exclude(pk__in=pending.exclude(recording=None).values("recording"))


def _stages_to_index() -> set[str]:
    leading = {"index"}
    while (
        more := {name for name, stage in settings.NEWSREEL_STAGES.items() if leading & {*stage.then}}
        - leading
    ):
        leading |= more
    return leading


def _came_in_bulk(recording: Recording) -> bool:
    around = (recording.added_at - _DAY, recording.added_at + _DAY)
    alike = Recording.objects.filter(source=recording.source_id, aired_at=None, added_at__range=around)
    return alike[_MOST_UNDATED_A_DAY:].exists()


def match(subscription: Subscription, recording_ids: Collection[int]) -> None:
    recordings = released_to(subscription.user).filter(
        pk__in=recording_ids, release__at__gte=subscription.since
    )
    if not (durations := dict(recordings.values_list("pk", "transcript__duration"))):
        return
    try:
        hits = find(replace(subscription.request, limit=_ALL_HITS), recordings).hits
    except QueryError as error:  # past a limit that a later release has lowered
        logger.warning("The alert “%s” cannot be run. %s", subscription, error)
        return
    if found := list(_notices(subscription, hits, durations)):
        _add(subscription, found)


def _notices(
    subscription: Subscription, hits: Collection[Hit], durations: dict[int, float]
) -> Iterator[Notice]:
    places = sorted((*hit.place, hit.reasons == ("filter",)) for hit in hits if not hit.in_catalogue)
    stories = stories_at([(recording, at) for recording, at, _ in places])
    for recording, at, as_a_whole in places:
        story = stories.get((recording, at))
        if recording in durations and (story is None or story.kind != Story.Kind.HEADLINES):
            yield Notice(
                subscription=subscription,
                recording_id=recording,
                start=story.start if story else 0.0,
                end=story.end if story else durations[recording],
                at=None if as_a_whole else at,
            )


@transaction.atomic
def _add(subscription: Subscription, found: list[Notice]) -> None:
    """The lock keeps two workers from each adding the same story under different cuts."""
    locked = (
        Subscription.objects.select_for_update().filter(pk=subscription.pk, since=subscription.since).first()
    )
    if locked is None:  # deleted or changed meanwhile
        return
    recordings = Recording.objects.filter(pk__in={notice.recording_id for notice in found})
    known = defaultdict(list)
    for notice in locked.notices.filter(recording__in=recordings):
        known[notice.recording_id].append(notice)
    existing = set(recordings.values_list("pk", flat=True))
    new = [
        notice
        for notice in found
        if notice.recording_id in existing and not any(map(notice.is_same_story, known[notice.recording_id]))
    ]
    for notice in new:
        notice.waiting = locked.delivery != Subscription.Delivery.FEED
    Notice.objects.bulk_create(new, ignore_conflicts=True)
