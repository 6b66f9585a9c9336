import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.utils import timezone
from playwright.sync_api import expect

from archive.ingest.captures.recorder import carry_out
from archive.ingest.captures.requests import record_now, stop
from archive.jobs import runner
from archive.models import Capture, LivePiece, Recording, Schedule, Source
from asr_engine.records import Segment, Word
from tests.support.browser import assert_accessible
from tests.support.firefox import firefox
from tests.support.installation import eventually
from tests.support.live import CODECS, Air, served
from tests.support.media import beep, make, picture
from transcription.models import Transcript
from transcription.store import append_segments

PLAYER = "document.getElementById('player')"


def say(recording, at, text):
    words = tuple(Word(text=each, start=at + n, end=at + n + 0.9) for n, each in enumerate(text.split()))
    append_segments(
        recording.pk, [Segment(start=at, end=words[-1].end, text=text, language="en", words=words)]
    )
    Transcript.objects.update_or_create(recording=recording, defaults={"done": at + 5, "duration": at + 5})


@pytest.fixture
def channel(add_recording):
    recording = add_recording("The harbour is shut", is_live=True)
    LivePiece.objects.create(recording=recording, kind="media", start=0, end=2, file="piece.mp4")
    return recording


def test_the_front_page_and_search_say_what_is_on_air_to_those_who_may_see_it(client, channel):
    def shown():
        return ["Channel One" in client.get(path).text for path in ("/", "/search/?q=nothing", "/on-air/")]

    assert shown() == [True] * 3 and "The harbour is shut" in client.get("/on-air/").text
    Recording.objects.update(state="draft")
    assert shown() == [False] * 3


def test_the_front_page_has_a_channels_latest_words_and_afterwards_its_first(client, channel):
    say(channel, 60, "Sport comes next")
    assert [words in client.get("/").text for words in ("is shut", "Sport comes")] == [False, True]
    Recording.objects.update(is_live=False)
    assert [words in client.get("/").text for words in ("is shut", "Sport comes")] == [True, False]


def test_a_capture_without_a_title_is_cited_by_its_channel_once(client, channel):
    Recording.objects.update(title="Channel One")
    page = client.get(f"/recordings/{channel.pk}/excerpt/?t=0&end=1").text
    assert "Channel One, " in page and "Channel One, Channel One" not in page


def test_time_codes_are_offered_only_once_they_are_known(admin_client, channel):
    page = f"/recordings/{channel.pk}/excerpt/?t=0&end=1"
    assert "as time code" not in admin_client.get(page).text
    Recording.objects.update(frame_rate="25", first_time_code="10:00:00:00")
    assert "as time code" in admin_client.get(page).text


@pytest.mark.django_db(transaction=True)
def test_the_page_says_why_a_stream_does_not_come(admin_client, home, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "HEARTBEAT_INTERVAL", timedelta(seconds=0.1))
    with served(tmp_path) as site, ThreadPoolExecutor() as threads:
        capture = record_now(Source(name="Radio"), f"{site}mistyped.m3u8", 600)
        threads.submit(lambda: (carry_out(capture), connection.close()))
        try:
            eventually(lambda: "answered with status 404." in admin_client.get("/on-air/").text)
        finally:
            stop(capture)
    assert Capture.objects.get().report.startswith("Nothing was recorded.")


def test_around_the_clock_the_next_programme_takes_over_while_the_last_is_stored(
    client, channel, add_recording
):
    schedule = Schedule.objects.create(source=channel.source, starts="00:00", around_the_clock=True)

    def begins(recording):
        now, own = timezone.now(), {"recording": recording, "live_recordings": {"0": recording.pk}}
        Capture.objects.create(source=channel.source, schedule=schedule, starts_at=now, ends_at=now, **own)
        page, feed = client.get("/on-air/").text, client.get(f"/recordings/{channel.pk}/live.json").json()
        return "is shut" in page, "Sport comes" in page, feed["next"]

    assert begins(channel) == (True, False, None)
    following = add_recording("Sport comes next", is_live=True)
    assert begins(following) == (False, True, f"/recordings/{following.pk}/?t=0")


