"""Findings, from the stages that make them to the page that lists them."""

import csv
from dataclasses import replace

import pytest

from archive.jobs.queueing import enqueue
from archive.models import Finding, Job
from asr_engine.formats import parse_transcript_file
from asr_engine.records import Segment, Word
from newsreel.exchange.transcripts import take_transcript
from tests.support.broadcast import findings
from tests.support.media import beep, make
from transcription.editing.checks import mark_checked
from transcription.review import review_earlier_recordings


def said(confidence, count=30):
    words = tuple(Word(text="rain", start=n, end=n + 0.9, confidence=confidence) for n in range(count))
    return Segment(start=0, end=count, text=" ".join(["rain"] * count), words=words, language="en")


@pytest.fixture
def reviewed(add_recording, run_jobs):
    def reviewed(*sentences, **fields):
        recording = add_recording(*sentences, **fields)
        review_earlier_recordings()
        run_jobs("review")
        recording.refresh_from_db()
        return recording

    return reviewed


@pytest.mark.parametrize(
    ("level", "found"),
    [
        ("0", [("No sound.", True)]),
        ("not(between(t,10,25))", [("Silence: 0:00:10–0:00:25.", True)]),
        ("lt(t,48)", [("Silence: 0:00:48–0:01:00.", False)]),
        ("1", []),
    ],
)
def test_silence_is_found_and_needs_attention_unless_it_only_ends_the_tape(tmp_path, prepared, level, found):
    recording = prepared(
        make(tmp_path / "a.wav", f"-f lavfi -i \"aevalsrc='0.1*sin(900*t)*{level}':s=8000:d=60\"")
    )
    assert [(str(each), each.is_open) for each in recording.findings.all()] == found


def test_the_error_rate_follows_confidence_and_falls_as_editors_check(reviewed, make_user, run_jobs):
    good, bad = reviewed(said(0.95)), reviewed(said(0.6))
    assert (good.error_rate, findings(good), bad.error_rate) == (0.05, {}, 0.4)
    assert str(findings(bad)["errors"]) == "Many words are likely to be wrong: 40%."
    mark_checked(bad.pk, [bad.segments.get().pk], make_user("change"))
    run_jobs("review")
    bad.refresh_from_db()
    assert (bad.error_rate, findings(bad)) == (0, {})


def test_no_speech_and_speech_without_text_are_findings(reviewed):
    assert list(findings(reviewed(duration=60))) == ["no_speech"]
    missed = replace(said(1), start=30, end=50, text="", words=(), doubts=("untranscribed",))
    assert str(findings(reviewed(said(1), missed))["no_text"]) == "Speech without text: 0:00:30–0:00:50."


@pytest.mark.parametrize(("start", "fits"), [("00:00:01", True), ("00:10:00", False)])
def test_subtitles_beyond_the_end_do_not_fit(tmp_path, prepared, run_jobs, start, fits):
    recording = prepared(make(tmp_path / "a.wav", beep()))
    take_transcript(recording, parse_transcript_file(f"{start},000 --> {start},900\nHello\n".encode()))
    run_jobs("review")
    assert list(findings(recording)) == ([] if fits else ["misfit"])


def test_the_script_of_another_recording_does_not_fit(prepared, voices, run_jobs, settings):
    settings.NEWSREEL_ALIGNMENT_MODEL = ""
    recording = prepared(voices["liked"], language="en")
    for text, found in [
        ("The minister has resigned after a week of protests in the capital.", ["misfit"]),
        ("I really liked that account of himself better than anything else he said.", []),
    ]:
        take_transcript(recording, parse_transcript_file(f"00:00:00,000 --> 00:00:05,000\n{text}\n".encode()))
        run_jobs("align", "review")
        assert list(findings(recording)) == found


def test_sources_and_recordings_are_listed_worst_first_until_accepted(client, make_user, reviewed, run_jobs):
    reviewed(said(0.95), source="Good", duration=3600)
    noisy = reviewed(said(0.6), source="Tapes", title="Noisy", duration=1800)
    mute = reviewed(source="Tapes", title="=Mute", duration=5400)
    enqueue("index", reviewed(said(0.9), source="Tapes", duration=3600).pk)
    reviewed(source="Closed", audience="groups", duration=60)
    client.force_login(make_user("change", "view"))

    def sheet(name):
        return list(csv.reader(client.get(f"/admin/holdings/?csv={name}").getvalue().decode().splitlines()))[
            1:
        ]

    assert sheet("sources") == [
        ["Tapes", "3", "3.0", "2.0", "2", "2.0", "0.2"],
        ["Good", "1", "1.0", "1.0", "0", "0.0", "0.05"],
    ]
    assert [(row[2], row[6]) for row in sheet("findings")] == [("'=Mute", "no_speech"), ("Noisy", "errors")]
    assert "choose another track" in client.get("/admin/holdings/").content.decode()
    assert client.get("/to-check/?order=doubt").context["rows"][0][0] == noisy

    client.post("/admin/holdings/", {"accept": Finding.objects.get(recording=mute).pk})
    enqueue("review", mute.pk)
    run_jobs("review")
    assert list(client.get("/admin/archive/recording/?attention=warning").context["cl"].result_list) == [
        noisy
    ]
    assert not Job.objects.filter(status="failed")
