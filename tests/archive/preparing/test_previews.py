import subprocess

import numpy as np
import pytest

from archive.jobs.queueing import enqueue
from archive.media.store import local_file, names_in
from archive.models import Preview
from tests.support.holdings.recordings import with_proxy
from tests.support.media import beep


@pytest.fixture
def preview_of(add_recording, run_jobs, settings):
    settings.MEDIA_ROOT = settings.MEDIA_ROOT.with_name(
        "100%d media"
    )  # ffmpeg numbers files by such a pattern

    def preview_of(inputs, duration):
        enqueue("preview", with_proxy(add_recording(duration=duration), inputs).pk)
        run_jobs("preview")
        return Preview.objects.get()

    return preview_of


def brightness(name, side):
    """Of each picture in a sheet, in order."""
    with local_file(name) as path:
        command = ["ffmpeg", "-v", "error", "-i", "-", "-vf", f"scale={side}:{side}:flags=area,format=gray"]
        pixels = subprocess.run(
            [*command, "-f", "rawvideo", "-"], input=path.read_bytes(), capture_output=True
        )
    return np.frombuffer(pixels.stdout, np.uint8)


def test_each_small_picture_shows_its_own_time_across_sheets_and_to_the_end_of_the_sound(preview_of):
    white_from_210_s = "color=black:s=32x18:r=5:d=220,drawbox=c=white:t=fill:enable='gte(t,210)'"
    preview = preview_of(f'-f lavfi -i "{white_from_210_s}" -f lavfi -i anullsrc=r=16000:cl=mono:d=230', 230)
    pictures = np.concatenate([brightness(name, Preview.SHEET_SIDE) for name in preview.sheets])
    (white,) = (pictures > 128).nonzero()
    assert white[0] * preview.step == pytest.approx(210, abs=preview.step)
    assert (white[-1] + 1) * preview.step == pytest.approx(230, abs=preview.step)
    assert sorted(names_in(preview.pk, "previews/")) == [preview.poster, *preview.sheets]


def test_a_video_shorter_than_one_step_has_a_poster(preview_of):
    preview = preview_of(f"-f lavfi -i color=white:s=32x18:d=0.4 {beep(0, 0.4)}", 0.4)
    assert brightness(preview.poster, 1)[0] > 200
    assert len(preview.sheets) == 1


def test_the_waveform_is_loud_where_the_sound_is_even_if_its_channels_cancel(preview_of):
    preview = preview_of(f'{beep(at=6, seconds=10)} -af "pan=stereo|c0=c0|c1=-1*c0"', 10)
    loud = [number for number, level in enumerate(preview.bars(0, 10, 20)) if level > 128]
    assert loud == [12]
    assert min(preview.bars(6.1, 6.4, 100)) > 200
    assert preview.bars(50, 60, 10) == []
