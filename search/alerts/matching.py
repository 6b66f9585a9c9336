"""Runs each subscription's search on new recordings, and puts the stories that it lacks in the outbox."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from django.db import transaction

from archive.models import Recording
from search.alerts.releases import released_to
from search.finding import find
from search.models import Notice, Subscription
from search.records import Hit, QueryError
from stories.models import Story
from stories.public import stories_at

logger = logging.getLogger(__name__)

_ALL_HITS = 10**6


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
