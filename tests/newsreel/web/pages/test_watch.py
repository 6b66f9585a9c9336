import re

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.models import Recording, Source
from asr_engine.records import Segment, Word
from newsreel.exchange.transcripts import FORMATS
from tests.support.holdings.recordings import add_story, with_proxy
from tests.support.media import beep, picture
from tests.support.pages import body, link, text


def said(start, words, **fields):
    timed = tuple(Word(text=word, start=at, end=at + 0.9) for at, word in enumerate(words.split(), start))
    return Segment(start=start, end=timed[-1].end, text=words, words=timed, language="en", **fields)


def test_a_long_recording_sends_no_more_words_and_asks_no_more_queries_than_a_short_one(
    client, add_recording
):
    def cost(minutes):
        recording = add_recording(*(said(60 * n, f"Minute {n}.", speaker=f"S{n}") for n in range(minutes)))
        for minute in range(minutes):
            add_story(recording, 60 * minute, 60 * minute + 2, "Story", topic="Sport")
        with CaptureQueriesContext(connection) as queries:
            page = client.get(recording.get_absolute_url(), {"t": 60 * (minutes - 2)})
        assert f"Minute {minutes - 2}." in text(page)
        return body(page).count("data-t="), len(queries)

    assert cost(360) == cost(5)


def test_the_parts_hold_each_sentence_and_story_once_and_open_without_scripts(client, add_recording):
    recording = add_recording(said(0, "First."), said(298, "Runs on over the line."), said(950, "Last."))
    add_story(recording, 0, 303, "Opening")
    add_story(recording, 500, 951, "Closing")  # it starts in a part without speech
    url = recording.get_absolute_url()
    parts = [text(client.get(f"{url}part/", {"part": number})) for number in range(5)]
    assert re.findall(r"Opening|Closing|\w+\.", " ".join(parts)) == [
        "Opening",
        "First.",
        "line.",
        "Closing",
        "Last.",
    ]
    assert "over the line" in text(client.get(url, {"t": 301}))
    assert "Last." in text(client.get(link(client.get(url), "15:00")))


def test_the_timeline_joins_a_speakers_sentences_and_finds_a_querys_hits(client, add_recording, run_jobs):
    recording = add_recording(
        said(0, "A storm.", speaker="S1"), said(2, "Calm.", speaker="S1"), said(3, "Storms.", speaker="S2")
    )
    for each in (recording, add_recording("Another storm.")):
        enqueue("index", each.pk)
    run_jobs()
    url = recording.get_absolute_url()
    speakers = client.get(f"{url}timeline.json").json()["speakers"]
    assert {each["name"]: each["stretches"] for each in speakers} == {"S1": [[0, 2.9]], "S2": [[3, 3.9]]}
    assert [start for start, _end in client.get(f"{url}hits.json", {"q": "storm"}).json()["hits"]] == [1, 3]
    assert client.get(f"{url}hits.json", {"q": "a " * 5000}).json()["problem"]


def test_the_page_shows_the_catalogue_and_offers_every_format_and_caption_track(client, add_recording):
    recording = add_recording("Good evening.", details=[["Tape", "<VHS 12>"]])
    recording.captions.create(kind="teletext", name="888", vtt="WEBVTT\n\n00:00.000 --> 00:01.000\nHello\n")
    page = client.get(recording.get_absolute_url())
    assert "Tape<VHS 12>" in text(page)
    assert "Hello" in body(client.get(link(page, "Teletext 888")))
    for format in FORMATS.values():
        download = client.get(link(page, f"{format.label} "))
        assert download["Content-Disposition"] == f'attachment; filename="evening-news.{format.ending}"'


def test_withheld_media_gives_no_byte_picture_or_clip_but_still_its_text(
    client, admin_client, add_recording, run_jobs
):
    recording = with_proxy(add_recording("Good evening all."), f"{picture()} {beep()}")
    url, asked = recording.get_absolute_url(), {"t": 0, "end": 1, "format": "mp3"}
    clip = client.post(f"{url}excerpt/", asked).url
    enqueue("preview", recording.pk)
    run_jobs("preview", "clip")
    media = [f"{url}media.mp4", f"{url}poster.jpg", f"{url}previews/0.jpg", clip, f"{clip}file"]
    assert {client.get(each).status_code for each in media} == {200}

    Source.objects.update(withholds_media=True)
    assert {client.get(each).status_code for each in media} == {404}
    assert {admin_client.get(each).status_code for each in media} == {200}
    assert client.post(f"{url}excerpt/", asked).status_code == 404
    assert client.get(f"{url}timeline.json").json()["pictures"] is None
    page = client.get(url)
    assert "<video" not in body(page) and "withholds" in text(page) and "Good evening all." in text(page)


def test_a_saved_clip_outlives_the_proxy_and_is_its_owners_alone(client, add_recording, make_user, run_jobs):
    recording = with_proxy(add_recording("Good evening all."), beep())
    url = recording.get_absolute_url()
    client.force_login(make_user())
    collection = client.post(f"{url}excerpt/", {"t": 1, "end": 2, "save": "", "note": "Hear this"}).url
    run_jobs("clip")
    recording.proxy.delete(save=False)
    Recording.objects.update(proxy="", proxy_expired_at=timezone.now())

    assert "expired" in text(client.get(url))
    page = client.get(collection)
    assert "“evening”" in text(page)
    assert client.get(link(page, "Download MP3")).getvalue().startswith(b"ID3")
    assert "Hear this" in body(client.get(f"{collection}citations.txt"))
    assert "no playable copy" in text(client.post(f"{url}excerpt/", {"t": 0, "end": 2}))
    Recording.objects.update(state="withdrawn")
    assert "evening" not in text(client.get(collection)) + body(client.get(f"{collection}citations.txt"))
    assert "0 clips" in text(client.get("/collections/"))

    entry = re.search(r"/collections/entries/\d+/", body(page))[0]
    client.force_login(make_user("change"))
    assert client.get(collection).status_code == 404
    assert {client.post(each, {"delete": ""}).status_code for each in (entry, f"{collection}change/")} == {
        404
    }
