"""A video's shots, from its key frames and the sizes of its packets. They serve until its picture is read."""

from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import ffmpeg
import numpy as np

from archive.media.ffmpeg import address, packets_in, run_ffmpeg
from archive.media.key_frames import KeyFrames

TINY_SIZE = _WIDTH, _HEIGHT = 32, 18
# In levels of 255.
_NEW_SHOT = 14.0
_SAME_SET = 4.0
_BLANK = 8.0
_STUDIO_VISITS = 3
_SHOTS_COMPARED = 400


class Shot(NamedTuple):
    start: float
    still: float  # the time of its best frame
    detail: float  # of that frame; about 0 for a blank one
    in_studio: bool  # it shows a set that the programme keeps coming back to


def find_shots(video: Path, on_progress: Callable[[float], None] = lambda seconds: None) -> list[Shot]:
    with TemporaryDirectory() as folder:
        run_ffmpeg(ffmpeg.merge_outputs(*listings(KeyFrames(video), Path(folder))), on_progress)
        return shots_listed_in(Path(folder))


def listings(frames: KeyFrames, folder: Path) -> list[Any]:
    """ffmpeg-python's outputs for tiny key frames, their times, and the sizes of all packets."""
    tiny = frames.small().filter("scale", _WIDTH, _HEIGHT, flags="area").filter("format", "rgb24").split()
    return [
        tiny[0].output(address(folder / "pixels"), f="rawvideo", fps_mode="passthrough"),
        tiny[1].output(address(folder / "frames"), f="framecrc", fps_mode="passthrough"),
        frames.packets.output(address(folder / "packets"), f="framecrc", c="copy"),
    ]


def shots_listed_in(folder: Path) -> list[Shot]:
    frames = np.fromfile(folder / "pixels", np.uint8).reshape(-1, _HEIGHT, _WIDTH, 3)
    times, packets = _listed(folder / "frames")[: len(frames), 0], _listed(folder / "packets")
    packets = packets[packets[:, 0].argsort()]
    if not len(times):
        return []
    changes = [_difference(frames[n], frames[n - 1]).mean() > _NEW_SHOT for n in range(1, len(frames))]
    firsts = [0, *(np.flatnonzero(changes) + 1)]
    details = np.array([_detail(frame) for frame in frames])
    stills = [a + details[a:b].argmax() for a, b in zip(firsts, [*firsts[1:], len(frames)], strict=True)]
    starts = [
        _moment_of_change(times[first - 1], times[first], packets) if first else 0.0 for first in firsts
    ]
    return described(starts, times[stills].tolist(), frames[stills])


def described(starts: Sequence[float], stills: Sequence[float], frames: np.ndarray) -> list[Shot]:
    """`frames` has a tiny one for each shot, from the time of its still."""
    if not starts:
        return []
    parts = np.array_split(frames, len(frames) // _SHOTS_COMPARED + 1)
    in_studio = np.concatenate([_recurring(part) for part in parts])
    return [
        Shot(round(start, 3), round(still, 3), round(_detail(frame), 1), bool(recurs))
        for start, still, frame, recurs in zip(starts, stills, frames, in_studio, strict=True)
    ]


def is_blank(frame: np.ndarray) -> bool:
    return _detail(frame) < _BLANK


def _listed(path: Path) -> np.ndarray:
    """(seconds, bytes) for each line of ffmpeg's `framecrc` format."""
    return np.array(list(packets_in(path))).reshape(-1, 2)


def _moment_of_change(earlier: float, later: float, packets: np.ndarray) -> float:
    """Most encoders put a key frame on a change. The others have to spend about as many bytes there."""
    first, last = np.searchsorted(packets[:, 0], [earlier + 0.01, later - 0.01])
    between = packets[first:last]
    if len(between) and last < len(packets):
        seconds, size = between[between[:, 1].argmax()]
        if size > max(packets[last, 1] / 2, 4 * np.median(between[:, 1])):
            return float(seconds)
    return float(later)


def _difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first.astype(np.int16) - second)


def _detail(frame: np.ndarray) -> float:
    return float(frame.mean(axis=2).std())


def _recurring(frames: np.ndarray) -> np.ndarray:
    """By the median difference, since the presenter moves and the picture behind them changes."""
    coarse = frames[:, ::2, ::2].reshape(len(frames), -1)
    same = np.array([(_difference(coarse, frame) <= _SAME_SET).mean(axis=1) > 0.5 for frame in coarse])
    visits = (same & ~np.pad(same, ((0, 0), (1, 0)))[:, :-1]).sum(axis=1)
    visits[[is_blank(frame) for frame in frames]] = 0
    return visits >= max(_STUDIO_VISITS, visits.max() / 2)
