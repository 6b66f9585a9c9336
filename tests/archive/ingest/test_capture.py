"""Captures from a stream on loopback. The clock is the test's own, so that no minute takes a minute."""

import socket
import struct
import threading
from datetime import UTC, datetime, time, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import cycle
from types import SimpleNamespace

import pytest
from django.utils import timezone

from archive.errors import ArchiveError
from archive.ingest.captures import recorder as capturing
from archive.ingest.captures import streams
from archive.ingest.captures.parts import part_path
from archive.ingest.captures.timetable import airings
from archive.ingest.captures.timetable import claim_due_captures as claims
from archive.media.probe import probe
from archive.media.store import local_file
from archive.models import Capture, Problem, Recording, Schedule, Source
from tests.support.broadcast import (
    TS,
    colour,
    event_table,
    findings,
    hue,
    time_table,
    with_tables,
    without_pid,
)
from tests.support.media import heard, make, onset

START = datetime(2026, 3, 2, 19, 0, tzinfo=UTC)  # a Monday, 20:00 in Zagreb


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(seconds=-30.0)

    def sleep(seconds):
        clock.seconds += seconds

    monkeypatch.setattr(timezone, "now", lambda: START + timedelta(seconds=clock.seconds))
    monkeypatch.setattr(capturing, "time", SimpleNamespace(sleep=sleep))
    return clock


@pytest.fixture
def station(home, clock):
    """Schedules a minute of a stream. `answer(path)` gives the bytes for a request, or None for an error."""
    servers = []

    def schedule(answer, path="live", **fields):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                content = answer(self.path)
                self.send_response(200 if content else 503)
                self.end_headers()
                self.wfile.write(content or b"")

            def log_message(self, *arguments):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.handle_error = lambda *arguments: None  # ffprobe hangs up when it has seen enough
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        source = Source.objects.create(name=f"Radio {len(servers)}", time_zone="Europe/Zagreb")
        address = f"http://user:secret@127.0.0.1:{server.server_port}/{path}"
        return Schedule.objects.create(
            **{"source": source, "title": "Dnevnik", "address": address, "starts": time(20), "minutes": 1}
            | fields
        )

    yield schedule
    for server in servers:
        server.shutdown()
        server.server_close()


def radio(path, seconds, *, loud="1", options="-c:a mp2"):
    """A faint hum, loud at some times and silent at others."""
    level = f"sin(2*PI*300*t)*({loud})*0.01"
    return make(path, f"-f lavfi -i \"aevalsrc='{level}':s=16000:d={seconds}\" {options}").read_bytes()


def carry_out():
    (capture,) = claims()
    capturing.carry_out(capture)
    return Capture.objects.get(pk=capture.pk)


@pytest.mark.parametrize(("name", "options"), [("a.ts", "-c:a mp2"), ("a.ogg", "-c:a libvorbis")])
def test_a_programme_becomes_a_recording_with_its_title_and_air_time(station, tmp_path, home, name, options):
    content = radio(tmp_path / name, 70, options=options)
    station(lambda path: content)
    capture = carry_out()
    assert (capture.status, capture.report, Problem.objects.count()) == ("complete", "", 0)
    assert (capture.recording.title, capture.recording.aired) == ("Dnevnik", "2026-03-02T20:00:00+01:00")
    assert capture.recording.duration == pytest.approx(60, abs=0.3)
    assert not list(claims())
    assert not list(home.glob("captures/*"))


def test_after_a_gap_the_clock_still_holds_and_gaps_and_dead_air_are_reported(
    station, tmp_path, clock, run_jobs
):
    first = radio(tmp_path / "1.ts", 20, loud="lt(t,3)+gt(t,16)")
    second = radio(tmp_path / "2.ts", 40, loud="1+49*between(t,5,6)")
    station(lambda path: first if clock.seconds < 1 else second if clock.seconds > 32 else None)
    capture = carry_out()
    ((lost, back),) = capture.gaps
    assert (capture.status, lost, 32 < back < 43) == ("flawed", pytest.approx(20, abs=0.3), True)
    assert capture.dead_air == [pytest.approx([3, 16], abs=0.3)]
    message = Problem.objects.get().message
    assert "Gaps: 20:00:20–20:00:" in message and "Dead air: 20:00:03–20:00:16" in message
    run_jobs("prepare")
    with local_file(Recording.objects.get().proxy) as proxy:
        assert onset(heard(proxy)) == pytest.approx(back + 5, abs=0.2)


