"""Stories by what they are about: a topic, or one event."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from newsreel.web.pages.cards import story_cards
from newsreel.web.parameters import page_of
from stories.models import Story, Topic
from stories.reading import event_stories, topics_with_counts, visible_events, visible_stories, with_details

_CARDS_PER_PAGE = 24


@require_safe
def topics_page(request: HttpRequest) -> HttpResponse:
    topics = list(topics_with_counts(request.user))
    counts = {topic: topic.count for topic in topics}  # type: ignore[attr-defined]
    used = sorted((topic for topic in topics if counts[topic]), key=lambda topic: -counts[topic])
    return render(request, "browse/topics.html", {"topics": used})


@require_safe
def topic_page(request: HttpRequest, code: str) -> HttpResponse:
    topic = get_object_or_404(Topic, code=code.replace("\0", ""))
    when = Coalesce("recording__aired_at", "recording__added_at")
    stories = (
        visible_stories(request.user).filter(topics=topic).order_by(when.desc(), "-recording_id", "start")
    )
    return render(request, "browse/topic.html", {"topic": topic, **_page_of_cards(request, stories)})


@require_safe
def events_page(request: HttpRequest) -> HttpResponse:
    """An event has no text of its own, so the first of its stories that the user may see stands for it."""
    page = page_of(request, visible_events(request.user), _CARDS_PER_PAGE)
    firsts = with_details(Story.objects.filter(pk__in=[event["first_story"] for event in page]))
    cards = {card.story.pk: card for card in story_cards(request.user, firsts) if card.story}
    events = [(event, cards[event["first_story"]]) for event in page if event["first_story"] in cards]
    return render(request, "browse/events.html", {"page": page, "events": events})


@require_safe
def event_page(request: HttpRequest, event_pk: int) -> HttpResponse:
    stories = event_stories(request.user, event_pk)
    if not (first := stories.order_by("pk").first()):
        raise Http404
    context = {"event": event_pk, "first": first, **_page_of_cards(request, stories)}
    return render(request, "browse/event.html", context)


def _page_of_cards(request: HttpRequest, stories: QuerySet[Story]) -> dict[str, Any]:
    page = page_of(request, with_details(stories), _CARDS_PER_PAGE)
    return {"page": page, "cards": story_cards(request.user, page)}
