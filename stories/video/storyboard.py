"""The shots, and a frame of each on sheets, gathered while the picture is decoded for its text."""

import uuid
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from archive.media.store import keep
from stories.models import Storyboard
from stories.video.shots import TINY_SIZE, Shot, described, is_blank

FOLDER = "storyboard/"

_FRAME_PIXELS = 288 * 162
_JPEG_QUALITY = 70
# From one frame to the next: the mean change of a pixel in levels of 255, and the share of the colours that
# change. A pan changes only the first. Set on the news clips of the benchmark.
_CUT, _CUT_IF_SUDDEN, _SUDDEN = (30, 0.27), (25, 0.15), 4
_SHORTEST_SHOT_S = 1.0  # a shorter one is a wipe or a flash, and counts toward the next
_LONGEST_PANEL_S = 40.0  # a longer shot, such as an interview, gets further frames
_SETTLED_S = 1.0  # after a cut
_CUT_LAG_S, _SAME_CUT_S = 0.25, 1.05  # from a cut to the first frame that shows it: as a rule, and at most


@dataclass(slots=True)
class _Panel:
    start: float
    follows_cut: bool
    still: float  # the time of its frame
    tiny: np.ndarray
    jpeg: np.ndarray  # coded, since a day of video has thousands


class StoryboardMaker:
    """Takes a video's frames in order. It finds cuts that the key frames alone do not show."""

    def __init__(self) -> None:
        self._panels: list[_Panel] = []
        self._previous: np.ndarray = np.empty(0)
        self._last_change = self._cut_at = 0.0

    def add(self, seconds: float, picture: np.ndarray) -> None:
        tiny = cv2.resize(picture[::4, ::4], TINY_SIZE, interpolation=cv2.INTER_AREA)
        if not seconds:  # the reader may start again, with another copy of the video
            self._panels, self._previous = [], tiny
        is_cut, last = self._is_cut(tiny), next(reversed(self._panels), None)
        if not last or seconds - self._cut_at >= (_SHORTEST_SHOT_S if is_cut else _LONGEST_PANEL_S):
            self._panels.append(_Panel(seconds, is_cut or not last, seconds, tiny, _coded(picture)))
            self._cut_at = seconds
        elif is_cut or seconds <= self._cut_at + _SETTLED_S or (is_blank(last.tiny) and not is_blank(tiny)):
            last.still, last.tiny, last.jpeg = seconds, tiny, _coded(picture)
            last.follows_cut |= is_cut
            self._cut_at = seconds if is_cut else self._cut_at

    def _is_cut(self, tiny: np.ndarray) -> bool:
        previous, self._previous = self._previous, tiny
        if not (change := float(cv2.absdiff(tiny, previous).mean())):  # a key frame may stand in twice
            return False
        least, least_colours = _CUT_IF_SUDDEN if change > _SUDDEN * self._last_change else _CUT
        self._last_change = change
        return change > least and np.abs(_colours(tiny) - _colours(previous)).sum() / 2 > least_colours

    def shots(self, known_cuts: Sequence[float]) -> list[Shot]:
        """The key frames gave the known cuts, which are fewer but more exact."""
        panels, starts = [panel for panel in self._panels if panel.follows_cut], []
        for panel in panels:
            before = bisect_right(known_cuts, panel.start)
            is_known = before and panel.start - known_cuts[before - 1] <= _SAME_CUT_S
            starts.append(known_cuts[before - 1] if is_known else max(panel.start - _CUT_LAG_S, 0))
        return described(starts, [each.still for each in panels], np.array([each.tiny for each in panels]))

    def store(self, recording_id: int, folder: Path) -> Storyboard:
        """The row to save. Its sheets are in the media store already."""
        board = Storyboard(
            recording_id=recording_id, starts=[max(panel.start - _CUT_LAG_S, 0) for panel in self._panels]
        )
        coded, side, attempt = (
            [panel.jpeg for panel in self._panels],
            Storyboard.SHEET_SIDE,
            uuid.uuid4().hex[:8],
        )
        for first in range(0, len(coded), side * side):
            frames = [
                np.asarray(cv2.imdecode(each, cv2.IMREAD_COLOR)) for each in coded[first:][: side * side]
            ]
            board.height, board.width = frames[0].shape[:2]
            frames += [np.zeros_like(frames[0])] * (side * side - len(frames))
            sheet = np.vstack([np.hstack(frames[row * side :][:side]) for row in range(side)])
            path = folder / f"{attempt}-{len(board.sheets)}.jpg"
            path.write_bytes(
                cv2.imencode(".jpg", sheet, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1].tobytes()
            )
            board.sheets.append(keep(path, recording_id, FOLDER + path.name))
        return board


def _colours(tiny: np.ndarray) -> np.ndarray:
    counts = cv2.calcHist([tiny], [0, 1, 2], None, [5] * 3, [0, 256] * 3)
    return counts / counts.sum()


def _coded(picture: np.ndarray) -> np.ndarray:
    scale = (_FRAME_PIXELS / (picture.shape[0] * picture.shape[1])) ** 0.5
    size = [max(round(side * scale), 1) for side in picture.shape[1::-1]]
    return cv2.imencode(".jpg", cv2.resize(picture, size, interpolation=cv2.INTER_AREA))[1]
