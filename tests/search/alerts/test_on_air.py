from datetime import timedelta

import pytest
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.models import Recording
from asr_engine.records import Segment, Word
from search.backend import backend
from search.indexing import disagreements, maintain_index
from search.models import Release, Subscription
from search.public import Request, find
from tests.support.holdings.recordings import cut
from transcription.changes import text_changed
from transcription.models import Transcript
from transcription.store import append_segments


def say_on_air(recording, at, text):
    words = tuple(Word(text=each, start=at + n, end=at + n + 0.9) for n, each in enumerate(text.split()))
    append_segments(
        recording.pk, [Segment(start=at, end=words[-1].end, text=text, language="en", words=words)]
    )
    Transcript.objects.filter(pk=recording.pk).update(duration=at + 10, complete=False)
    text_changed(recording.pk, [(at, at + 10)])


def test_new_words_are_found_by_meaning_at_once_and_are_not_indexed_again_for_it(
    add_recording, run_jobs, settings
):
    settings.NEWSREEL_TEXT_ENCODER = ""
    recording = add_recording("Good evening", is_live=True)
    say_on_air(recording, 0, "Here is the news.")
    for at, text in ((150, "The team won the cup."), (300, "Heavy rain has flooded the town.")):
        say_on_air(recording, at, text)
        run_jobs("index_live")
    best = find(Request(text="Hochwasser in der Stadt", mode="meaning"), Recording.objects.all()).hits[0]
    assert best.moment.start == 300
    maintain_index()
    assert not recording.jobs.filter(stage="embed").exists()


@pytest.mark.usefixtures("either_index")
def test_a_story_alerts_once_on_air_and_a_later_story_once_more(add_recording, make_user, run_jobs):
    recording = add_recording(
        "Good evening", is_live=True, aired=timezone.now().isoformat(timespec="seconds")
    )
    transcript, user = Transcript.objects.filter(pk=recording.pk), make_user()
    transcript.update(complete=False)
    alert = Subscription.objects.create(user=user, name="Port", query="harbour")

    def say(at, text):
        say_on_air(recording, at, text)
        run_jobs()
        return [notice.at for notice in alert.notices.order_by("at")]

    assert (
        say(110, "The harbour is shut.") == say(125, "The harbour waits.") == say(300, "Now sport.") == [111]
    )
    late = Subscription.objects.create(user=user, name="Made on air", query="harbour")
    Subscription.objects.filter(pk=late.pk).update(since=Release.objects.get().at + timedelta(microseconds=1))
    Recording.objects.update(added_at=Release.objects.get().at - timedelta(seconds=400))
    assert say(500, "Another harbour opens.") == [111, 501]
    assert not disagreements() and backend().recordings() == {recording.pk}
    assert [notice.at for notice in late.notices.all()] == [501]

    Recording.objects.update(is_live=False)
    transcript.update(complete=True)
    cut(recording, (0, "Port"), (120, "Port again"), (290, "Sport"), (490, "New port"))
    enqueue("index", recording.pk)
    run_jobs("index", "alert")
    assert [notice.at for notice in alert.notices.order_by("at")] == [111, 501]
