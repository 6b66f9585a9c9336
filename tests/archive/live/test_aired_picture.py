"""The picture that was encoded on air becomes the proxy's, but only where it is the same."""

import subprocess

import pytest

from archive.jobs.queueing import reprocess
from archive.live.pieces import discard_pieces, media_pieces
from archive.media.store import discard
from archive.preparing import conversion
from tests.support.live import Air, halves
from tests.support.media import beep, heard, make, onset

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("home")]

PAT = b"\x47\x40\x00"


def broadcast(folder, rate="25", seconds=7):
    footage = f"-f lavfi -i testsrc=d={seconds}:s=128x96:r={rate} -c:v mpeg2video -bf 2 -g 12 -q 2"
    return make(folder / "a.ts", f"{beep(at=4, seconds=seconds)} {footage} -pes_payload_size 0").read_bytes()


def joined_late(content):
    """Between two key frames, as a capture starts."""
    return content[content.index(PAT, 188 * 160) :]


def frames(recording):
    """The time and checksum of each."""
    listing = (
        f"-v error -i {recording.proxy.path} -an -fps_mode passthrough -enc_time_base 1/1000 -f framecrc -"
    )
    rows = subprocess.check_output(["ffmpeg", *listing.split()], text=True).splitlines()
    return [(int(row.split(",")[2]), row.split(",")[5]) for row in rows if not row.startswith("#")]


@pytest.fixture
def encoded(monkeypatch):
    """For each proxy that is made, whether its picture was encoded."""
    seen, run = [], conversion.run_ffmpeg

    def watched(outputs, *rest, **named):
        complaints = run(outputs, *rest, **named)  # a try that fails, as without zscale, does not count
        seen.append("libx264" in outputs.compile())
        return complaints

    monkeypatch.setattr(conversion, "run_ffmpeg", watched)
    return seen


@pytest.mark.parametrize(
    ("rate", "seconds", "change"),
    [
        ("25", 600, lambda content: content),
        ("25", 5, joined_late),
        ("30000/1001", 600, joined_late),
        ("25", 600, lambda content: content + joined_late(content)),  # a splice
        ("25", 600, lambda content: halves(halves(content)[0])[0] + halves(content)[1]),  # lost packets
    ],
)
def test_the_proxy_has_the_frames_that_encoding_again_would_give(
    tmp_path, run_jobs, encoded, rate, seconds, change
):
    air = Air(seconds)
    air.receive(change(broadcast(tmp_path, rate)))
    air.end()
    run_jobs("prepare")
    reused, beep_at = frames(air.recording), onset(heard(air.recording.proxy.path))

    discard_pieces(air.recording.pk)
    reprocess(air.recording, "prepare")
    run_jobs("prepare")
    again = frames(air.recording)

    assert encoded == [False, True]
    assert len(again) > 100 and abs(len(reused) - len(again)) <= 3
    assert reused[1 : len(again) - 3] == again[1:-3]  # on air, the first is shown from the very start
    assert beep_at == onset(heard(air.recording.proxy.path))


@pytest.mark.parametrize(
    "fault", ["a gap", "a lost row", "a lost file", "bad headers", "a lost end", "a finer proxy"]
)
def test_otherwise_it_is_encoded_again(tmp_path, run_jobs, encoded, settings, fault):
    air, content = Air(), broadcast(tmp_path)
    pieces = list(media_pieces(air.receive(halves(content)[0] if fault == "a gap" else content).pk))
    if fault == "a gap":
        air.receive(content, at=3.5)
    elif fault == "a lost file":
        discard(pieces[1].file)
    elif fault == "bad headers":
        for path in (settings.NEWSREEL_HOME / "media" / piece.file for piece in pieces):
            path.chmod(0o600)
            path.write_bytes(path.read_bytes().replace(b"trak", b"free", 2))
    elif fault == "a finer proxy":
        settings.NEWSREEL_PROXY_QUALITY = "fine"
    else:
        pieces[1 if fault == "a lost row" else -1].delete()
    air.end()
    run_jobs("prepare")
    assert encoded == [True] and len(frames(air.recording)) >= 174
