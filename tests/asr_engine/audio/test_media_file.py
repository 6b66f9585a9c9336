import os
import shutil

import numpy as np
import pytest

from asr_engine.audio import media_file, open_audio
from asr_engine.records import AudioError
from tests.support.recognizer.signals import chirps, ffmpeg, write_wav

PICTURE = ["-f", "lavfi", "-i", "testsrc=d=8:s=64x48"]


def samples_of(path):
    with open_audio(path) as audio:
        return audio.read(0, audio.duration)


def sounding(path):
    """Whether there is sound in each tenth of a second."""
    samples = samples_of(path)
    return samples[: len(samples) // 1600 * 1600].reshape(-1, 1600).std(axis=1) > 0.04


@pytest.fixture
def voice(tmp_path):
    return write_wav(tmp_path / "voice.wav", chirps(3))


@pytest.mark.parametrize(
    "layout", ["mono|c0=c0", "stereo|c0=c0|c1=c0", "stereo|c0=c0|c1=-1*c0", "stereo|c1=c0", "5.1|FC=c0"]
)
def test_a_voice_survives_every_channel_layout(voice, tmp_path, layout):
    samples = samples_of(ffmpeg("-i", voice, "-af", f"pan={layout}", tmp_path / "mixed.flac"))
    assert np.corrcoef(samples, chirps(3))[0, 1] > 0.999
    assert samples.std() > 0.2 * chirps(3).std()


def test_a_channel_that_is_inverted_for_a_while_is_not_cancelled(tmp_path):
    left = chirps(6)
    right = np.where((np.arange(len(left)) // 32000) == 1, -left, left)
    samples = samples_of(write_wav(tmp_path / "partly.wav", np.column_stack([left, right])))
    assert np.corrcoef(samples, left)[0, 1] > 0.99


def test_very_quiet_audio_keeps_its_detail(tmp_path):
    samples = samples_of(write_wav(tmp_path / "quiet.wav", chirps(2) * 1e-4))
    assert np.corrcoef(samples, chirps(2))[0, 1] > 0.9999


@pytest.mark.parametrize("ending", ["ts", "mpg", "mp4"])
def test_audio_that_starts_after_the_picture_keeps_its_place(tmp_path, ending):
    late = ffmpeg(*PICTURE, "-itsoffset", 4, "-f", "lavfi", "-i", "sine=d=3", tmp_path / f"late.{ending}")
    assert np.flatnonzero(sounding(late)[1:])[0] + 1 == 40


def test_lost_packets_leave_a_gap(tmp_path):
    lossy = ["-af", "aselect='not(between(t,2,5))'"]
    heard = sounding(ffmpeg(*PICTURE, "-f", "lavfi", "-i", "sine=d=8", *lossy, tmp_path / "lossy.ts"))
    assert heard[:19].all() and not heard[22:49].any() and heard[52:79].all()


def test_a_change_of_channel_layout_does_not_stretch_time(tmp_path):
    tone = ["-f", "lavfi", "-i", "sine=d=4:r=48000"]
    parts = [ffmpeg(*tone, "-ac", channels, tmp_path / f"{channels}.ac3").read_bytes() for channels in (2, 6)]
    (tmp_path / "both.ac3").write_bytes(b"".join(parts))
    assert len(samples_of(tmp_path / "both.ac3")) / 16000 == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(
    "name", ["news 20:00 #1.wav", "-i.wav", "Дневник.WAV", "pipe:0", os.fsdecode(b"caf\xe9.wav")]
)
def test_any_file_name_works(voice, tmp_path, monkeypatch, name):
    shutil.copy(voice, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert len(samples_of(name)) == 48000


def test_reading_past_the_ends_gives_what_there_is(voice):
    with open_audio(voice) as audio:
        assert [len(audio.read(*span)) for span in [(-1, 1), (2, 9), (5, 9), (2, 1)]] == [16000, 16000, 0, 0]


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("missing.mpg", lambda path: None, "no such file"),
        ("empty.mpg", lambda path: path.touch(), "is empty"),
        ("text.mpg", lambda path: path.write_text("Good evening.\n" * 99), "not a media file"),
        ("text.txt", lambda path: path.write_text("Good evening.\n" * 999), "not a media file"),
        ("pipe.mpg", os.mkfifo, "not a regular file"),
        ("mute.mpg", lambda path: ffmpeg(*PICTURE, path), "has no audio"),
        ("list.mpg", lambda path: path.write_text("ffconcat version 1.0\nfile voice.wav\n"), "a playlist"),
    ],
)
def test_a_file_without_audio_is_refused_with_the_cause(voice, tmp_path, name, make, message):
    make(tmp_path / name)
    with pytest.raises(AudioError, match=message):
        samples_of(tmp_path / name)


def test_audio_past_the_length_limit_is_refused(voice, monkeypatch):
    monkeypatch.setattr(media_file, "MAX_HOURS", 2 / 3600)
    with pytest.raises(AudioError, match="longer than the limit"):
        samples_of(voice)
