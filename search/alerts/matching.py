"""Decides which recordings are news, runs each subscription's search on them, and fills the outbox."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain
from typing import NamedTuple

import numpy as np
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from archive.access import is_published, visible_recordings
from archive.models import Job, Recording
from asr_engine.records import ModelError
from search.access import batches
from search.alerts.prefilter import Prefilter
from search.finding import query_encoder, view_of_recordings, with_names_of
from search.indexing import LIVE_PASSAGE_S
from search.meaning.query_vectors import QueryVector
from search.models import Notice, Release, Subscription
from search.records import Hit, QueryError, Request
from search.searcher import Search, View
from stories.models import Story
from stories.public import stories_at
from stories.vectors import encoder_name, quantise

NEWS_FOR = timedelta(days=7)
_MOST_UNDATED_A_DAY = 10  # in one source; more than that is a collection being loaded
_DAY = timedelta(days=1)

logger = logging.getLogger(__name__)

_LIVE_DELAY_S = 15.0  # from a word to its text
_ALL_HITS = 10**6
_NOTICES_A_TRANSACTION = 2000
_QUESTIONS_A_BATCH = 200
_VECTOR_FIELDS = ["vector", "vector_of"]


class _News(NamedTuple):
    released_at: datetime
    duration: float
    is_live: bool
    added_at: datetime

    def told_at(self, hit: Hit) -> datetime:
        """An alert that is made during a programme hears the rest of it."""
        said_at = self.added_at + timedelta(seconds=hit.moment.start + _LIVE_DELAY_S)
        return max(self.released_at, said_at) if self.is_live else self.released_at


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
    """Published, and either live or indexed with nothing on its way that would index it again."""
    pending = Job.objects.pending().filter(stage__in=_stages_to_index())
    is_whole = Q(transcript__complete=True) & ~Q(pk__in=pending.exclude(recording=None).values("recording"))
    return Recording.objects.filter(is_published(), is_whole | Q(is_live=True, transcript__isnull=False))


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


def match(recording_ids: Collection[int], report: Callable[[], None] = lambda: None) -> None:
    """Runs all alerts on these recordings alone. Alerts that ask the same share a search."""
    released = Recording.objects.filter(is_published(), pk__in=recording_ids)
    rows = released.values_list("pk", "release__at", "transcript__duration", "is_live", "added_at")
    news = {pk: _News(at, duration, is_live, added) for pk, at, duration, is_live, added in rows if at}
    if not news:
        return
    latest = max(timezone.now() if each.is_live else each.released_at for each in news.values())
    listening = Subscription.objects.filter(user__is_active=True, since__lte=latest).order_by()
    alerts = defaultdict(list)
    for subscription in listening.only(
        "user", "name", "query", "by_meaning", "filters", "since", *_VECTOR_FIELDS
    ):
        alerts[subscription.request].append(subscription)
    if not alerts:
        return
    view = view_of_recordings(news)
    prefilter = Prefilter(view, alerts, encoder_name())
    vectors = _query_vectors(view, prefilter, alerts, report)
    likely = {request: own for request, own in alerts.items() if prefilter.passes(request, vectors)}
    views = _views_by_user(replace(view, encode=vectors.get), news, chain.from_iterable(likely.values()))
    found: list[tuple[Subscription, Hit]] = []
    for request, subscriptions in likely.items():
        hits: dict[int, Sequence[Hit]] = {}
        for subscription in subscriptions:
            if id(own := views[subscription.user_id]) not in hits:
                hits[id(own)] = _hits(own, request, subscription)
            found += [
                (subscription, hit)
                for hit in hits[id(own)]
                if not hit.in_catalogue and subscription.since <= news[hit.moment.recording].told_at(hit)
            ]
        report()
    notices = list(_notices(found, news))
    for first in range(0, len(notices), _NOTICES_A_TRANSACTION):
        _add(notices[first : first + _NOTICES_A_TRANSACTION])


def _query_vectors(
    view: View, prefilter: Prefilter, alerts: Mapping[Request, list[Subscription]], report: Callable[[], None]
) -> dict[str, QueryVector]:
    """By question. Each is encoded once, and kept with its alert."""
    name = encoder_name()
    asking = {
        question: own[0] for request, own in alerts.items() if (question := prefilter.question_of(request))
    }
    if not name or not asking or not any(shard.encoder == name for shard in view.snapshot.shards):
        return {}
    try:
        encoder = query_encoder(name)
    except ModelError:  # the night matches the week's news again
        return {}
    new = [question for question, alert in asking.items() if alert.vector_of != f"{name} {question}"]
    for first in range(0, len(new), _QUESTIONS_A_BATCH):
        questions = new[first : first + _QUESTIONS_A_BATCH]
        for question, vector in zip(questions, quantise(encoder.encode(questions)), strict=True):
            asking[question].vector, asking[question].vector_of = vector.tobytes(), f"{name} {question}"
        Subscription.objects.bulk_update([asking[question] for question in questions], _VECTOR_FIELDS)
        report()
    return {text: encoder.for_vector(np.frombuffer(alert.vector, np.int8)) for text, alert in asking.items()}


def _views_by_user(
    view: View, recording_ids: Collection[int], alerts: Iterable[Subscription]
) -> dict[int, View]:
    """Of published recordings, users with the same groups see the same, so they share a view."""
    owners = {alert.user_id for alert in alerts}
    rights: defaultdict[int, set[tuple[bool, int | None]]] = defaultdict(set)
    for ids in batches(owners):
        for pk, is_admin, group in User.objects.filter(pk__in=ids).values_list(
            "pk", "is_superuser", "groups"
        ):
            rights[pk].add((is_admin, group))
    shared: dict[frozenset[object], View] = {}
    for pk in owners:
        if (key := frozenset(rights[pk])) not in shared:
            user = User.objects.filter(pk=pk).first()
            released = released_to(user) if user else Recording.objects.none()
            seen = list(released.filter(pk__in=recording_ids).values_list("pk", flat=True))
            visible = view.visible & np.isin(view.snapshot.recording, seen)
            shared[key] = with_names_of(replace(view, visible=visible), released)
    return {pk: shared[frozenset(rights[pk])] for pk in owners}


def _hits(view: View, request: Request, subscription: Subscription) -> Sequence[Hit]:
    try:
        return Search(view, replace(request, limit=_ALL_HITS)).results().hits if view.visible.any() else ()
    except QueryError as error:  # past a limit that a later release has lowered
        logger.warning("The alert “%s” cannot be run. %s", subscription, error)
        return ()


def _notices(found: Sequence[tuple[Subscription, Hit]], news: Mapping[int, _News]) -> Iterator[Notice]:
    stories = stories_at({hit.place for _, hit in found})
    for subscription, hit in sorted(found, key=lambda each: each[1].place):
        (recording, at), story = hit.place, stories.get(hit.place)
        start, end = (story.start, story.end) if story else (0.0, news[recording].duration)
        if news[recording].is_live and not story:
            if hit.reasons == ("filter",):  # it asks for whole stories, and there are none yet
                continue
            # Mentions so near are taken for the same story, now and when the recording is cut.
            start, end = max(at - LIVE_PASSAGE_S, 0.0), at + LIVE_PASSAGE_S
        if story is None or story.kind != Story.Kind.HEADLINES:
            yield Notice(
                subscription=subscription,
                recording_id=recording,
                start=start,
                end=end,
                at=None if hit.reasons == ("filter",) else at,
                reason=hit.reasons[0] if hit.reasons[0] in Notice.Reason.values else "",
            )


@transaction.atomic
def _add(found: list[Notice]) -> None:
    """The locks keep two workers from each adding the same story under different cuts."""
    alerts = Subscription.objects.filter(pk__in={notice.subscription_id for notice in found}).order_by("pk")
    locked = {pk: rest for pk, *rest in alerts.select_for_update().values_list("pk", "since", "delivery")}
    recordings = Recording.objects.filter(pk__in={notice.recording_id for notice in found})
    existing = set(recordings.values_list("pk", flat=True))
    known = defaultdict(list)
    for notice in Notice.objects.filter(subscription__in=locked, recording__in=existing):
        known[notice.subscription_id].append(notice)
    new = []
    for notice in found:
        since, delivery = locked.get(notice.subscription_id, (None, None))
        is_unchanged = since == notice.subscription.since and notice.recording_id in existing
        if is_unchanged and not any(map(notice.is_same_story, known[notice.subscription_id])):
            notice.waiting = delivery != Subscription.Delivery.FEED
            new.append(notice)
            known[notice.subscription_id].append(notice)
    Notice.objects.bulk_create(new, ignore_conflicts=True)
