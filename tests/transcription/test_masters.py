"""Clips that are cut from the original, by the command."""

import ffmpeg
import numpy as np
import pytest
from django.core.management import call_command

from archive.errors import ArchiveError
from archive.media.masters import TIE_S
from archive.media.probe import probe
from tests.support.broadcast import MXF, TS, frame_numbers, numbered_frames
from tests.support.media import beep, heard, make, onset, streams


def clip(recording, start, end, target, *options):
    call_command("clip", str(recording.pk), str(start), str(end), "--output", str(target), *options)
    return target


def test_a_master_has_the_originals_frames_size_fields_tracks_and_time_code(tmp_path, prepared):
    inputs = f"{numbered_frames(5, size='36x24')} {beep(at=3, seconds=5)} -f lavfi -i anullsrc=cl=mono:d=5"
    coding = f"-vf scale=720:576,setfield=tff -aspect 16:9 -flags +ildct+ilme -bf 2 -q:v 2 {MXF}"
    tape = prepared(make(tmp_path / "a.mxf", f"{inputs} -map 0 -map 1 -map 2 {coding} -timecode 09:59:58:00"))
    for ending in ("mov", "mxf", "mp4"):
        master = clip(tape, "10:00:00:20", 3.4, tmp_path / f"b.{ending}", "--master", "--handles", "0.08")
        media = probe(master)
        assert frame_numbers(master) == list(range(18, 37))
        assert (media.first_label, len(media.tracks), media.tracks[0]["sample_rate"]) == (
            "10:00:00:18",
            2,
            "48000",
        )
        facts = [media.picture[name] for name in ("width", "height", "display_aspect_ratio")]
        assert (facts, media.picture["field_order"][0]) == ([720, 576, "16:9"], "t")
        assert onset(heard(master)) == pytest.approx(0.28, abs=0.003)
    sound = probe(clip(tape, 2, 4, tmp_path / "b.wav", "--master"))
    assert (sound.time_code.label(), sound.tracks[0]["channels"], sound.duration) == ("10:00:00:00", 2, 2)


def test_drop_frame_time_code_goes_on_across_a_minute(tmp_path, prepared):
    inputs = f"{numbered_frames(3, '30000/1001')} {beep()} -timecode '00:00:59;00'"
    master = clip(prepared(make(tmp_path / "a.mov", inputs)), 1, 1.33, tmp_path / "b.mov", "--master")
    assert (probe(master).first_label, frame_numbers(master)) == ("00:01:00;02", list(range(30, 40)))


@pytest.mark.parametrize("offset", [20.04, 20.015, 5000], ids=["steady", "overlapping", "spliced"])
def test_a_master_of_a_transport_stream_shows_and_sounds_what_the_proxy_does(tmp_path, prepared, offset):
    parts = [
        make(
            tmp_path / "part.ts", f"{numbered_frames(seconds)} {beep(1, seconds)} {TS} -q:v 2 -bf 2 {moved}"
        ).read_bytes()
        for seconds, moved in ((20, ""), (3, f"-output_ts_offset {offset}"))
    ]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    recording = prepared(tmp_path / "a.ts")
    master = clip(recording, 20.6, 22.4, tmp_path / "b.mov", "--master")
    cut, played = frame_numbers(master), frame_numbers(recording.proxy.path)[515:560]
    assert cut == [number % 50 for number in range(cut[0], cut[0] + 45)]
    assert cut[0] == pytest.approx(15, abs=int(offset != 20.04))
    # The proxy's coding blurs small steps of brightness, but not the fall from frame 49 to frame 0.
    assert np.diff(played).argmin() == cut.index(49)
    same_place = heard(recording.proxy.path)[round((20.6 + recording.first_frame_at) * 16_000) :]
    assert onset(heard(master)) == pytest.approx(onset(same_place), abs=0.05)


@pytest.mark.parametrize(
    ("rate", "coding", "offset", "lateness"),
    [
        (25, "-c:v libx264 -qp 10 -c:a mp2 -ar 48000", 2.06, {0}),
        (50, "-c:v libx264 -qp 10 -c:a aac -ar 48000", 2.03, {0}),
        (25, f"{TS} -q:v 2", 2.06, {0}),
        (50, f"{TS} -q:v 2", 2.03, {0, 1}),  # the player lacks every other frame
    ],
    ids=["copied", "copied at 50", "encoded", "half the rate"],
)
def test_after_a_splice_a_master_has_the_frames_that_the_player_shows(
    tmp_path, prepared, rate, coding, offset, lateness
):
    inputs = f"{numbered_frames(2.4, rate)} {beep(1, 2.4)} {coding} -pix_fmt yuv420p -bf 2"
    parts = [
        make(tmp_path / "1.ts", f"{inputs} -output_ts_offset {at}").read_bytes() for at in (0, offset + 0.4)
    ]
    (tmp_path / "a.ts").write_bytes(b"".join(parts))
    recording = prepared(tmp_path / "a.ts")
    start = recording.first_frame_at + 2.8
    cut = frame_numbers(clip(recording, start, start + 1.8, tmp_path / "b.mov", "--master"))
    assert cut == [number % 50 for number in range(cut[0], cut[0] + len(cut))]

    frames = ffmpeg.probe(recording.proxy.path, select_streams="v", show_entries="frame=pts_time")["frames"]
    middles = start + (np.arange(len(cut)) + 0.5) / rate + TIE_S
    places = np.searchsorted([float(frame["pts_time"]) for frame in frames], middles, "right") - 1
    shown = np.take(frame_numbers(recording.proxy.path, "-fps_mode", "passthrough"), places)
    assert np.diff(shown).argmin() - cut.index(49) in lateness


def test_the_command_cuts_the_proxy_and_names_what_is_wrong(tmp_path, prepared):
    recording = prepared(original := make(tmp_path / "a.mp4", f"{numbered_frames(3)} {beep()}"))
    assert onset(heard(clip(recording, 0.5, 2, tmp_path / "b.MP3"))) == pytest.approx(0.5, abs=0.03)
    assert set(streams(clip(recording, 0.5, 2, tmp_path / "b.mov"))) == {"audio", "video"}
    for start, end, target, cause in [
        (2, 1, "b.mov", "start must come before the end"),
        (9, 10, "b.mov", "before 3.0"),
        ("1:2", 2, "b.mov", "neither seconds nor a time code"),
        (1, 2, "b.gif", "must end in .mov, .mxf"),
        (1, 2, "none/b.mov", "no folder"),
        (1, 2, original.name, "never changed"),
    ]:
        with pytest.raises(ArchiveError, match=cause):
            clip(recording, start, end, tmp_path / target, "--master")
