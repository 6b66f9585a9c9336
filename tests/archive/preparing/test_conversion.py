import os
import random
import subprocess
import tempfile
from pathlib import Path

import ffmpeg
import numpy as np
import pytest

from archive.errors import ArchiveError
from archive.media import ffmpeg as running
from archive.media.probe import probe
from archive.models import Recording, Source
from archive.preparing.selection import prepare_media
from asr_engine.audio import open_audio
from tests.support.media import beep, heard, make, onset, picture, streams

MPEG2 = "-c:v mpeg2video -c:a mp2"
H264 = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p"


def converted(path, folder=None):
    recording = Recording(source=Source())
    return prepare_media(
        recording, path, probe(path), Path(tempfile.mkdtemp(dir=folder or path.parent)), lambda _: None
    ).converted


def heard_by_recognizer(result):
    with open_audio(result.speech_audio) as audio:
        return audio.read(0, audio.duration)


def assert_beep_at(result, seconds):
    assert onset(heard(result.proxy)) == pytest.approx(seconds, abs=0.1)
    assert onset(heard_by_recognizer(result)) == pytest.approx(onset(heard(result.proxy)), abs=0.03)
    assert float(streams(result.proxy)["audio"]["start_time"]) == pytest.approx(0, abs=0.03)


def packets(path, kind):
    command = ["ffmpeg", "-v", "error", "-i", path, "-map", f"0:{kind}", "-c", "copy", "-f", "md5", "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    ("name", "arguments", "beep_at"),
    [
        ("plain.mpg", f"{picture()} {beep()}", 1),
        ("radio.wav", beep(), 1),
        ("radio.mp3", beep(), 1),
        ("radio.mp2", beep(), 1),
        ("radio.flac", beep(), 1),
        ("radio.wma", beep(), 1),
        ("radio.rm", f"{beep()} -c:a ac3", 1),
        ("programme.vob", f"{picture()} {beep()} {MPEG2} -output_ts_offset 9000", 1),
        ("tape.mxf", f"{picture()} {beep()} -c:v mpeg2video -timecode 10:00:00:00", 1),
        ("offset.mkv", f"{picture()} {beep()} {H264} -c:a aac -output_ts_offset 600", 1),
        ("wraps.ts", f"{picture(7)} {beep(5, 7)} {MPEG2} -output_ts_offset 95440", 5),
        ("gap.mkv", f"{picture(7)} {beep(5, 7)} -af \"aselect='not(between(t,1,4))'\" {H264} -c:a aac", 5),
        ("late.ts", f"{picture(7)} -itsoffset 4 {beep()} {MPEG2}", 5),
        ("late.mkv", f"{picture(7)} -itsoffset 4 {beep()} {H264} -c:a aac", 5),
        ("late.mp4", f"{picture(7)} -itsoffset 4 {beep()} {H264} -c:a aac", 5),
        ("gap.ts", f"{picture(7)} {beep(5, 7)} -af \"aselect='not(between(t,1,4))'\" {MPEG2}", 5),
        ("gap.mp4", f"{picture(7)} {beep(5, 7)} -af \"aselect='not(between(t,1,4))'\" {H264} -c:a aac", 5),
        ("offset.ts", f"{picture()} {beep()} {MPEG2} -output_ts_offset 25000", 1),
    ],
)
def test_player_and_recognizer_share_the_clock_of_playback(tmp_path, name, arguments, beep_at):
    result = converted(make(tmp_path / name, arguments))
    assert_beep_at(result, beep_at)
    assert result.duration == pytest.approx(beep_at + 2, abs=0.15)
    assert result.has_video == (not name.startswith("radio"))
    assert result.complaints == []


def test_a_spliced_stream_is_as_long_as_it_plays(tmp_path):
    first = make(tmp_path / "1.ts", f"{picture()} {beep(at=9)} {MPEG2}")
    second = make(tmp_path / "2.ts", f"{picture()} {beep()} {MPEG2} -output_ts_offset 25000")
    first.write_bytes(first.read_bytes() + second.read_bytes())
    assert probe(first).duration > 25000
    result = converted(first)
    assert result.duration == pytest.approx(6, abs=0.2)
    assert_beep_at(result, 4)


