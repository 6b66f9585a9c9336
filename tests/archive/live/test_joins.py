"""Where parts and programmes join. The stream comes faster than real time, and the clock is the test's."""

from datetime import UTC, datetime, time, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from django.core.management import call_command
from django.utils import timezone

from archive.errors import ArchiveError
from archive.ingest.captures import recorder, repeats, streams, timetable
from archive.ingest.captures.recorder import carry_out
from archive.ingest.captures.requests import record_now
from archive.ingest.captures.timetable import claim_due_captures, claim_next_programme, programme_around
from archive.models import Capture, Recording, Schedule, Source
from tests.support.installation import PATIENCE_S
from tests.support.live import served
from tests.support.media import RATE, heard, make

pytestmark = pytest.mark.django_db(transaction=True)  # the heartbeat has a thread of its own

START = datetime(2026, 3, 2, 19, 0, tzinfo=UTC)
WORDS = "0.3*sin(2*PI*300*t)*lt(mod(t,3),2.2)"  # each lasts 2.2 s


@pytest.fixture
def clock(home, monkeypatch):
    moments = [START]
    monkeypatch.setattr(timezone, "now", lambda: moments[-1])
    monkeypatch.setattr(streams, "STALL_LIMIT_S", PATIENCE_S)
    return lambda seconds: moments.append(START + timedelta(seconds=seconds))


def lengths_of_words(path):
    samples = heard(path)
    loud = np.abs(samples[: len(samples) // 160 * 160]).reshape(-1, 160).max(axis=1) > 0.1
    edges = np.flatnonzero(np.diff(loud, prepend=False, append=False))
    return list((edges[1::2] - edges[::2]) * 160 / RATE)


@pytest.mark.parametrize("name", ["a.ts", "a.mp3"])
def test_programmes_join_in_a_pause_with_no_word_lost_or_doubled(tmp_path, clock, monkeypatch, name):
    make(tmp_path / name, f"-f lavfi -i \"aevalsrc='{WORDS}':s=32000:d=90\"")
    monkeypatch.setattr(streams, "_CHUNK_BYTES", 2**12)
    following = []
    monkeypatch.setattr(timetable, "_start", lambda *arguments: following.append(arguments))
    with served(tmp_path) as site:
        source = Source.objects.create(name="Radio")
        Schedule.objects.create(
            source=source, address=site + name, starts=time(0), minutes=1, around_the_clock=True
        )
        (first,) = claim_due_captures()
        assert not list(claim_due_captures())
        carry_out(first, then=lambda *arguments: (clock(62), timetable._go_on(*arguments)))
        ((second, handover),) = following
        assert (second.starts_at, second.ends_at) == (first.ends_at, START + timedelta(minutes=2))
        clock(121)
        carry_out(second, handover)
    assert (first.status, first.report) == ("complete", "")
    words = [lengths_of_words(each.original.path) for each in Recording.objects.order_by("pk")]
    assert len(words[0]) in (21, 22, 23)
    assert [*words[0], *words[1]] == pytest.approx([2.2] * 30, abs=0.05)


def test_after_a_long_break_the_present_programme_is_taken_up(clock):
    source = Source.objects.create(name="Radio", time_zone="Europe/Zagreb")
    schedule = Schedule.objects.create(source=source, starts=time(6), minutes=420, around_the_clock=True)
    clock(8 * 3600)  # 4:00 there, in the day's last and shorter programme
    capture = claim_next_programme(schedule)
    assert (capture.starts_at, capture.ends_at) == programme_around(schedule, timezone.now())
    assert (f"{capture.moment(0):%H:%M}", capture.seconds) == ("03:00", 3 * 3600)


def test_the_command_asks_for_a_capture_which_gets_all_its_seconds(tmp_path, clock):
    make(tmp_path / "a.ts", f"-f lavfi -i \"aevalsrc='{WORDS}':s=16000:d=20\"")
    with served(tmp_path) as site:
        call_command("capture", f"{site}a.ts", "--source", "New radio", "--seconds", "10", "--language", "DE")
        clock(7)
        (capture,) = claim_due_captures()
        carry_out(capture)
    recording = Recording.objects.get()
    assert (capture.status, recording.source.name, recording.language) == ("complete", "New radio", "de")
    assert recording.duration == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("address", "seconds", "cause"),
    [("a.ts", "10", "begins with"), ("udp://127.0.0.1:9", "0", "from 2 seconds")],
)
def test_the_command_refuses_what_cannot_be_captured(home, address, seconds, cause):
    with pytest.raises(ArchiveError, match=cause):
        call_command("capture", address, "--source", "New", "--seconds", seconds)
    assert not (Capture.objects.exists() or Source.objects.exists())


@pytest.mark.parametrize("name", ["a.ts", "a.mp3"])
def test_what_a_server_sends_again_after_a_break_is_kept_once(tmp_path, clock, monkeypatch, name):
    rising = WORDS.replace("300*t", "(300+t)*t")
    whole = make(tmp_path / name, f"-f lavfi -i \"aevalsrc='{rising}':s=32000:d=30\"").read_bytes()
    second = len(whole) // 30 // 188 * 188
    (tmp_path / name).write_bytes(whole[: round(14.8 * second / 188) * 188])

    def comes_back(seconds):
        (tmp_path / name).write_bytes(whole[9 * second :])
        clock((timezone.now() - START).total_seconds() + seconds)

    monkeypatch.setattr(recorder, "time", SimpleNamespace(sleep=comes_back))
    monkeypatch.setattr(repeats, "_BURST_S", PATIENCE_S)
    with served(tmp_path) as site:
        carry_out(capture := record_now(Source(name="Radio"), site + name, 30))
    assert lengths_of_words(capture.recording.original.path) == pytest.approx([2.2] * 10, abs=0.3)