def test_a_stream_that_never_answers_is_reported_without_its_password(station, clock):
    def refuse(path):
        clock.seconds += 30

    station(refuse)
    capture = carry_out()
    assert (capture.status, capture.recording) == ("failed", None)
    assert "Nothing was recorded. Server returned 5" in Problem.objects.get().message
    assert "secret" not in capture.report


def test_of_an_hls_stream_the_best_picture_is_kept(station, tmp_path, run_jobs):
    inputs = "-f lavfi -i testsrc=d=62:s=64x48:r=2 -f lavfi -i sine=d=62:r=16000"
    variants = "-map 0 -map 1 -map 0 -map 1 -s:v:0 32x24 -var_stream_map 'v:0,a:0 v:1,a:1'"
    options = (
        "-preset ultrafast -pix_fmt yuv420p -g 20 -hls_time 20 -hls_list_size 0 -master_pl_name all.m3u8"
    )
    make(tmp_path / "%v.m3u8", f"{inputs} {variants} -aac_coder fast {options}")
    station(lambda path: (tmp_path / path[1:]).read_bytes(), "all.m3u8")
    assert carry_out().status == "complete"
    run_jobs("prepare")
    assert (Recording.objects.get().height, Recording.objects.get().audio_tracks.count()) == (48, 0)


def test_a_language_that_only_another_hls_quality_has_is_kept(station, tmp_path):
    inputs = "-f lavfi -i testsrc=d=62:s=64x48:r=2 -f lavfi -i sine=d=62:r=16000 -map 0 -map 1 -map 0 -map 1"
    sounds = "a:0,agroup:x,language:eng a:1,agroup:y,language:deu"
    variants = f"-s:v:1 32x24 -var_stream_map '{sounds} v:0,agroup:x v:1,agroup:y' -master_pl_name all.m3u8"
    options = "-preset ultrafast -pix_fmt yuv420p -g 20 -aac_coder fast -hls_time 20 -hls_list_size 0"
    make(tmp_path / "%v.m3u8", f"{inputs} {variants} {options}")
    station(lambda path: (tmp_path / path[1:]).read_bytes(), "all.m3u8")
    with local_file(carry_out().recording.original) as path:
        assert [track["tags"]["language"] for track in probe(path).tracks] == ["eng", "deu"]


def test_hls_needs_no_file_endings(station, tmp_path):
    options = f"-hls_time 20 -hls_list_size 0 -hls_segment_filename {tmp_path}/part%d -f hls"
    radio(tmp_path / "list", 62, options=f"-c:a mp2 {options}")
    station(lambda path: (tmp_path / path[1:]).read_bytes(), "list")
    assert carry_out().recording.duration == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize("path", ["idle.ts", "list.m3u8"])
def test_a_listed_track_without_packets_does_not_stop_a_capture(station, tmp_path, path):
    inputs = f"{colour('red', '32x32')} -f lavfi -i sine -t 65 -map 0 -map 1 -map 1"
    without_pid(make(tmp_path / "idle.ts", f"{inputs} {TS} -b:a 32k"), 0x102)
    (tmp_path / "list.m3u8").write_text(
        "#EXTM3U\n#EXT-X-TARGETDURATION:65\n#EXTINF:65,\nidle.ts\n#EXT-X-ENDLIST\n"
    )
    station(lambda path: (tmp_path / path[1:]).read_bytes(), path)
    capture = carry_out()
    assert (capture.status, capture.recording.duration) == ("complete", pytest.approx(60, abs=0.3))


def test_a_capture_follows_a_change_of_pids_and_codec(station, tmp_path, run_jobs):
    first = radio(tmp_path / "1.ts", 30)
    changed = "-c:a aac -aac_coder fast -mpegts_start_pid 0x200 -tables_version 1"
    second = radio(tmp_path / "2.ts", 40, loud="1+49*between(t,5,6)", options=changed)
    station(lambda path: first + second)
    assert carry_out().status == "complete"
    run_jobs("prepare")
    recording = Recording.objects.get()
    assert (recording.duration, onset(heard(recording.proxy.path))) == pytest.approx((60, 35), abs=0.4)


