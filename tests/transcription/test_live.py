"""The sample bulletin on air: recognized, found, alerted and corrected, and all of it kept at the end."""

import pytest
from django.db import transaction

from archive.jobs.leases import Lease, LeaseLost
from archive.media.store import names_in
from archive.models import Recording, Source
from asr_engine.records import Segment, Transcript, Word
from search.indexing import disagreements
from search.models import Subscription
from search.public import Request, find
from tests.support.live import Air, halves
from tests.support.media import SAMPLE, make
from transcription import live
from transcription.editing.corrections import correct_segment
from transcription.store import load_segments, load_turns

pytestmark = pytest.mark.django_db(transaction=True)


def found(text):
    return [hit.place for hit in find(Request(text=text, mode="words"), Recording.objects.all()).hits]


def said(recording):
    return [(word.text, word.start) for segment in load_segments(recording.pk) for word in segment.words]


def test_what_is_said_on_air_is_found_at_once_and_stays_as_it_is(tmp_path, run_jobs, make_user, monkeypatch):
    first, second = halves(make(tmp_path / "a.ts", f"-v fatal -ss 20 -i {SAMPLE} -vn").read_bytes())
    seconds, recognized = [], live._recognized
    monkeypatch.setattr(
        live, "_recognized", lambda *each: seconds.append(each[2].duration) or recognized(*each)
    )
    air, editor = Air(), make_user("change")
    recording = air.receive(first)
    run_jobs()
    assert said(recording) and not found("umbrella")

    alert = Subscription.objects.create(user=editor, name="Rain", query="umbrella", since=recording.added_at)
    correct_segment(recording.segments.current().first(), "Zanzibar is calling.", editor)
    air.receive(second)
    run_jobs()
    on_air, places = said(recording), found("umbrella") + found("Zanzibar")
    assert (len(places), alert.notices.count(), recording.stories.count()) == (2, 1, 0)

    air.end()
    run_jobs("prepare", "partition", "cut", "index", "alert", "discard_audio")
    recording.refresh_from_db()
    assert (said(recording), found("umbrella") + found("Zanzibar")) == (on_air, places)
    assert (alert.notices.count(), recording.is_live, recording.transcript.complete) == (1, False, True)
    assert recording.stories.exists() and recording.release and not disagreements()
    assert all(each.speaker for each in load_segments(recording.pk))
    assert {turn.language for turn in load_turns(recording.pk)} == {"en"}
    assert sum(seconds) == pytest.approx(recording.duration, abs=0.5)
    assert not names_in(recording.pk, "live/")


def test_what_a_killed_worker_missed_is_recognized_once_at_the_end(tmp_path, run_jobs, monkeypatch):
    air = Air()
    recording = air.receive(make(tmp_path / "a.ts", f"-v fatal -ss 31 -i {SAMPLE} -vn").read_bytes())

    def killed(lease):
        raise LeaseLost

    with monkeypatch.context() as patch:
        patch.setattr(Lease, "writing", killed)
        run_jobs("recognize_live")
    assert not said(recording)
    air.end()
    run_jobs("prepare", "partition", "recognize_live")
    assert sum("umbrella" in text for text, _ in said(recording)) == 1


@pytest.mark.parametrize(
    ("pause", "first", "text"),
    [
        (0, "Francisco", "San Francisco. today"),
        (0.3, "Francisco", "San Francisco. Francisco today"),
        (0, "and", "San Francisco. and today"),
    ],
)
def test_a_word_that_was_cut_in_two_is_written_once(home, pause, first, text):
    def stretch(text, start):
        words = tuple(
            Word(text=each, start=start + n, end=start + n + 1) for n, each in enumerate(text.split())
        )
        return Transcript(
            duration=start + 2, segments=(Segment(start=start, end=start + 2, text=text, words=words),)
        )

    recording = Recording.objects.create(source=Source.objects.create(name="Radio"), is_live=True)
    with transaction.atomic():
        live._append(recording, stretch("San Francisco.", 0), 0)
        live._append(recording, stretch(f"{first} today", pause), 2)
    assert " ".join(segment.text for segment in load_segments(recording.pk)) == text
