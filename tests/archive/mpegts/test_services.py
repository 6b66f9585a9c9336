import random
from datetime import UTC, datetime

import pytest

from archive.errors import ArchiveError
from archive.ingest.intake import Intake
from archive.mpegts.guide import arib_text
from archive.mpegts.services import packets_of as packets_of_service
from archive.mpegts.services import services_in
from archive.preparing.stages import choose_track
from tests.support.broadcast import (
    TS,
    assert_plays,
    colour,
    event_table,
    findings,
    hue,
    packets_of,
    pid_of,
    pixels,
    time_table,
    with_tables,
    without_pid,
)
from tests.support.media import beep, heard, make, onset

H264 = "-c:v libx264 -preset ultrafast -g 25 -c:a aac -ar 48000"


def joined(folder, *parts):
    contents = [make(folder / "part.ts", part).read_bytes() for part in parts]
    (folder / "a.ts").write_bytes(b"".join(contents))
    return folder / "a.ts"


def multiplex(path, first, second, seconds=5, marks=""):
    inputs = f"{colour('red')} {first} {colour('blue', '640x360')} {second} -t {seconds}"
    services = "-program title=Harbour:st=0:st=1 -program title=Insel:st=2:st=3"
    return make(path, f"{inputs} -map 0 -map 1 -map 2 -map 3 {TS} {marks} {services}")


@pytest.mark.parametrize(
    "change",
    [
        f"{TS} -mpegts_start_pid 0x200 -tables_version 1 -output_ts_offset 5",
        f"{TS} -mpegts_start_pid 0x200 -mpegts_pmt_start_pid 0x300 -mpegts_service_id 7",
        f"{H264} -s 320x180 -ac 2",
    ],
    ids=["pids", "service number", "codecs and size"],
)
def test_a_service_is_followed_through_a_change(tmp_path, voices, prepared, change):
    before = f"{colour('red')} -i {voices['liked']} -t 5 {TS}"
    recording = prepared(
        joined(tmp_path, before, f"{colour('blue')} -i {voices['shop']} -af apad -t 5 {change}")
    )
    assert recording.duration == pytest.approx(10, abs=0.3)
    assert_plays(recording, voices["liked"])
    assert_plays(recording, voices["shop"], at=5)
    assert [hue(recording.proxy.path, at) for at in (4, 6)] == ["red", "blue"]
    assert findings(recording) == {}


def test_sound_and_picture_may_each_be_missing_for_a_while(tmp_path, prepared):
    recording = prepared(joined(tmp_path, f"{colour('red')} -t 2 {TS}", f"{beep()} {TS}"))
    assert onset(heard(recording.proxy.path)) == pytest.approx(3, abs=0.3)
    assert hue(recording.proxy.path, 1) == "red"


def test_sound_that_sets_in_after_a_minute_is_found(tmp_path, prepared):
    inputs = f"-f lavfi -i color=s=32x32:r=5:d=103 -itsoffset 100 {beep()} -c:v libx264 -g 5 -c:a mp2"
    recording = prepared(make(tmp_path / "a.ts", f"{inputs} -max_interleave_delta 1000000"))
    assert onset(heard(recording.proxy.path)) == pytest.approx(101, abs=1.5)


@pytest.mark.parametrize("marks", ["-metadata:s:a:0 language=deu -metadata:s:a:1 language=eng", ""])
def test_picture_and_sound_come_from_one_service_and_the_other_is_offered(
    tmp_path, voices, prepared, run_jobs, marks
):
    path = multiplex(tmp_path / "a.ts", f"-i {voices['german']}", f"-i {voices['liked']}", marks=marks)
    recording = prepared(path, language="en")
    assert_plays(recording, voices["liked"])
    assert hue(recording.proxy.path) == "blue"
    assert str(findings(recording)["left_out"]) == "Speech left out: Harbour (1)."

    choose_track(recording.audio_tracks.get(content="service"))
    run_jobs("prepare")
    recording.refresh_from_db()
    assert_plays(recording, voices["german"])
    assert (hue(recording.proxy.path), findings(recording)["left_out"].detail) == ("red", "Insel (2)")


def test_a_scrambled_track_is_said_to_be_left_out(tmp_path, prepared):
    inputs = f"{colour('red')} {beep()} -t 3 -map 0 -map 1 -map 1 -metadata:s:a:1 language=ger"
    path = make(tmp_path / "a.ts", f"{inputs} {TS}")
    data = bytearray(path.read_bytes())
    for at in range(0, len(data), 188):
        if pid_of(data[at : at + 188]) == 0x102:
            data[at + 3], data[at + 4 : at + 188] = data[at + 3] & 0x0F | 0x90, b"U" * 184
    path.write_bytes(data)
    recording = prepared(path)
    assert onset(heard(recording.proxy.path)) == pytest.approx(1, abs=0.1)
    assert str(findings(recording)["left_out"]) == "Speech left out: ger, PID 258."


