"""The stage that makes a poster and sheets of small pictures, or a waveform, from the proxy."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import ffmpeg
import numpy as np

from archive.jobs.leases import Lease
from archive.media.ffmpeg import address, opened, run_ffmpeg
from archive.media.key_frames import KeyFrames, scaled
from archive.media.store import discard, keep, local_file, names_in, scratch_folder
from archive.models import Preview, Recording

Along = Callable[[KeyFrames], Iterable[Any]]

_FOLDER = "previews/"
_MOST_PICTURES = 600  # about one for every two pixels of a timeline
_SHORTEST_PICTURE_STEP_S = 2.0
_POSTER_WIDTH = 640  # pixels
_POSTER_AT = 0.15  # of the length: past the opening titles
_MOST_LEVELS = 6000
_POWERS_PER_SECOND = 100
_SHORTEST_LEVEL = 5  # powers


def make_preview(lease: Lease, along: Along = lambda frames: ()) -> None:
    """`along` gives further outputs of a video's key frames, so that these are decoded once."""
    recording = Recording.objects.get(pk=lease.recording_id)
    if not recording.proxy or not recording.duration:
        return
    with local_file(recording.proxy) as proxy, scratch_folder() as folder:
        if recording.has_video:
            preview = _pictures(lease, KeyFrames(proxy), recording.duration, folder, along)
        else:
            preview = _waveform(lease, proxy, recording.duration, folder)
    with lease.writing():
        preview.save()
    for name in set(names_in(recording.pk, _FOLDER)) - {preview.poster, *preview.sheets}:
        discard(name)


def _pictures(lease: Lease, frames: KeyFrames, duration: float, folder: Path, along: Along) -> Preview:
    step, side = max(duration / _MOST_PICTURES, _SHORTEST_PICTURE_STEP_S), Preview.SHEET_SIDE
    sheets = _evenly(frames.small(), step, math.ceil(duration / step)).filter("tile", f"{side}x{side}")
    poster_number = int(duration * _POSTER_AT / step)
    poster = _evenly(frames.whole(), step, poster_number + 1).filter("trim", start_frame=poster_number)
    pattern = address(folder).replace(b"%", b"%%") + b"/sheet-%02d.jpg"
    jpeg = {"fps_mode": "passthrough", "threads": 1}
    outputs = ffmpeg.merge_outputs(
        sheets.output(pattern, **jpeg, **{"q:v": 6}),
        scaled(poster, _POSTER_WIDTH).output(address(folder / "poster.jpg"), update=1, **jpeg, **{"q:v": 4}),
        *along(frames),
    )
    run_ffmpeg(outputs, lambda seconds: lease.report(seconds / duration))
    names = [keep(path, lease.recording_id, _FOLDER + path.name) for path in sorted(folder.glob("*.jpg"))]
    return Preview(recording_id=lease.recording_id, step=step, poster=next(iter(names), ""), sheets=names[1:])


def _evenly(frames: Any, step: float, count: int) -> Any:
    """The last key frame stands in until the end, as the sound may run on after it."""
    even = frames.filter("fps", 1 / step, start_time=0, eof_action="pass")
    return even.filter("tpad", stop=-1, stop_mode="clone").filter("trim", end_frame=count)


def _waveform(lease: Lease, proxy: Path, duration: float, folder: Path) -> Preview:
    """ffmpeg squares the sound and averages it, so that hours of it come back as a few megabytes."""
    sound = opened(proxy).audio.filter_multi_output("asplit")
    squared = ffmpeg.filter([sound[0], sound[1]], "amultiply").filter("aresample", 2000, filter_size=4)
    output = squared.output(address(folder / "powers"), ar=_POWERS_PER_SECOND, ac=1, f="f32le")
    run_ffmpeg(output, lambda seconds: lease.report(seconds / duration))
    powers = np.fromfile(folder / "powers", "<f4").clip(0)
    width = max(-(-len(powers) // _MOST_LEVELS), _SHORTEST_LEVEL)
    padded = np.pad(powers, (0, width - len(powers) % width))
    loudness = np.sqrt(padded.reshape(-1, width).mean(axis=1))
    loud = max(float(np.quantile(loudness, 0.99)), 1e-3)  # one bang does not flatten the rest
    levels = (255 * (loudness / loud).clip(0, 1)).astype(np.uint8)
    return Preview(recording_id=lease.recording_id, step=width / _POWERS_PER_SECOND, levels=levels.tobytes())