def test_the_clock_holds_where_stereo_turns_to_surround(tmp_path):
    stereo = make(tmp_path / "1.ac3", f"{beep(at=9)} -ac 2")
    stereo.write_bytes(stereo.read_bytes() + make(tmp_path / "2.ac3", f"{beep()} -ac 6").read_bytes())
    assert_beep_at(converted(make(tmp_path / "a.ts", f"{picture(6)} -i {stereo} -c:a copy")), 4)


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("inverted.ts", "stereo|c0=c0|c1=-1*c0"),
        ("left.ts", "stereo|c0=c0"),
        ("right.ts", "stereo|c1=c0"),
        ("centre.ac3", "5.1|FC=c0"),
        ("fourth-of-eight.nut", "8c|c3=c0"),
    ],
)
def test_sound_reaches_the_recognizer_whichever_channels_carry_it(tmp_path, name, layout):
    codec = "-c:a pcm_s16le" if name.endswith("nut") else ""
    result = converted(make(tmp_path / name, f'{beep()} -af "pan={layout}" {codec}'))
    assert onset(heard_by_recognizer(result)) == pytest.approx(1, abs=0.1)


def test_streams_that_already_play_are_copied_with_the_index_at_the_front(tmp_path):
    original = make(tmp_path / "a.mp4", f"{picture()} {beep()} {H264} -c:a aac")
    result = converted(original)
    assert [packets(result.proxy, kind) for kind in "va"] == [packets(original, kind) for kind in "va"]
    assert_beep_at(result, 1)
    content = result.proxy.read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")


@pytest.mark.parametrize(("quality", "size"), [("quick", (512, 288)), ("fine", (854, 480))])
def test_an_interlaced_anamorphic_picture_becomes_whole_square_frames(tmp_path, settings, quality, size):
    settings.NEWSREEL_PROXY_QUALITY = quality
    arguments = f"{picture(0.4, '720x576')} {beep(0, 0.4)} {MPEG2} -aspect 16:9 -flags +ilme+ildct"
    arguments += " -vf setfield=tff"
    video = streams(converted(make(tmp_path / "a.ts", arguments)).proxy)["video"]
    assert (video["codec_name"], video["width"], video["height"]) == ("h264", *size)
    assert (video["sample_aspect_ratio"], video["field_order"]) == ("1:1", "progressive")


@pytest.mark.parametrize(
    ("size", "rate", "coding", "expected"),
    [
        ("1280x720", 50, "-c:v mpeg2video", (640, 360, "25/1")),
        ("854x480", 30, "-c:v mpeg4", (640, 360, "30/1")),
        ("720x486", 25, "-c:v ffv1 -pix_fmt yuv420p -aspect 4:3", (324, 244, "25/1")),
        ("720x608", 25, "-c:v mpeg2video -pix_fmt yuv422p -aspect 4:3", (406, 304, "25/1")),
        ("175x143", 25, "-c:v ffv1", (176, 144, "25/1")),
    ],
)
def test_the_quick_picture_keeps_the_shape_and_a_smooth_rate(tmp_path, size, rate, coding, expected):
    frames = f"-f lavfi -i testsrc=d=0.2:s={size}:r={rate}"
    video = streams(converted(make(tmp_path / "a.mkv", f"{frames} {beep(0, 0.2)} {coding}")).proxy)["video"]
    assert (video["width"], video["height"], video["r_frame_rate"]) == expected


def test_an_ffmpeg_without_zscale_still_gives_the_picture(tmp_path, monkeypatch):
    path = make(tmp_path / "a.ts", f"{picture(0.4)} {beep(0, 0.4)} {MPEG2}")
    asked = []

    def without_zscale(command, **options):
        asked.extend(each for each in command if isinstance(each, str) and "zscale" in each)
        return popen(
            [each.replace("zscale", "absent") if each in asked else each for each in command], **options
        )

    popen = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", without_zscale)
    result = converted(path)
    assert asked
    assert (result.size, result.complaints) == ((64, 48), [])