def test_a_listed_track_without_packets_is_no_track(tmp_path, prepared):
    path = without_pid(
        make(tmp_path / "a.ts", f"{colour('red')} {beep()} -t 3 -map 0 -map 1 -map 1 {TS}"), 0x101
    )
    recording = prepared(path)
    assert onset(heard(recording.proxy.path)) == pytest.approx(1, abs=0.1)
    assert (recording.audio_tracks.count(), findings(recording)) == (0, {})


@pytest.mark.parametrize("coding", [TS, H264], ids=["MPEG-2", "H.264"])
def test_a_change_of_aspect_squeezes_nothing(tmp_path, prepared, coding):
    narrow, wide = (f"{colour('white', '720x576')} -f lavfi -i sine {coding}" for _ in range(2))
    recording = prepared(
        joined(tmp_path, f"{narrow} -t 1 -aspect 4:3", f"{wide} -t 3 -aspect 16:9 -output_ts_offset 1")
    )
    assert (recording.width, recording.height) == (512, 288)
    lit = [(pixels(recording.proxy.path, at, (16, 9))[..., 0] > 200).sum(axis=1).tolist() for at in (0.5, 3)]
    assert lit == [[12] * 9, [16] * 9]


@pytest.mark.parametrize(("seconds", "start", "end"), [(4, 2, 6), (30, 2, 2)])
def test_lost_signal_is_a_finding_even_where_it_is_closed_up(tmp_path, prepared, seconds, start, end):
    part = f"-f lavfi -i sine=d=2 {TS} -mpegts_flags +initial_discontinuity"
    gaps = findings(prepared(joined(tmp_path, part, f"{part} -output_ts_offset {2 + seconds}")))["gaps"]
    assert gaps.spans == [pytest.approx([start, end], abs=0.4)]
    assert gaps.seconds == pytest.approx(seconds, abs=0.4)


@pytest.mark.parametrize("seed", range(5))
def test_services_are_found_whatever_lies_between_the_packets(tmp_path, seed):
    chance = random.Random(seed)
    path = multiplex(tmp_path / "a.ts", beep(), beep(), seconds=1)
    packets, padding = packets_of(path.read_bytes()), bytes(chance.choice([0, 4, 16]))
    spoilt = [each + padding for each in packets]
    for place in range(20, len(spoilt) - 20, 40):
        spoilt[place] = chance.randbytes(chance.randrange(400))
    path.write_bytes(content := chance.randbytes(99) + b"".join(spoilt))
    assert [(each.number, len(each.stretches)) for each in services_in(path)] == [(1, 1), (2, 1)]

    size = chance.randrange(100, 5000)
    pieces = list(packets_of_service((content[at : at + size] for at in range(0, len(content), size)), 2))
    kept = packets_of(b"".join(data for data, _ in pieces))
    assert {pid_of(each) for each in kept} == {0, 0x11, 0x1001, 0x102, 0x103}
    assert pieces[-1][1] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(("asked", "title", "shown"), [("1", "Čudo", "red"), ("INSEL", "Wetter", "blue")])
def test_a_named_service_is_taken_with_the_streams_own_title_and_clock(
    tmp_path, prepared, asked, title, shown
):
    path = multiplex(tmp_path / "rec 1999-01-01.ts", beep(), beep(), seconds=3)
    guide = (
        event_table(1, b"\xcfCudo") + event_table(2, b"\x15Wetter") + event_table(2, b"Next", following=True)
    )
    with_tables(path, {0.01: guide, 0.7: time_table(datetime(2024, 1, 2, 19, 0, 2, tzinfo=UTC))})
    recording = prepared(path, service=asked)
    assert (recording.title, hue(recording.proxy.path)) == (title, shown)
    assert recording.aired_at == datetime(2024, 1, 2, 19, 0, tzinfo=UTC)
    with pytest.raises(ArchiveError, match=r"no service “Zwei”. It has: Harbour \(1\), Insel \(2\)"):
        Intake.from_options(service="Zwei").take(path)


def test_a_japanese_title_is_read():
    assert arib_text(bytes.fromhex("4c6bce1b7ccbe5f9b90e37")) == "夜のニュース7"
