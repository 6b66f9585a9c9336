"""The list of events, an event's page, and the page on which editors merge and split them."""

import re
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from archive.access import Reader, is_editor
from newsreel.web.guard import for_editors
from newsreel.web.pages.cards import story_cards
from newsreel.web.requests import page_of
from stories.models import Event, Story
from stories.public import (
    event_stories,
    events_among,
    latest_events,
    merge_events,
    split_event,
    with_details,
)

_CARDS_PER_PAGE = 24
_MOST_RELATED = 12
_ROWS_PER_PAGE = 200
_NUMBER = re.compile(r"[0-9]{1,9}")
_ADDRESS = re.compile(r"(?:.*/events/)?([0-9]{1,9})(?:[/?#].*)?")


@require_safe
def events_page(request: HttpRequest) -> HttpResponse:
    """The pages are not counted, as that would take a look at every event."""
    asked = request.GET.get("page", "")
    number = max(int(asked), 1) if _NUMBER.fullmatch(asked) else 1
    events = latest_events(request.user, number * _CARDS_PER_PAGE + 1)
    number = min(number, max(len(events) - 1, 0) // _CARDS_PER_PAGE + 1)
    rest = events[(number - 1) * _CARDS_PER_PAGE :]
    context = {"number": number, "has_next": len(rest) > _CARDS_PER_PAGE}
    return render(
        request, "browse/events.html", context | {"events": _cards(request.user, rest[:_CARDS_PER_PAGE])}
    )


@require_safe
def event_page(request: HttpRequest, event_pk: int) -> HttpResponse:
    if (standing := _standing(request.user, event_pk)) != event_pk:
        return redirect("event", standing)
    context = _context(request, event_pk, _CARDS_PER_PAGE)
    context |= {"cards": story_cards(request.user, context["page"]), "is_editor": is_editor(request.user)}
    return render(request, "browse/event.html", context)


@require_safe
@for_editors
def editing_page(request: HttpRequest, event_pk: int) -> HttpResponse:
    context = _context(request, _standing(request.user, event_pk), _ROWS_PER_PAGE)
    return render(request, "stories/event.html", context)


@require_POST
@for_editors
def merge(request: HttpRequest, event_pk: int) -> HttpResponse:
    own = _standing(request.user, event_pk)
    named = _ADDRESS.fullmatch((request.POST.get("related") or request.POST.get("other", "")).strip()[:500])
    try:
        other = _standing(request.user, int(named[1])) if named else None
    except Http404:
        other = None
    if other is None or not (merged := merge_events([own, other])):
        messages.error(request, _("There is no event at that address."))
        return redirect("edit-event", own)
    messages.success(request, _("Nothing was changed.") if other == own else _("The two events are now one."))
    return redirect("event", merged.pk)


@require_POST
@for_editors
def split(request: HttpRequest, event_pk: int) -> HttpResponse:
    own = _standing(request.user, event_pk)
    stories = event_stories(request.user, own)
    chosen = stories.filter(pk__in=list(filter(_NUMBER.fullmatch, request.POST.getlist("story"))))
    if chosen.count() == stories.count() or not split_event(own, chosen):
        messages.error(request, _("Choose some of the stories, but not all."))
        return redirect("edit-event", own)
    messages.success(request, _("The chosen stories have left this event."))
    return redirect("event", own) if event_stories(request.user, own).exists() else redirect("events")


def _standing(user: Reader, event_pk: int) -> int:
    """The event, or the one that it was merged into, if the user may see it."""
    standing = Event.objects.filter(pk=event_pk).values_list("merged_into", flat=True).first() or event_pk
    if not event_stories(user, standing).exists():
        raise Http404
    return standing


def _context(request: HttpRequest, event_pk: int, size: int) -> dict[str, Any]:
    stories = event_stories(request.user, event_pk)
    related = events_among(request.user, Event.objects.filter(related=event_pk).values("pk"))
    return {
        "event": event_pk,
        "first": stories.order_by("pk").first(),
        "page": page_of(request, with_details(stories), size),
        "events": _cards(request.user, list(related[:_MOST_RELATED])),
    }


def _cards(user: Reader, events: list[dict[str, Any]]) -> list[tuple[dict[str, Any], object]]:
    """An event has no text of its own, so it is shown by the first of its stories that the user may see."""
    firsts = with_details(Story.objects.filter(pk__in=[event["first_story"] for event in events]))
    cards = {card.story.pk: card for card in story_cards(user, firsts) if card.story}
    return [(event, cards[event["first_story"]]) for event in events if event["first_story"] in cards]
