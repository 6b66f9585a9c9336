import re

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext

from archive.models import Preview, Source
from stories.models import Event
from tests.support.holdings.recordings import add_story
from tests.support.pages import body, link, text
from transcription.models import Collection


def titles(response):
    return re.findall(r"News of (\S+)", text(response))


def test_the_front_page_shows_the_latest_bulletins_with_their_first_stories(client, add_recording):
    add_recording("Words of old.", title="News of 1998", aired="1998")
    latest = add_recording("Words.", title="News of 2001", aired="2001")
    add_story(latest, 0, 1, "In brief", kind="headlines")
    stories = [add_story(latest, n, n + 1, f"Story {n}", picture="a.jpg") for n in range(1, 7)]
    page = client.get("/")
    assert titles(page) == ["2001", "1998"]
    assert re.findall(r"Story \d|In brief", text(page)) == ["Story 1", "Story 2", "Story 3", "Story 4"]
    assert "6 stories" in text(page) and "Words of old." in text(page)
    assert link(page, "Story 2") == stories[1].get_absolute_url()
    assert body(page).count('loading="lazy"') == 4
    Source.objects.update(withholds_media=True)
    assert 'loading="lazy"' not in body(client.get("/"))


def test_an_empty_archive_tells_each_visitor_what_to_do(client, admin_client, make_user):
    assert "Add recordings" in text(admin_client.get("/"))
    assert "Nothing here is public" in text(client.get("/"))
    client.force_login(make_user())
    assert "Ask the archive’s admin" in text(client.get("/"))
    for url in ("/calendar/", "/sources/", "/topics/", "/events/", "/collections/"):
        assert client.get(url).status_code == 200


def test_the_calendar_goes_by_the_local_day_and_finds_partial_and_unknown_dates(client, add_recording):
    for aired in ("1997", "1998", "1998-04", "1998-04-28", "1998-04-30T23:30:00-05:00", ""):
        add_recording("Words.", title=f"News of {aired[:10] or 'when'}", aired=aired)
    add_recording("Words.", title="News of elsewhere", aired="1998-03-01", source="Other")
    month = client.get("/calendar/")
    assert titles(month) == ["1998-04-30", "1998-04-28", "1998-04"]
    assert titles(client.get(link(month, "30"))) == ["1998-04-30"]
    year = client.get(link(month, "1998"))
    assert titles(year) == ["1998-04-30", "1998-04-28", "1998-04", "elsewhere", "1998"]
    assert titles(client.get(link(year, "Other"))) == ["elsewhere"]
    assert titles(client.get(link(month, "Air date unknown"))) == ["when"]
    for wrong in ("1998-13", "1998-02-30", "0000", "soon", "１９９８", "1998\0"):
        assert client.get("/calendar/", {"date": wrong}).status_code == 404


def test_sources_topics_and_events_count_only_what_the_reader_may_see(client, admin_client, add_recording):
    event = Event.objects.create()
    for title, closure in [("Zebra", {"state": "draft"}), ("First", {}), ("Second", {})]:
        recording = add_recording("Words.", title=title, duration=3600, aired="1998", **closure)
        add_story(recording, 0, 1, f"{title} flood", topic="Floods", event=event)
    for browser, count, first in [(client, 2, "First"), (admin_client, 3, "Zebra")]:
        sources, topics, events = (browser.get(url) for url in ("/sources/", "/topics/", "/events/"))
        assert f"{count} recordings {count} hours 1998" in text(sources)
        assert f"Floods {count} stories" in text(topics)
        for url in (link(sources, "Channel One"), link(topics, "Floods"), link(events, f"{first} flood")):
            page = text(browser.get(url))
            assert "Second flood" in page and ("Zebra" in page) == (first == "Zebra")


def test_topics_are_counted_alike_when_most_of_the_archive_is_hidden(client, add_recording):
    for state, topic in [("published", "Floods"), ("draft", "Floods"), ("draft", "Zebras")]:
        add_story(add_recording("Words.", state=state), 0, 1, "Title", topic=topic)
    page = text(client.get("/topics/"))
    assert "Floods 1 story" in page
    assert "Zebras" not in page


@pytest.mark.parametrize(
    "url",
    [
        "/",
        "/calendar/",
        "/sources/",
        "/topics/",
        "/topics/floods/",
        "/events/",
        "event",
        "source",
        "collection",
    ],
)
def test_no_pages_queries_grow_with_its_rows(admin_client, admin_user, add_recording, url):
    event, collection = Event.objects.create(), Collection.objects.create(owner=admin_user, name="Mine")

    def queries_with_more(count):
        for number in range(count):
            recording = add_recording("Words.", aired="1998-04-28", source=f"Channel {number % 2}")
            Preview.objects.create(recording=recording, step=1, levels=b"abc")
            add_story(recording, 0, 1, "Flood", topic="Floods", event=event)
            own = Event.objects.create()
            for start in (1, 2):
                add_story(recording, start, start + 1, "More", topic=f"Topic{recording.pk}", event=own)
            collection.entries.create(recording=recording, start=0, end=1)
        ids = {"event": event.pk, "source": Source.objects.first().pk, "collection": collection.pk}
        with CaptureQueriesContext(connection) as queries:
            assert admin_client.get(f"/{url}s/{ids[url]}/" if url in ids else url).status_code == 200
        return len(queries)

    assert queries_with_more(2) == queries_with_more(4)


def test_the_interface_language_is_chosen_and_kept(client, home):
    client.post("/language/", {"language": "de"})
    page = client.get("/calendar/", {"date": "1998-10"})
    assert '<html lang="de">' in body(page) and "Oktober" in text(page)


def test_the_page_for_a_server_error_needs_neither_a_request_nor_the_database():
    assert "Something went wrong" in render_to_string("500.html")
