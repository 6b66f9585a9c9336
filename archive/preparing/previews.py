"""The stage that makes a poster and sheets of small pictures, or a waveform, from the proxy."""

import math
from pathlib import Path
from typing import Any

import ffmpeg
import numpy as np

from archive.jobs.leases import Lease
from archive.media.opening import address, opened
from archive.media.running import run_ffmpeg
from archive.media.store import discard, keep, local_file, names_in, scratch_folder
from archive.models import Preview, Recording

_FOLDER = "previews/"
_MOST_PICTURES = 600  # about one for every two pixels of a timeline
_SHORTEST_PICTURE_STEP_S = 2.0
_PICTURE_WIDTH, _POSTER_WIDTH = 160, 640  # pixels
_POSTER_AT = 0.15  # of the length: past the opening titles
_MOST_LEVELS = 6000
_POWERS_PER_SECOND = 100
_SHORTEST_LEVEL = 5  # powers


def make_preview(lease: Lease) -> None:
    recording = Recording.objects.get(pk=lease.recording_id)
    if not recording.proxy or not recording.duration:
        return
    make = _pictures if recording.has_video else _waveform
    with local_file(recording.proxy) as proxy, scratch_folder() as folder:
        preview = make(lease, proxy, recording.duration, folder)
    with lease.writing():
        preview.save()
    for name in set(names_in(recording.pk, _FOLDER)) - {preview.poster, *preview.sheets}:
        discard(name)


def _pictures(lease: Lease, proxy: Path, duration: float, folder: Path) -> Preview:
    """Only key frames are decoded, which takes a small part of the time."""
    step = max(duration / _MOST_PICTURES, _SHORTEST_PICTURE_STEP_S)
    frames = opened(proxy, skip_frame="nokey", threads=1).video
    # The last key frame stands in until the end, as the sound may run on after it.
    even = frames.filter("fps", 1 / step, start_time=0, eof_action="pass").filter(
        "tpad", stop=-1, stop_mode="clone"
    )
    copies = even.filter("trim", end_frame=math.ceil(duration / step)).split()
    side = Preview.SHEET_SIDE
    sheets = _scaled(copies[0], _PICTURE_WIDTH).filter("tile", f"{side}x{side}")
    poster = _scaled(copies[1].filter("trim", start_frame=int(duration * _POSTER_AT / step)), _POSTER_WIDTH)
    pattern = address(folder).replace(b"%", b"%%") + b"/sheet-%02d.jpg"
    outputs = ffmpeg.merge_outputs(
        sheets.output(pattern, vsync="passthrough", threads=1, **{"q:v": 6}),
        poster.output(address(folder / "poster.jpg"), vframes=1, update=1, threads=1, **{"q:v": 4}),
    )
    run_ffmpeg(outputs, lambda seconds: lease.report(seconds / duration))
    names = [keep(path, lease.recording_id, _FOLDER + path.name) for path in sorted(folder.glob("*.jpg"))]
    return Preview(recording_id=lease.recording_id, step=step, poster=next(iter(names), ""), sheets=names[1:])


def _scaled(frames: Any, width: int) -> Any:
    return frames.filter("scale", width, f"2*ceil({width}/dar/2)").filter("setsar", 1)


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
