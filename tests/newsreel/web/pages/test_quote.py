import pytest

from archive.models import Source
from asr_engine.records import Segment
from tests.support.pages import Form, body, text
from transcription.editing.checks import mark_checked
from transcription.editing.speakers import name_speaker
from transcription.models import Person, SavedClip


def citation(client, recording, start, end):
    return body(client.get(f"{recording.get_absolute_url()}citation.txt", {"t": start, "end": end}))


def test_a_citation_names_speaker_channel_programme_time_and_whether_it_was_checked(
    client, admin_user, add_recording
):
    recording = add_recording(
        "Good evening all.", "Rain falls.", speaker="S1", aired="1998-04-28T20:00:00+02:00"
    )
    name_speaker(
        recording.pk, "S1", Person.objects.create(name="The newsreader"), admin_user, confirmed=[(0, 5)]
    )
    assert citation(client, recording, 1, 3.9) == (
        "The newsreader: “evening all. Rain” Channel One, Evening news, "
        "28 Apr 1998, 20:00:01–20:00:03 UTC+02:00. "
        f"Wording not checked by a person. http://testserver/recordings/{recording.pk}/?t=1&end=3.9"
    )
    mark_checked(recording.pk, [recording.segments.current()[0].pk], admin_user)
    assert "only partly checked" in citation(client, recording, 1, 3.9)
    assert "Wording checked by a person" in citation(client, recording, 1, 3)


@pytest.mark.parametrize(
    ("aired", "zone", "when"),
    [
        ("1998-04-28T23:59:59+02:00", "Europe/Zagreb", "29 Apr 1998, 00:00:00–00:00:02 CEST (UTC+02:00)."),
        ("2024-10-27T02:59:58+02:00", "Europe/Zagreb", "02:59:59 CEST (UTC+02:00)–02:00:01 CET (UTC+01:00)."),
        ("1998-04-28T20:00:00-03:30", "Europe/Zagreb", "20:00:01–20:00:03 UTC-03:30."),
        ("1998-04-28T20:00:00-03:00", "America/Sao_Paulo", "20:00:01–20:00:03 UTC-03:00."),
        ("1998-04", "", "April 1998, 0:01–0:03 into the recording."),
        ("", "", "Air date unknown, 0:01–0:03 into the recording."),
    ],
)
def test_the_words_time_is_given_as_exactly_as_it_is_known(client, add_recording, aired, zone, when):
    recording = add_recording("Good evening to all.", aired=aired)
    Source.objects.update(time_zone=zone)
    assert when in citation(client, recording, 1, 3)


def test_two_speakers_words_are_quoted_apart(client, add_recording):
    question, answer = (
        Segment(start=n, end=n + 1, text=words, speaker=f"S{n}")
        for n, words in enumerate(["Did you?", "No."])
    )
    assert citation(client, add_recording(question, answer), 0, 2).startswith(
        "“Did you?” – “No.” Channel One"
    )


def test_so_are_those_that_only_the_captioners_marks_tell_apart(client, add_recording):
    recording = add_recording(">>> DID YOU? >> NO.", "NEVER.")
    assert citation(client, recording, 0, 9).startswith("“DID YOU?” – “NO. NEVER.” Channel One")


def test_bad_ends_are_named_and_a_mangled_link_still_cites_a_sentence(client, add_recording):
    url = add_recording("Good evening.", "Rain falls.", proxy="proxy.mp4").get_absolute_url() + "excerpt/"
    for asked, problem in [
        ({"t": 2, "end": 1}, "must come before the end"),
        ({"t": 50, "end": 60}, "within the recording"),
        ({"t": "nan", "end": 1}, "Start: Enter a number"),
        ({"t": 1, "end": 1.1}, "at least a fifth of a second"),
        ({"t": 0, "end": 1, "format": "gif"}, "gif is not one of"),
    ]:
        page = client.post(url, asked)
        assert (page.status_code, problem in text(page)) == (400, True)
    assert "“Rain falls.”" in text(client.get(url, {"t": 2.5, "end": "x"}))
    assert client.get(url, {"t": 9e6, "end": 1e99}).status_code == 200


def test_no_citation_claims_time_that_the_recording_lacks(client, add_recording):
    recording = add_recording("Good evening.", "Rain falls.")
    assert citation(client, recording, 2, 900).endswith("?t=2&end=4")
    assert "0:02–0:04 into" in citation(client, recording, 2, 900)
    for start, end in ((3, 1), (50, 60)):
        assert citation(client, recording, start, end).startswith("The start must come before the end")


def test_a_note_is_kept_through_a_clip_a_second_save_a_removal_and_a_second_tab(admin_client, add_recording):
    url = add_recording("Good evening.", proxy="proxy.mp4").get_absolute_url() + "excerpt/"
    assert "/clips/" in admin_client.post(url, {"t": 0, "end": 2, "note": "First"}).url
    for _click in range(2):
        collection = admin_client.post(url, {"t": 0, "end": 2, "note": "Second", "save": ""}).url
    entry = SavedClip.objects.get()
    assert entry.note == "First\nSecond"

    change, form = f"/collections/entries/{entry.pk}/", Form(admin_client.get(collection), "note")
    for _click in range(2):
        removed = text(admin_client.post(change, {"delete": ""}, follow=True))
    assert "0 clips" in removed and "Put back" in removed
    assert "FirstSecond" in text(admin_client.post(change, {"restore": ""}, follow=True))
    admin_client.post(change, {**form, "note": "One tab"})
    refused = admin_client.post(change, {**form, "note": "The other"})
    assert "changed this to “One tab”" in text(refused) and Form(refused, "note")["note"] == ["The other"]
