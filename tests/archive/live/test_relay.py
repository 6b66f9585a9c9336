"""A capture's parts become a live recording, whose clock is the one that it keeps."""

from contextlib import suppress
from itertools import pairwise
from shutil import rmtree

import numpy as np
import pytest

from archive.catalogue import delete_recording
from archive.errors import ArchiveError
from archive.ingest.captures import streams
from archive.ingest.captures.parts import part_path
from archive.ingest.captures.relay import relaying
from archive.live.pieces import media_pieces, samples_of, waiting_speech
from archive.media.store import names_in
from archive.models import LivePiece, Recording
from tests.support.installation import PATIENCE_S, eventually
from tests.support.live import CODECS, PROTOCOLS, Air, halves, streamed
from tests.support.media import RATE, beep, heard, make, onset, picture
from tests.support.media import streams as streams_in
from transcription.clips.stages import write_clip
from transcription.models import Clip

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("home")]


def beep_in_clip(recording, start, path):
    write_clip(Clip(recording=recording, start=start, end=start + 2), path)
    return start + onset(heard(path))


def beep_in_speech(recording):
    pieces = ((piece.start, samples_of([piece])) for piece in waiting_speech(recording.pk))
    return [start + onset(samples) for start, samples in pieces if np.abs(samples).max() > 0.1][-1]


@pytest.mark.parametrize(
    "media", [f"{picture(6)} -c:v mpeg2video -bf 2", f"{picture(6)} -pix_fmt yuv420p -c:v libx264 -g 25"]
)
def test_a_moment_after_a_gap_has_the_same_time_on_air_and_afterwards(tmp_path, run_jobs, media):
    content = make(tmp_path / "a.ts", f"{beep(at=3, seconds=6)} {media}").read_bytes()
    air = Air()
    air.receive(content)
    live = air.receive(content, at=20)
    assert live.is_on_air and live.duration == pytest.approx(26, abs=0.3)
    on_air = [beep_in_speech(live), beep_in_clip(live, 22.5, tmp_path / "live.mp4")]
    assert "video" in streams_in(tmp_path / "live.mp4")

    air.end()
    run_jobs("prepare")

    whole = Recording.objects.get()
    assert (whole.pk, whole.has_video, whole.is_on_air) == (live.pk, True, False)
    assert on_air == pytest.approx([beep_in_clip(whole, 22.5, tmp_path / "whole.mp3")] * 2, abs=0.15)
    assert on_air[0] == pytest.approx(23, abs=0.1)


def test_a_part_is_relayed_while_it_grows_and_cut_in_a_pause(tmp_path):
    talk = "-f lavfi -i \"aevalsrc='0.3*sin(2*PI*300*t)*not(between(t,14,14.6))':s=16000:d=48\""
    first, second = halves(make(tmp_path / "a.ts", talk).read_bytes())
    air = Air()
    with relaying(air.capture, air.folder), part_path(air.folder, 0).open("wb", buffering=0) as part:
        part.write(first)
        stretch = eventually(LivePiece.objects.filter(kind="speech").first)
        assert (stretch.start, stretch.end) == pytest.approx((0, 14.3), abs=0.3)
        assert air.recording.jobs.get().stage == "recognize_live"
        part.write(second)
    assert air.recording.duration == pytest.approx(48, abs=0.2)


def test_after_a_restart_nothing_is_relayed_twice_or_left_out(tmp_path):
    first, second = halves(make(tmp_path / "a.ts", beep(at=20, seconds=30)).read_bytes())
    air = Air()
    air.receive(first)
    air.receive(second)
    recording = air.receive(b"")
    speech = list(waiting_speech(recording.pk))
    assert [later.start for later in speech[1:]] == pytest.approx([piece.end for piece in speech[:-1]])
    assert (len(samples_of(speech)) / RATE, beep_in_speech(recording)) == pytest.approx((30, 20), abs=0.1)
    assert all(abs(later.start - piece.end) < 1.1 for piece, later in pairwise(media_pieces(recording.pk)))


def test_the_relay_follows_a_change_of_pids_and_codec(tmp_path):
    first = make(tmp_path / "1.ts", beep(seconds=4)).read_bytes()
    changed = "-c:a aac -aac_coder fast -mpegts_start_pid 0x200 -tables_version 1"
    second = make(tmp_path / "2.ts", f"{beep(at=2, seconds=4)} {changed}").read_bytes()
    assert beep_in_speech(Air().receive(first + second)) == pytest.approx(6, abs=0.2)


def test_two_captures_of_the_same_bytes_keep_their_own_recordings(tmp_path):
    content, airs = make(tmp_path / "a.ts", beep()).read_bytes(), [Air(), Air()]
    live = [air.receive(content).pk for air in airs]
    assert [air.end().pk for air in airs] == live and not Recording.objects.on_air()


def test_a_recording_that_is_deleted_on_air_does_not_come_back(tmp_path, run_jobs):
    content, air = make(tmp_path / "a.ts", beep()).read_bytes(), Air()
    pk = air.receive(content).pk
    assert names_in(pk)
    delete_recording(air.recording)
    run_jobs("erase")
    air.receive(content, at=10)
    assert (air.end(), Recording.objects.count(), names_in(pk), air.folder.exists()) == (None, 0, [], False)


def test_if_the_parts_are_lost_what_was_played_becomes_the_original(tmp_path, run_jobs):
    air = Air()
    pk = air.receive(make(tmp_path / "a.ts", beep(at=3, seconds=5)).read_bytes()).pk
    rmtree(air.folder)
    assert air.end().pk == pk and "as it was played on air" in air.capture.report
    run_jobs("prepare")
    assert onset(heard(air.recording.proxy.path)) == pytest.approx(3, abs=0.1)


def test_the_channel_that_is_furthest_behind_is_recognized_first(tmp_path):
    near, far = (
        Air().receive(make(tmp_path / "a.ts", beep(seconds=seconds)).read_bytes()) for seconds in (3, 20)
    )
    assert far.jobs.get().priority > near.jobs.get().priority > 500


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_real_stream_becomes_a_live_recording(tmp_path, monkeypatch, protocol):
    monkeypatch.setattr(streams, "STALL_LIMIT_S", PATIENCE_S)
    monkeypatch.setattr(streams, "_PROBE_LIMIT_S", PATIENCE_S)
    film, air = make(tmp_path / "a.mp4", f"{beep(seconds=2)} {picture(2)} {CODECS} -bf 2"), Air()

    def five_seconds():
        with suppress(ArchiveError):  # the sender is not listening yet
            connection, content = streams.Connection(address, kept, lambda: False), b""
            while connection.played < 5 and (packets := connection.read()) is not None:
                content += packets
            connection.close()
            return connection.played >= 5 and content

    def selection():
        with suppress(ArchiveError):
            return streams.selection(address)

    with streamed(film, protocol, speed=8) as address:
        kept = eventually(selection)
        recording = air.receive(eventually(five_seconds))
    assert recording.has_video and recording.duration > 4 and media_pieces(recording.pk).count() > 1
    assert beep_in_speech(recording) < recording.duration
