"""Text that was not said, and stories that are not news."""

import json
from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from archive.models import Recording, Source
from search.finding import find, find_every, find_trend
from search.indexing import disagreements, index_recording
from search.records import Filters, Request
from tests.support.holdings.index import marked
from tests.support.holdings.recordings import cut, name_speaker

STRAP = "VALERIE CASTRO\nHarbour correspondent"
BOXES = [[0, 7, 0.1, 0.8, 0.2, 0.9], [8, 14, 0.25, 0.8, 0.4, 0.9]]


@pytest.fixture
def bulletin(add_recording):
    """A report from second 0 with a strap at 2, football from 8, and an advert from 12."""
    said = (
        "The harbour is closed.",
        "Ships wait outside it.",
        "The match was lost.",
        "Buy Harbour soap today.",
    )
    recording = add_recording(*said, aired="2024-05-17", speaker="S1")
    for start in (2.0004, 6):
        recording.screen_texts.create(
            start=start, end=start + 1.5, text=STRAP, as_read=STRAP, words=BOXES, frame="f.jpg"
        )
    recording.screen_texts.create(start=9, end=11, text="CUP ELECTIONS")
    cut(recording, (0, "Port"), (8, "Cup"), (12, "Soap"))
    recording.stories.filter(start=12).update(kind="advert")
    index_recording(recording.pk)
    return recording


def words(text, **options):
    return find(Request(text=text, mode="words", **options), Recording.objects.all())


def found(text, **options):
    return [[(each.kind, each.start) for each in hit.moments] for hit in words(text, **options).hits]


def said(text):
    return find_every(Request(text=text), Recording.objects.all()).total


@pytest.mark.parametrize("is_large", [False, True])
def test_shown_words_belong_to_their_story(bulletin, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr("search.index.snapshot._LARGE_FROM_WORDS", 0)
    (hit,) = words('"valerie castro"').hits

    assert (hit.moment.end, marked(hit.moment), hit.reasons) == (3.5, ["VALERIE CASTRO"], ("on_screen",))
    assert found("castro") == [[("on_screen", 2)]]  # once, though it was shown twice
    assert found("election") == [[("on_screen", 9)]]
    assert found("harbour") == [[("speech", 1), ("on_screen", 2)]]
    assert found("castro ships") == found("ships shown:castro") == [[("speech", 4), ("on_screen", 2)]]
    assert found("castro match") == found("ships -castro") == found('"correspondent valerie"') == []
    assert words("castro").facets.languages == words("harbour").facets.languages == {"en": 1}
    assert disagreements() == []


def test_shown_finds_only_what_was_on_screen(bulletin):
    assert found("shown:harbour") == found('shown:"harbour correspondent"') == [[("on_screen", 2)]]
    assert found("shown:(ships OR cup)") == found("shown:elect*") == [[("on_screen", 9)]]
    assert found("shown:ships") == found("mentions:castro") == []


def test_shown_words_and_adverts_are_never_counted_as_said(bulletin):
    (line,) = find_trend(["harbour"], Filters(), Recording.objects.all(), "day", False).lines

    assert (said("harbour"), said("castro"), said("shown:harbour"), line.points[0].count) == (1, 0, 0, 1)
    assert (said("ships shown:castro"), said("match shown:castro")) == (1, 0)


def test_adverts_are_searched_on_request(bulletin, client):
    assert (found("soap"), words("soap").adverts, words("").total) == ([], 1, 2)
    assert found("soap kind:advert") == found("soap", filters=Filters(adverts=True)) == [[("speech", 14)]]
    assert said("harbour kind:advert") == 1
    assert "Include adverts" in client.get(reverse("search"), {"q": "soap"}).text
    assert client.get(reverse("timeline-hits", args=[bulletin.pk]), {"q": "soap"}).json()["total"] == 1


def test_a_slate_is_found_where_nothing_is_said(add_recording):
    recording = add_recording(duration=60.0)
    recording.screen_texts.create(start=5, end=9, text="Зимска олимпијада")
    index_recording(recording.pk)

    assert found("olimpijada") == [[("on_screen", 5)]]


def test_a_named_speaker_is_found_by_the_name(bulletin):
    name_speaker(bulletin, "S1", "Ada Lind")

    assert sorted(found("lind")) == [[("speaker", 0)], [("speaker", 8)]]
    assert (said("lind"), found("mentions:Lind")) == (0, [])


def test_a_hit_shows_the_marked_frame_unless_the_media_are_withheld(bulletin, client):
    def page():
        return client.get(reverse("search"), {"q": "castro"}).text

    frame = bulletin.screen_texts.first().frame_url
    assert (frame in page(), "M0.25 0.8H0.4" in page(), "M0.1 0.8" in page()) == (True, True, False)

    Source.objects.update(withholds_media=True)

    assert (frame in page(), "<mark>CASTRO</mark>" in page()) == (False, True)


def test_the_api_and_the_command_give_the_kind(bulletin, client):
    printed = StringIO()
    call_command("find", "castro OR match", "--json", stdout=printed)
    hits = client.get("/api/v1/search", {"q": "castro OR match"}).json()["hits"]

    for listed in (hits, json.loads(printed.getvalue())):
        assert sorted(hit["kind"] for hit in listed) == ["on_screen", "speech"]
