"""The admin's side of what comes in: uploads, tracks, transcripts, watch folders and schedules."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from archive.ingest.files import add_file
from archive.media.store import local_file
from archive.models import Job, Schedule, Source, WatchFolder
from asr_engine.records import Segment, Transcript
from tests.support.media import beep, heard, make, onset
from transcription.store import load_segments, save_transcript

CUE = b"1\n00:00:01,000 --> 00:00:02,000\nGood evening\n"


def test_the_admin_can_choose_another_track_and_it_is_transcribed_again(admin_client, run_jobs, tmp_path):
    tags = "-metadata:s:0 language=eng -metadata:s:1 language=ger"
    path = make(tmp_path / "a.ts", f"{beep(1)} {beep(2)} -map 0 -map 1 {tags}")
    recording = add_file(path, Source.objects.create(name="Eins", languages="de")).recording

    def beep_in_player_and_recognizer():
        run_jobs("prepare")
        recording.refresh_from_db()
        with local_file(recording.proxy) as proxy, local_file(recording.speech_audio) as speech:
            return [onset(heard(each)) for each in (proxy, speech)]

    assert beep_in_player_and_recognizer() == pytest.approx([2, 2], abs=0.1)
    save_transcript(
        recording.pk, Transcript(duration=3, segments=(Segment(start=2, end=3, text="Guten Abend"),))
    )
    page = f"/admin/archive/recording/{recording.pk}/media/"
    assert "1: eng, mp2, ch 1" in admin_client.get(page).text
    assert admin_client.post(page, {"form": "track", "track": 0}).status_code == 302
    assert beep_in_player_and_recognizer() == pytest.approx([1, 1], abs=0.1)
    assert load_segments(recording.pk) == []
    assert recording.jobs.get(stage="partition").status == Job.Status.QUEUED


def test_a_transcript_is_imported_into_a_recording_by_those_who_may(client, add_recording, make_user):
    recording = add_recording("Old words.")

    def send(content):
        fields = {"form": "text", "transcript": SimpleUploadedFile("a.srt", content)}
        return client.post(f"/admin/archive/recording/{recording.pk}/media/", fields)

    client.force_login(make_user("view"))
    assert send(CUE).status_code == 403
    client.force_login(make_user("change"))
    assert "not a transcript with times" in send(b"Good evening").text
    assert load_segments(recording.pk)[0].text == "Old words."
    assert send(CUE).status_code == 302
    assert load_segments(recording.pk)[0].text == "Good evening"


def test_a_source_gets_a_watch_folder_and_a_schedule(admin_client, home, tmp_path):
    def send(folder, address):
        rows = {
            "watch_folders": {"path": folder, "settle_s": 60, "enabled": "on"},
            "schedules": {
                "title": "News",
                "address": address,
                "days": ["5", "1"],
                "starts": "20:00",
                "minutes": 15,
            },
        }
        fields = {"name": "Eins", "audience": "public"}
        for prefix, row in rows.items():
            fields |= {f"{prefix}-TOTAL_FORMS": 1, f"{prefix}-INITIAL_FORMS": 0}
            fields |= {f"{prefix}-0-{name}": value for name, value in row.items()}
        return admin_client.post("/admin/archive/source/add/", fields)

    refused = send(tmp_path / "missing", "news.ts").text
    assert "no such folder" in refused and "begins with one of" in refused
    assert "own data folder" in send(home, "http://radio.example/").text
    assert send(tmp_path, "http://radio.example/").status_code == 302
    assert (WatchFolder.objects.get().path, Schedule.objects.get().days) == (str(tmp_path), "15")
    assert "Captures" in admin_client.get("/admin/archive/capture/").text
