"""What a recording's page says while its work waits, when it is doubtful, and once it is gone."""

import re
from dataclasses import replace

from archive.catalogue import delete_recording
from archive.jobs.queueing import enqueue
from archive.models import Job
from asr_engine.records import Partition, Segment, Speaker, Turn
from tests.support.pages import text
from transcription.store import save_partition


def test_a_link_to_a_deleted_recording_says_so_and_its_id_is_not_used_again(client, add):
    recording = add("Gone.")
    url = recording.get_absolute_url()
    delete_recording(recording)
    assert add("New.").get_absolute_url() != url
    assert (client.get(url).status_code, "was deleted" in text(client.get(url))) == (410, True)


def test_editors_see_the_labels_of_turns_and_others_do_not(client, admin_client, add):
    recording = add("Hello there.", speaker="S1")
    turn = Turn(start=0, end=2, speaker="S1", gender="female", bandwidth="telephone", background="music")
    speakers = (Speaker(name="S1", voice=(1.0,)),)
    save_partition(recording.pk, Partition(duration=2, turns=(turn,), speakers=speakers))
    url = recording.get_absolute_url()
    assert re.search(
        "S1 English probably a female voice ?telephone ?music behind", text(admin_client.get(url))
    )
    assert "S1 Hello there." in text(client.get(url))
    assert admin_client.get(url + "transcript.json").json()["speakers"] == [{"name": "S1", "voice": [1.0]}]
    assert not {"turns", "speakers"} & client.get(url + "transcript.json").json().keys()


def test_doubts_untranscribed_speech_and_no_speech_are_said(client, add):
    doubtful = Segment(start=2, end=6, text="Thanks for watching.", language="en", doubts=("credit",))
    recording = add("Sure.", doubtful, replace(doubtful, start=7, end=9, text="", doubts=("untranscribed",)))
    page = text(client.get(recording.get_absolute_url()))
    assert "Sure. Thanks for watching. doubtful speech, not transcribed" in page
    assert "No speech found" not in page
    assert "No speech found" in text(client.get(add().get_absolute_url()))


def test_a_waiting_recording_says_that_no_worker_is_alive_and_only_editors_see_errors(
    client, admin_client, add
):
    recording = add("Soon.")
    recording.transcript.delete()
    enqueue("recognize", recording.pk)
    assert "Transcribing: waiting No worker is alive" in text(client.get(recording.get_absolute_url()))
    assert client.get("/healthz").status_code == 503
    Job.objects.filter(stage="recognize").update(status="failed", error="/models is missing")
    assert "Transcribing: failed. /models is missing" in text(admin_client.get(recording.get_absolute_url()))
    assert "/models" not in text(client.get(recording.get_absolute_url()))


def test_a_captioners_chevrons_read_as_dashes_and_other_signs_stay_text(client, add):
    recording = add(">>> STORM <b>WARNING</b> >> IS 3 > 2?")
    for page in (client.get(recording.get_absolute_url()), client.get("/search/", {"q": "storm"})):
        assert "— STORM <b>WARNING</b> — IS 3 > 2?" in text(page)