@pytest.mark.parametrize("cores", [1, 3])
def test_the_encoder_has_as_many_threads_as_the_process_has_cores(tmp_path, monkeypatch, cores):
    monkeypatch.setenv("NEWSREEL_THREADS", str(cores))
    result = converted(make(tmp_path / "a.ts", f"{picture(0.4, '320x240')} {beep(0, 0.4)} {MPEG2}"))
    assert f" threads={cores} ".encode() in result.proxy.read_bytes()  # x264 notes its options there


@pytest.mark.parametrize("quality", ["quick", "fine"])
@pytest.mark.parametrize("declared", ["tff", "prog"])
def test_a_tape_loses_its_comb_whether_or_not_it_says_that_it_is_interlaced(
    tmp_path, settings, declared, quality
):
    def comb(path):
        width, height = (streams(path)["video"][side] for side in ("width", "height"))
        command = ["ffmpeg", "-v", "error", "-i", path, "-pix_fmt", "gray", "-f", "rawvideo", "-"]
        pixels = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.uint8)
        last = pixels[-height * width :].reshape(height, width).astype(int)
        assert np.ptp(last) > 180  # fields that were blended would show less of the wave
        return np.abs(np.diff(last, axis=0)).mean()

    settings.NEWSREEL_PROXY_QUALITY = quality

    moving = "-f lavfi -i \"color=s=160x480:r=50:d=0.4,geq=lum='128+100*sin((X+4*N)/6)':cb=128:cr=128\""
    tape = make(tmp_path / "a.mkv", f"{moving} {beep(0, 0.4)} -vf tinterlace=4,setfield={declared} -c:v ffv1")
    assert comb(converted(tape).proxy) < comb(tape) / 10


def test_a_copied_picture_is_measured_as_it_is_shown(tmp_path):
    path = make(tmp_path / "a.mp4", f"{picture(0.4)} {beep(0, 0.4)} {H264} -vf setsar=2")
    assert converted(path).size == (128, 48)


def test_a_stream_that_is_cut_off_gives_what_is_there(tmp_path):
    path = make(tmp_path / "a.mkv", f"{beep(1, 8)} -c:a mp2 -cluster_time_limit 500")
    os.truncate(path, path.stat().st_size // 2)
    result = converted(path)
    assert result.complaints
    assert result.duration == pytest.approx(4, abs=0.2)


def test_a_damaged_stream_gives_what_can_be_read_and_a_warning(tmp_path):
    path = make(tmp_path / "a.ts", f"{picture(8, '320x240')} {beep(7, 8)} {MPEG2}")
    content, chance = bytearray(path.read_bytes()), random.Random(0)
    for packet in range(len(content) // 188 // 5, len(content) // 188 // 2):
        if not content[packet * 188 + 1] & 0x40:  # these hold time stamps, and a wrong one is like a splice
            content[packet * 188 + chance.randrange(30, 188)] = chance.randrange(256)
    path.write_bytes(content)
    result = converted(path)
    assert result.complaints
    assert result.duration == pytest.approx(8, abs=0.2)


def test_ffmpeg_is_stopped_when_it_makes_no_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "STALL_LIMIT_S", 0.3)
    os.mkfifo(tmp_path / "never")
    with pytest.raises(ArchiveError, match="no progress"):
        running.run_ffmpeg(ffmpeg.input(str(tmp_path / "never")).output("-", f="null"))


def test_each_real_media_file_is_converted(corpus, tmp_path):
    endings = {".wav", ".mts", ".rm", ".mp2", ".mpg", ".mxf", ".wma", ".ts"}
    paths = [path for path in corpus.glob("formats/*/*") if path.suffix.lower() in endings]
    refused = []
    for path in paths:
        try:
            media = probe(path)
        except ArchiveError:
            refused.append(path.name)
            continue
        result = converted(path, tmp_path)
        assert result.has_video == (media.picture is not None), path
        assert len(heard(result.proxy)) == pytest.approx(len(heard_by_recognizer(result)), abs=1600), path
    assert len(paths) - len(refused) >= 16