def test_withheld_media_stay_withheld_on_air(client, channel):
    feed = f"/recordings/{channel.pk}/live.json?t=0"
    (piece,) = client.get(feed).json()["pieces"]
    Source.objects.update(withholds_media=True)
    assert (client.get(feed).json()["pieces"], client.get(piece["url"]).status_code) == ([], 404)


def test_the_page_says_how_far_behind_a_channel_is_and_when_its_stream_is_away(client, channel, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: channel.added_at)
    assert "behind" not in client.get("/on-air/").text
    Recording.objects.update(duration=channel.transcript.done + 95)
    assert "The words are 1:35 behind." in client.get("/on-air/").text
    LivePiece.objects.update(added_at=channel.added_at - timedelta(seconds=70))
    assert "Nothing has come from the stream for 1:10." in client.get("/on-air/").text


def test_only_an_admin_records_now_and_the_source_remembers_its_stream(client, home, make_user):
    source = Source.objects.create(name="Radio")
    asked = {"source": source.pk, "minutes": 5, "language": "DE"}
    client.force_login(make_user("change"))
    assert client.post("/on-air/", asked | {"address": "udp://127.0.0.1:9"}).status_code == 404
    client.force_login(User.objects.create_superuser("admin"))
    assert "has no stream yet" in client.post("/on-air/", asked).text
    Schedule.objects.create(source=source, address="http://user:secret@127.0.0.1:9/", starts="20:00")
    page = client.post("/on-air/", asked, follow=True).text
    capture = Capture.objects.get()
    assert (capture.seconds, capture.language, "secret" in capture.address) == (300, "de", True)
    assert "Waiting for the stream." in page and "secret" not in page
    client.post(f"/on-air/{capture.pk}/stop/")
    assert Capture.objects.get().is_stopped


@pytest.fixture
def film(tmp_path):
    return make(tmp_path / "a.ts", f"{beep(seconds=10)} {picture(10)} {CODECS}").read_bytes()


def plays_past(page, seconds):
    eventually(lambda: page.evaluate(f"{PLAYER}.readyState > 1 && {PLAYER}.currentTime > {seconds}"))


def follows_the_edge_and_seeks_back(page, air, film):
    plays_past(page, 4.2)
    air.receive(film, at=100)
    say(air.recording, 101, "Sport comes next")
    eventually(lambda: page.evaluate("document.querySelector('.transcript').textContent.includes('Sport')"))
    page.evaluate(f"{PLAYER}.currentTime = 9.5")
    plays_past(page, 100.2)  # across the gap
    page.evaluate("document.querySelector('[data-t]').click()")
    eventually(lambda: page.evaluate(f"{PLAYER}.played.start(0) < 2"))
    assert page.evaluate(f"{PLAYER}.videoWidth") == 64


def test_chromium_plays_a_growing_recording_and_a_reader_clips_it(open_page, film, run_jobs):
    page, air = open_page(), Air()
    page.goto("/on-air/")
    say(recording := air.receive(film), 1, "The harbour is shut")
    expect(page.locator(".channel")).to_contain_text("The harbour is shut")
    eventually(lambda: page.evaluate("document.querySelector('video').currentTime > 4.2"))
    assert_accessible(page)
    page.get_by_role("link", name="Watch").click()
    follows_the_edge_and_seeks_back(page, air, film)

    page.goto(f"/recordings/{recording.pk}/excerpt/?t=101&end=104")
    eventually(lambda: page.evaluate(f"{PLAYER}.readyState > 1"))
    expect(page.locator(".excerpt")).to_contain_text("Sport comes next")
    page.get_by_role("button", name="Make the clip").click()
    page.wait_for_url("**/clips/**")
    run_jobs("clip")
    assert recording.clips.get().file


def test_firefox_plays_a_growing_recording(live_server, home, film, tmp_path):
    if not (shutil.which("firefox-esr") or os.environ.get("CI")):
        pytest.skip("needs firefox-esr")
    air = Air()
    say(recording := air.receive(film), 1, "The harbour is shut")
    with firefox(tmp_path / "profile") as page:
        page.goto(live_server.url + recording.get_absolute_url())
        follows_the_edge_and_seeks_back(page, air, film)
