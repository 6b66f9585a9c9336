"""Sends what waits. A notice counts as sent only once its receiver has taken it."""

import logging
from collections.abc import Callable
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from archive.problems import clear_problem, raise_problem
from search.alerts.entries import entries_of, notices_of
from search.alerts.mail import send_mail
from search.alerts.webhooks import post_story
from search.models import Notice, Subscription

logger = logging.getLogger(__name__)

_CLAIM = timedelta(minutes=2)  # longer than any one message can take
_FIRST_RETRY, _LONGEST_RETRY = timedelta(minutes=1), timedelta(hours=1)
_GIVE_UP_AFTER = timedelta(days=3)
_FAILURES_TO_REPORT = 4
_KEPT_FOR = timedelta(days=90)
_MAILS_AN_HOUR = 6  # for each subscription; what comes after them is gathered into one
_STORIES_A_MAIL = 50


def send_waiting(between_messages: Callable[[], None] = lambda: None) -> int:
    """Returns how many stories went out."""
    waiting = Notice.objects.filter(waiting=True).values("subscription")
    at_once = Q(delivery__in=[Subscription.Delivery.MAIL, Subscription.Delivery.WEBHOOK])
    due = Subscription.objects.filter(at_once | Q(digest_due=True), pk__in=waiting)
    sent = 0
    for pk in list(due.filter(next_try_at__lte=timezone.now()).values_list("pk", flat=True)):
        while count := _send_next(due.filter(pk=pk)):
            sent += count
            between_messages()
        between_messages()
    return sent


def call_digests() -> None:
    waiting = Notice.objects.filter(waiting=True).values("subscription")
    Subscription.objects.filter(delivery=Subscription.Delivery.DIGEST, pk__in=waiting).update(digest_due=True)


def tidy() -> None:
    now = timezone.now()
    Notice.objects.filter(waiting=True, found_at__lt=now - _GIVE_UP_AFTER).update(waiting=False)
    Notice.objects.filter(found_at__lt=now - _KEPT_FOR).delete()


def start_afresh(subscription: Subscription) -> None:
    """Forgets failed deliveries. Call it after the delivery has changed, and before a deletion."""
    row = Subscription.objects.filter(pk=subscription.pk)
    row.filter(failures__gt=0).update(failures=0, next_try_at=timezone.now())
    row.update(digest_due=False)
    if subscription.delivery == Subscription.Delivery.FEED:
        subscription.notices.filter(waiting=True).update(waiting=False)
    clear_problem(_problem_key(subscription))


def _send_next(due: QuerySet[Subscription]) -> int:
    """One message, for the one subscription in `due`."""
    now = timezone.now()
    subscription = due.select_related("user").first()
    if subscription is None or _is_rate_limited(subscription):
        return 0
    waiting = notices_of(subscription).filter(waiting=True).order_by("pk")
    if not waiting.exists():
        due.filter(digest_due=True).update(digest_due=False)  # otherwise the next story would go out at once
        return 0
    if not due.filter(next_try_at__lte=now).update(next_try_at=now + _CLAIM):
        return 0
    row = Subscription.objects.filter(pk=subscription.pk)
    try:
        sent = _send(subscription, waiting)
    except (OSError, ValueError) as error:  # the second for an address that no mail can have
        failures = subscription.failures + 1
        pause = min(_FIRST_RETRY * 2 ** min(subscription.failures, 16), _LONGEST_RETRY)
        row.update(failures=failures, next_try_at=timezone.now() + pause)
        _report(subscription, failures, error)
        return 0
    subscription.notices.filter(pk__in=sent).update(waiting=False, sent_at=now)
    row.update(failures=0, next_try_at=now, digest_due=False)
    clear_problem(_problem_key(subscription))
    return len(sent)


def _send(subscription: Subscription, waiting: QuerySet[Notice]) -> list[int]:
    is_webhook = subscription.delivery == Subscription.Delivery.WEBHOOK
    ids = list((waiting[:1] if is_webhook else waiting).values_list("pk", flat=True))
    if not (entries := entries_of(waiting.filter(pk__in=ids[:_STORIES_A_MAIL]))):
        return []
    if is_webhook:
        post_story(subscription, entries[0])
    else:
        send_mail(subscription, entries, more=len(ids[_STORIES_A_MAIL:]))
    return ids


def _is_rate_limited(subscription: Subscription) -> bool:
    if subscription.delivery != Subscription.Delivery.MAIL:
        return False
    lately = subscription.notices.filter(sent_at__gt=timezone.now() - timedelta(hours=1))
    return lately.values("sent_at").distinct().count() >= _MAILS_AN_HOUR


def _report(subscription: Subscription, failures: int, error: Exception) -> None:
    message = (
        f"The alert “{subscription}” of {subscription.user} could not be sent, and is tried again. {error}"
    )
    logger.warning("%s", message)
    if failures >= _FAILURES_TO_REPORT:
        raise_problem(_problem_key(subscription), message)


def _problem_key(subscription: Subscription) -> str:
    return f"alert:{subscription.pk}"
