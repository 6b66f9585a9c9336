"""Keeps alerts working when the people and topics that they follow are merged or deleted."""

from collections.abc import Collection, Iterator, Sequence

from django.db import transaction
from django.utils import timezone

from search.models import Subscription
from search.query.syntax import parse
from search.records import QueryError
from stories.models import Topic
from transcription.models import Person
from transcription.people.directory import visible_people

_OF_PEOPLE = ("said_by", "mentions")


@transaction.atomic
def follow_merge(kept: Person, others: Collection[Person]) -> None:
    merged = {other.pk for other in others}
    for alert in _following(_OF_PEOPLE, merged):
        for name in set(_OF_PEOPLE) & set(alert.filters):
            alert.filters[name] = list(
                dict.fromkeys(kept.pk if pk in merged else pk for pk in alert.filters[name])
            )
        alert.save(update_fields=["filters"])


@transaction.atomic
def follow_names_instead(person: Person) -> int:
    """Call it before deleting the person. Returns how many alerts have changed.

    An alert whose owner may not see the person is left as it is, because a name can give a source away.
    """
    alerts = [
        alert
        for alert in _following(_OF_PEOPLE, {person.pk})
        if visible_people(alert.user).filter(pk=person.pk).exists()
    ]
    for alert in alerts:
        _replace(alert, _OF_PEOPLE, person.pk, person.all_names)
    return len(alerts)


@transaction.atomic
def follow_words_instead(topic: Topic) -> int:
    """Call it before deleting the topic. Returns how many alerts have changed."""
    alerts = list(_following(["topics"], {topic.code}))
    for alert in alerts:
        _replace(alert, ["topics"], topic.code, [topic.name])
    return len(alerts)


def _following(filters: Sequence[str], values: Collection[int | str]) -> Iterator[Subscription]:
    for alert in Subscription.objects.select_for_update().filter(filters__has_any_keys=filters):
        if any(value in values for name in filters for value in alert.filters.get(name, ())):
            yield alert


def _replace(alert: Subscription, filters: Sequence[str], gone: int | str, names: Sequence[str]) -> None:
    """An empty filter would let every story pass, so the names as words take the place of its last value."""
    emptied = any(alert.filters.get(name) == [gone] for name in filters)
    phrases = " OR ".join('"{}"'.format(name.replace('"', " ")) for name in names[:5])
    query = f"({alert.query}) ({phrases})" if alert.query else phrases
    if not emptied or _can_be_run(query):
        for name in set(filters) & set(alert.filters):
            alert.filters[name] = [value for value in alert.filters[name] if value != gone]
        if emptied:
            alert.query, alert.since = query, timezone.now()
    alert.lost.append(names[0])
    alert.save(update_fields=["filters", "query", "since", "lost"])


def _can_be_run(query: str) -> bool:
    try:
        return not parse(query).problem
    except QueryError:
        return False
