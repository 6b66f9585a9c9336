"""Events as they grow, and as editors change them."""

import numpy as np
from django.contrib.auth.models import AnonymousUser

from archive.models import Source
from stories import reading
from stories.events.matching import Grouping
from stories.models import Event, Story
from stories.text.gist import Gist
from tests.support.holdings.news import BANK, FOOTBALL, QUAKE

FORECAST = [
    "Here is the forecast for tomorrow across Scotland and Wales.",
    "Scotland starts cloudy, with showers over the Highlands.",
    "Wales stays sunny, with highs of eighteen degrees.",
]


def told(*vector):
    return Gist(
        language="en", terms={}, names={"palu": 1.0}, vector=np.array(vector) / np.linalg.norm(vector)
    )


def groups_of(gists, fixed=()):
    grouping = Grouping(gists, [-1] * len(gists), np.zeros(3), fixed)
    for number in range(len(gists)):
        grouping.place(number)
    return grouping


def test_two_events_become_one_when_later_stories_bridge_them():
    first, second, bridge = told(2, 1, 0), told(2, -1, 0), told(1, 0, 0)
    apart = groups_of([first, second])
    assert list(apart.groups) == [0, 1] and apart.related(0) == [1]
    assert len(set(groups_of([first, second, bridge]).groups)) == 1
    assert len(set(groups_of([first, second, bridge], fixed=[0, 1]).groups)) == 2


def test_forecasts_make_no_event(add_recording, process, either_way):
    process(add_recording(*BANK, *FORECAST))
    assert [bool(story.event) for story in process(add_recording(*BANK, *FORECAST))] == [True, False]


def test_editors_split_and_merge_and_the_machine_keeps_to_it(add_recording, process, client, make_user):
    recordings = [add_recording(*QUAKE) for _ in range(4)]
    stories = [process(each)[0] for each in recordings]
    old = stories[-1].event_id

    def events():
        return [process(each)[0].event_id for each in recordings]

    leaving = {"story": [story.pk for story in stories[2:]]}
    client.force_login(make_user())
    assert client.post(f"/events/{old}/split/", leaving).status_code == 403
    client.force_login(make_user("change"))
    assert "but not all" in client.post(f"/events/{old}/split/", follow=True).text
    page = client.post(f"/events/{old}/split/", leaving, follow=True).text
    new = Event.objects.latest("pk").pk
    assert "Related events" in page and f"/events/{new}/" in page
    recordings.append(add_recording(*QUAKE))
    assert events()[:4] == [old, old, new, new] and events()[4] in (old, new)

    assert "no event at" in client.post(f"/events/{old}/merge/", {"other": "/events/99/"}, follow=True).text
    client.post(f"/events/{old}/merge/", {"other": f"https://news.example.org/events/{new}/"})
    assert events() == [old] * 5
    assert client.get(f"/events/{new}/").url == f"/events/{old}/"


def test_a_merge_of_unlike_events_lasts(add_recording, process, client, make_user):
    recordings = [add_recording(*texts) for texts in (QUAKE, QUAKE, FOOTBALL, FOOTBALL)]
    _, quake, _, football = (process(each)[0].event_id for each in recordings)
    client.force_login(make_user("change"))
    client.post(f"/events/{football}/merge/", {"related": quake})
    assert {process(each)[0].event_id for each in recordings} == {quake}


def test_the_latest_events_are_found_without_reading_them_all(add_recording, monkeypatch, client):
    monkeypatch.setattr(reading, "_FIRST_RECORDINGS", 1)
    days = [add_recording(aired=f"2020-01-0{day}") for day in (1, 2, 3)]
    closed = add_recording(aired="2020-01-09", source="Closed", audience=Source.Audience.SIGNED_IN)
    shown = [(days[1], days[2])] * 20 + [(days[0], days[1], closed)] * 10
    events = [Event.objects.create() for _ in range(31)]
    for start, (event, recordings) in enumerate(zip(events, [*shown, (days[2], closed)], strict=True)):
        Story.objects.bulk_create(
            Story(recording=each, start=start, end=start + 1, event=event) for each in recordings
        )
    found = reading.latest_events(AnonymousUser(), 99)
    assert [(row["event"], row["count"]) for row in found] == [(event.pk, 2) for event in events[:30]]
    pages = [client.get("/events/", {"page": number}).text for number in (1, 2, 7)]
    assert [(page.count("2 stories"), 'rel="next"' in page) for page in pages] == [
        (24, True),
        (6, False),
        (6, False),
    ]
