import os
import shutil

import numpy as np
import pytest

from archive.ingest.files import add_file
from archive.models import Source
from tests.support.broadcast import TS, colour, findings, hue, pixels
from tests.support.media import beep, heard, make, onset, picture


def hdr_signal(rgb, transfer):
    """An ordinary colour in BT.2020, with white at 203 cd/m², by the formulas of ITU-R BT.2100."""
    to_bt2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
    nits = 203 * to_bt2020 @ (np.array(rgb) / 255) ** 2.4
    if transfer == "smpte2084":
        power = (nits / 10_000) ** (2610 / 16384)
        return ((3424 / 4096 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
    scene = nits / 1000 * (nits @ [0.2627, 0.678, 0.0593] / 1000) ** (-1 / 6)
    return np.where(
        scene <= 1 / 12, np.sqrt(3 * scene), 0.17883 * np.log(np.abs(12 * scene - 0.28467)) + 0.55991
    )


@pytest.mark.parametrize(
    ("transfer", "rgb"), [("smpte2084", (200, 30, 30)), ("arib-std-b67", (60, 120, 190))]
)
def test_hdr_gets_ordinary_colours(tmp_path, prepared, run_jobs, transfer, rgb):
    red, _, blue = signal = hdr_signal(rgb, transfer)
    luma = signal @ [0.2627, 0.678, 0.0593]
    planes = [64 + 876 * luma, 512 + 896 * (blue - luma) / 1.8814, 512 + 896 * (red - luma) / 1.4746]
    np.repeat(np.round(planes), [64 * 36, 32 * 18, 32 * 18]).astype("<u2").tofile(tmp_path / "frame")
    frames = f"-stream_loop 9 -f rawvideo -s 64x36 -pix_fmt yuv420p10le -i {tmp_path / 'frame'}"
    marks = f"-vf setparams=color_primaries=bt2020:color_trc={transfer}:colorspace=bt2020nc"
    recording = prepared(make(tmp_path / "a.mp4", f"{frames} {beep(0, 0.4)} {marks} -c:v libx264 -qp 1"))
    run_jobs("preview")
    poster = recording.proxy.storage.path(recording.preview.poster)
    for path in (recording.proxy.path, poster):
        assert pixels(path)[0, 0].tolist() == pytest.approx(rgb, abs=10)


@pytest.mark.parametrize("name", ["a.mp4", "a.mpg", "a.ts"])
def test_a_video_without_sound_is_catalogued(tmp_path, prepared, name):
    recording = prepared(make(tmp_path / name, f"{colour('red')} -t 2"))
    assert (hue(recording.proxy.path), recording.duration) == ("red", pytest.approx(2, abs=0.1))
    assert list(findings(recording)) == ["no_sound"]


@pytest.fixture
def ffmpeg_with(tmp_path, monkeypatch):
    """Puts an ffmpeg on the path whose arguments and lists pass through `sed`."""

    def install(edit):
        script = tmp_path / "bin/ffmpeg"
        script.parent.mkdir()
        real = shutil.which("ffmpeg")
        script.write_text(
            f'#!/bin/bash\ncase "$*" in *-encoders*) {real} "$@" | sed \'{edit}\'; exit;; esac\n'
            f"mapfile -d '' all < <(printf '%s\\0' \"$@\" | sed -z '{edit}')\nexec {real} \"${{all[@]}}\"\n"
        )
        script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{script.parent}{os.pathsep}{os.environ['PATH']}")

    return install


@pytest.mark.parametrize(
    ("edit", "cause"),
    [("s/libx264/absent/", "lacks the encoder libx264"), ("s/setsar/absent/", "cannot encode any picture")],
)
def test_an_ffmpeg_that_cannot_encode_fails_the_job_and_drops_no_picture(
    tmp_path, run_jobs, ffmpeg_with, edit, cause
):
    recording = add_file(make(tmp_path / "a.ts", f"{picture()} {beep()} {TS}"), Source(name="Eins")).recording
    ffmpeg_with(edit)
    run_jobs("prepare")
    recording.refresh_from_db()
    assert cause in recording.jobs.get(stage="prepare", status="failed").error
    assert not recording.proxy


def test_a_picture_that_cannot_be_decoded_is_a_finding_and_the_sound_is_kept(tmp_path, prepared):
    path = make(tmp_path / "a.avi", f"{picture()} {beep()} -c:v ffv1 -c:a pcm_s16le")
    path.write_bytes(path.read_bytes().replace(b"FFV1", b"ZZZZ"))
    recording = prepared(path)
    assert (recording.has_video, list(findings(recording))) == (False, ["picture_lost"])
    assert onset(heard(recording.proxy.path)) == pytest.approx(1, abs=0.1)