@pytest.mark.parametrize(("service", "title", "shown"), [("insel", "Wetter", "blue"), ("", "News", "red")])
def test_of_a_multiplex_one_service_is_captured_with_its_own_title_and_clock(
    station, tmp_path, run_jobs, service, title, shown
):
    pictures = f"{colour('red', '32x32')} {colour('blue', '64x64')}"
    inputs = f"{pictures} -f lavfi -i sine -t 62 -map 0 -map 2 -map 1 -map 2"
    services = "-program title=Harbour:st=0:st=1 -program title=Insel:st=2:st=3"
    guide = event_table(1, b"News") + event_table(2, b"Wetter") + time_table(START - timedelta(seconds=7))
    multiplex = with_tables(make(tmp_path / "a.ts", f"{inputs} {TS} -b:a 32k {services}"), {0.001: guide})
    station(lambda path: multiplex.read_bytes(), title="", service=service)
    capture = carry_out()
    assert (capture.title, capture.recording.title, capture.recording.aired[11:19]) == (
        title,
        title,
        "19:59:53",
    )
    assert ("not recorded: Insel (2)" in capture.report) == (not service)
    assert [each.detail for each in capture.recording.findings.all()] == ([] if service else ["Insel (2)"])
    run_jobs("prepare")
    assert hue(Recording.objects.get().proxy.path) == shown


def test_a_capture_that_is_scheduled_after_its_start_says_so(station, tmp_path, clock):
    content, clock.seconds = radio(tmp_path / "a.ts", 50), 20
    station(lambda path: content)
    capture = carry_out()
    assert capture.report == "Gaps: 20:00:00–20:00:20. It was scheduled after its start."
    assert str(findings(capture.recording)["incomplete"]) == "Incomplete capture: 20:00:00–20:00:20."


def test_a_capture_that_was_cut_off_is_taken_up_with_its_parts(station, tmp_path, clock, home):
    content = radio(tmp_path / "a.ts", 20)
    Schedule.objects.filter(pk=station(lambda path: None).pk).update(minutes=20)
    (capture,) = claims()
    (folder := home / "captures" / str(capture.pk)).mkdir(parents=True)
    part_path(folder, 0).write_bytes(content)
    part_path(folder, 600).write_bytes(content[:-18_800])
    assert not list(claims())
    clock.seconds = 3600
    assert "Newsreel was not running." in carry_out().report
    assert [each.aired[11:19] for each in Recording.objects.order_by("pk")] == ["20:00:00", "20:10:00"]


def test_each_source_gets_its_capture_and_a_missed_programme_is_reported(station, clock):
    schedules = [station(lambda path: None) for _ in range(2)]
    clock.seconds = 3600
    captures = list(claims())
    assert [capture.schedule for capture in captures] == schedules
    capturing.carry_out(captures[0])
    assert (
        "2026-03-02 20:00 (Radio 1): Nothing was recorded. Newsreel was not" in Problem.objects.get().message
    )


def test_a_stalled_connection_ends(station, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "STALL_LIMIT_S", 0.5)
    over = threading.Event()
    address = station(lambda path: over.wait() and None).address
    cause = streams.copy_stream(address, streams.Selection(), tmp_path / "a.ts", 60, lambda: False)
    over.set()
    assert "stalled" in cause or "timed out" in cause


@pytest.mark.parametrize("scheme", ["udp", "rtp"])
def test_a_stream_of_datagrams_is_copied(tmp_path, scheme):
    content, over = radio(tmp_path / "a.ts", 30), threading.Event()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            receiver = free.getsockname()

        def send():
            for number, at in enumerate(cycle(range(0, len(content), 1316))):
                header = struct.pack(">BBHII", 0x80, 33, number % 2**16, number, 1) * (scheme == "rtp")
                sender.sendto(header + content[at : at + 1316], receiver)
                if over.wait(0.005):
                    return

        (sending := threading.Thread(target=send)).start()
        try:
            streams.copy_stream(
                f"{scheme}://127.0.0.1:{receiver[1]}",
                streams.Selection(),
                tmp_path / "b.ts",
                3,
                lambda: False,
            )
        finally:
            over.set()
            sending.join()
    assert probe(tmp_path / "b.ts").duration == pytest.approx(3, abs=0.5)


def test_a_schedule_follows_summer_time_and_runs_past_midnight():
    schedule = Schedule(source=Source(time_zone="Europe/Zagreb"), days="67", starts=time(23, 30), minutes=60)
    found = airings(schedule, datetime(2026, 3, 28, 23, 15, tzinfo=UTC), datetime(2026, 4, 3, tzinfo=UTC))
    assert [f"{start:%d %H:%M}" for start, _ in found] == ["28 22:30", "29 21:30"]


@pytest.mark.parametrize(
    "text", ["news.ts", "file:news.ts", "concat:a|b", "http://", "http://a b", "http://[", "-i"]
)
def test_only_the_address_of_a_stream_is_taken(text):
    assert streams.stream_address(" HTTPS://radio.example/A ") == "https://radio.example/A"
    with pytest.raises(ArchiveError, match="begins with one of"):
        streams.stream_address(text)
