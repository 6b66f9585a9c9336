import csv
import io
import re

import pytest
from django.urls import reverse

from tests.support.pages import body, link, text


def test_a_hit_marks_its_word_says_why_and_links_to_the_moment(client, add):
    recording = add("Good evening.", "The elections were held today.")
    page = client.get("/search/", {"q": "election"})
    assert "<mark>elections</mark>" in body(page)
    assert "Other forms of the words" in text(page)
    assert "Forms searched for: elections" in text(page)
    assert f'href="/recordings/{recording.pk}/?t=3&amp;q=election"' in body(page)
    assert 'media.mp4#t=2.75"' in body(client.get(f"/recordings/{recording.pk}/?t=3"))


def test_filters_show_their_counts_and_turn_on_and_off(client, add):
    add("Storm warning.", source="North", aired="1998-04")
    add("A storm again.", source="North", aired="2001-01-05")
    add("Storm over.", source="South", aired="2001")
    page = client.get("/search/", {"q": "storm"})
    assert all(part in text(page) for part in ("3 stories", "North 2", "South 1", "English 3", "2001 2"))
    north = client.get(link(page, "North"))
    assert "2 stories" in text(north)
    assert "1 story" in text(client.get(link(north, "2001")))
    assert "3 stories" in text(client.get(link(north, "North")))


def test_hits_are_ordered_by_date_and_paged(client, add, monkeypatch):
    monkeypatch.setattr("newsreel.web.pages.search.results._HITS_PER_PAGE", 2)
    for year in (2002, 2001, 2003):
        add("Storm.", title=f"Of {year}", aired=str(year))
    first = client.get("/search/", {"q": "storm", "order": "oldest"})
    assert re.findall(r"Of (\d+)", text(first)) == ["2001", "2002"]
    assert re.findall(r"Of (\d+)", text(client.get(link(first, "Next")))) == ["2003"]
    assert "Back to the last page" in text(client.get("/search/", {"q": "storm", "page": 9}))


def test_a_misspelt_word_gets_a_suggestion_and_waiting_hours_are_named(client, add):
    add("The parliament met.")
    waiting = add("Later.")
    waiting.pk, waiting.sha256, waiting.duration = None, "other", 7200
    waiting.save()
    page = client.get("/search/", {"q": "parlaiment"})
    assert "Not searchable yet: 2 hours" in text(page)
    assert "1 story" in text(client.get(link(page, "parliament")))


@pytest.mark.parametrize("route", ["search", "every", "every-csv"])
def test_no_address_gives_a_server_error(client, add, route):
    add("Storm.")
    for query in ["", '"', "((", "a AND", "*", "\x00storm", "date:9", "NOT storm", "&page=x", "<b>"]:
        assert client.get(reverse(route), {"q": query}).status_code == 200
    for wrong in [{"page": 0}, {"source": "x"}, {"since": "soon"}, {"mode": "?"}, {"q": "a " * 50_000}]:
        assert "cannot be run" in text(client.get(reverse(route), {"q": "storm", **wrong}))
    odd = {
        "q": "storm",
        "language": "?",
        "speaker": "'",
        "source": 99,
        "since": "0001-01-01",
        "until": "9999-12-31",
    }
    assert client.get(reverse(route), odd).status_code == 200


def test_every_occurrence_is_listed_and_its_csv_keeps_text_as_text(client, add):
    add(
        '=1+1; "storm", he said.',
        "No storm.",
        title="@news",
        speaker="-S1",
        aired="1998-04-28T20:00:00+02:00",
    )
    page = client.get("/search/every/", {"q": "storm"})
    assert "2 occurrences in 1 recording" in text(page)
    assert "28 Apr 1998, 20:00:05" in text(page)
    first, second = csv.DictReader(
        io.StringIO(client.get(link(page, "Download all")).getvalue().decode("utf-8-sig"))
    )
    assert first["quote"].startswith('\'=1+1; "storm", he said.')
    assert (first["title"], first["speaker"], second["aired"]) == (
        "'@news",
        "'-S1",
        "1998-04-28T20:00:05+02:00",
    )
    assert re.fullmatch(r"http://testserver/recordings/\d+/\?t=5", second["link"])


def test_users_text_stays_text_in_every_page(admin_client, add):
    hostile = '<script>"x"</script>'
    recording = add(f"{hostile} storm {hostile}", title=hostile, source=hostile, speaker=hostile)
    admin_pages = ["/admin/archive/recording/", "/admin/archive/job/"]
    for url in [
        "/",
        "/search/?q=storm",
        "/search/every/?q=storm",
        recording.get_absolute_url(),
        *admin_pages,
    ]:
        page = admin_client.get(url)
        assert "<script>" not in body(page)
        assert "&lt;script&gt;" in body(page)
        assert "script-src 'self'" in page["Content-Security-Policy"]


def test_meaning_and_more_like_this_reach_across_languages_but_not_into_closed_sources(client, add, settings):
    settings.NEWSREEL_TEXT_ENCODER = None
    flood = (
        "Ein Hochwasser hat hunderte Häuser am Fluss zerstört.",
        "Die Bewohner wurden mit Booten gerettet.",
    )
    english = add(
        "A flood has destroyed hundreds of houses by the river.", "Residents were rescued in boats."
    )
    add(*flood, language="de", title="Offen")
    add(*flood, language="de", title="Geheim", source="Closed", audience="groups")
    add("The striker scored twice in the cup final.", title="Sport")
    hits = text(client.get("/search/", {"q": "洪水が家を破壊した"}))
    similar = text(client.get(link(client.get(english.get_absolute_url()), "More like this")))
    for page in (hits, similar):
        assert [part in page for part in ("Offen", "Close in meaning", "Geheim", "Sport")] == [
            True,
            True,
            False,
            False,
        ]
