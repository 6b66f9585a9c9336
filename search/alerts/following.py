"""Keeps alerts working when what they follow is merged, renamed or deleted."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

from django.db import transaction
from django.utils import timezone

from archive.access import visible_sources
from archive.models import Source
from search.models import Subscription
from search.query.conditions import people_named, sources_named
from search.query.syntax import TypedField, parse, quoted, with_fields_replaced
from search.records import QueryError
from stories.models import Topic
from transcription.models import Person
from transcription.people.directory import visible_people

_OF_PEOPLE = ("said_by", "mentions")
_FIELDS_OF_PEOPLE = ("said-by", "speaker", "mentions")  # typed in a query, with a name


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

    def as_words(alert: Subscription, field: TypedField) -> str:
        if field.is_negated or _people_meant(alert, field, person, person.all_names) != [person.pk]:
            return field.text
        alert.lost, alert.since = list(dict.fromkeys([*alert.lost, person.name])), timezone.now()
        return quoted(field.value)

    return len({*alerts, *_rewrite(_FIELDS_OF_PEOPLE, as_words)})


@transaction.atomic
def follow_new_name(person: Person, old_names: Sequence[str]) -> None:
    """Call it after a change of the person's names. A merge needs none, as it keeps them all."""
    names = Person.objects.get(pk=person.pk).all_names

    def renamed(alert: Subscription, field: TypedField) -> str:
        if people_named(field.value, {person.pk: names}):
            return field.text
        return _renamed(field, person.pk, names[0], _people_meant(alert, field, person, old_names))

    _rewrite(_FIELDS_OF_PEOPLE, renamed)


@transaction.atomic
def follow_renamed_source(source: Source, old_name: str) -> None:
    def renamed(alert: Subscription, field: TypedField) -> str:
        now = dict(visible_sources(alert.user).values_list("pk", "name"))
        if source.pk not in now or source.pk in sources_named(field.value, now):
            return field.text
        return _renamed(
            field, source.pk, source.name, sources_named(field.value, now | {source.pk: old_name})
        )

    _rewrite(["source"], renamed)


@transaction.atomic
def follow_words_instead(topic: Topic) -> int:
    """Call it before deleting the topic. Returns how many alerts have changed."""
    alerts = list(_following(["topics"], {topic.code}))
    for alert in alerts:
        _replace(alert, ["topics"], topic.code, [topic.name])
    return len(alerts)


def _people_meant(alert: Subscription, field: TypedField, person: Person, names: Sequence[str]) -> list[int]:
    """Those whom the field stood for while the person had these names, if the person was among them."""
    if not people_named(field.value, {person.pk: names}):
        return []
    seen = visible_people(alert.user).prefetch_related("other_names")
    return people_named(field.value, {each.pk: names if each == person else each.all_names for each in seen})


def _renamed(field: TypedField, pk: int, name: str, meant: Sequence[int]) -> str:
    if pk not in meant:
        return field.text
    new = f"{field.name}:{quoted(name)}"
    return f"({field.text} OR {new})" if meant[1:] else new


def _rewrite(fields: Sequence[str], replace: Callable[[Subscription, TypedField], str]) -> list[Subscription]:
    """Returns the alerts whose query has changed."""
    changed = []
    for alert in Subscription.objects.select_for_update().filter(query__contains=":"):
        query = with_fields_replaced(alert.query, fields, partial(replace, alert))
        if query != alert.query and _can_be_run(query):
            alert.query = query
            alert.save(update_fields=["query", "lost", "since"])
            changed.append(alert)
    return changed


def _following(filters: Sequence[str], values: Collection[int | str]) -> Iterator[Subscription]:
    for alert in Subscription.objects.select_for_update().filter(filters__has_any_keys=filters):
        if any(value in values for name in filters for value in alert.filters.get(name, ())):
            yield alert


def _replace(alert: Subscription, filters: Sequence[str], gone: int | str, names: Sequence[str]) -> None:
    """An empty filter would let every story pass, so the names as words take the place of its last value."""
    emptied = any(alert.filters.get(name) == [gone] for name in filters)
    phrases = " OR ".join(map(quoted, names[:5]))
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
