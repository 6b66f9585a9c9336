"""Editors' changes to events. A story that an editor has placed is never moved by the machine."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import QuerySet

from stories.models import Event, Story


def lock_events(ids: Collection[int]) -> list[Event]:
    """Those that still stand, the oldest first. Call it in a transaction."""
    return list(Event.objects.select_for_update().filter(pk__in=ids, merged_into=None).order_by("pk"))


def absorb(event: Event, others: Collection[Event]) -> None:
    """Their stories, their related events and their addresses become this event's."""
    Story.objects.filter(event__in=others).update(event=event)
    for other in others:
        event.related.add(*other.related.exclude(pk=event.pk))
        other.related.clear()
        other.merged.update(merged_into=event)
        other.merged_into = event
        other.save()


@transaction.atomic
def merge_events(ids: Collection[int]) -> Event | None:
    """None if one of them is gone."""
    if len(events := lock_events(ids)) < len(set(ids)):
        return None
    absorb(events[0], events[1:])
    events[0].stories.update(event_is_fixed=True)
    return events[0]


@transaction.atomic
def split_event(event_id: int, chosen: QuerySet[Story]) -> int:
    """Moves those of the chosen stories that are still in the event to a new one. Returns how many."""
    events, leaving = (
        lock_events([event_id]),
        list(chosen.filter(event=event_id).values_list("pk", flat=True)),
    )
    if not events or not leaving:
        return 0
    events[0].stories.update(event_is_fixed=True)
    new = Event.objects.create()
    new.related.add(events[0])
    return Story.objects.filter(pk__in=leaving).update(event=new)
