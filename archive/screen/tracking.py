"""Follows each line of text from the frame in which it appears to the one in which it goes.

Text that is laid over a picture holds still while the picture moves. So the costly detector sees only the
bands of a frame in which new edges have settled, and a line that it has found is followed by its edges alone.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import binary_dilation

from archive.screen.frames import FRAMES_PER_SECOND
from archive.screen.ocr import DETECTOR_STRIDE, Rect, find_lines

_WATCHED_PIXELS = 640 * 360  # each frame is scaled to this area, and the sizes below are in its pixels
_STRONG_EDGE, _WEAK_EDGE = 110, 50  # of the Sobel filter, which gives four times the step in brightness
_KEPT_FRAMES = 10  # to find when a line began, if the detector came late
_AVERAGED_FRAMES = 8
_EDGE_WINDOW, _LEAST_EDGES = (31, 5), 0.17  # letters fill at least this share of such a window with edges
_LEAST_WIDTH, _LEAST_HEIGHT = 24, 4
_BAND_MARGIN, _SIDE_MARGIN = 10, 20
_LEAST_STILL_SHARE = 0.6  # of a line's edges; in a ticker, fewer fall on earlier ones by chance
_LEAST_MATCH, _LEAST_LETTER_MATCH = 0.7, 0.45  # of a line's edges, and of those of any one letter
# The detector's budget, in whole frames. It bounds the cost of restless pictures, such as a crowd.
_BUDGET_PER_SECOND, _MOST_BUDGET = 0.25, 6.0
_STRAPS_BELOW = 0.6  # of the frame's height; there the detector may overdraw its budget


class _Frame(NamedTuple):
    number: int
    picture: np.ndarray  # BGR, at its full size
    small: np.ndarray
    # For each pixel of `small`: 1 on an edge from dark to light, 2 on one from light to dark, else 0.
    strong: np.ndarray
    weak: np.ndarray


@dataclass(slots=True, eq=False)
class Track:
    """One line of text over a run of frames."""

    box: Rect  # in the scaled frame
    edges: np.ndarray  # those in the box that held still
    first: int  # frame numbers
    last: int
    found_in: int
    crops: list[np.ndarray] = field(default_factory=list)  # from the frames at their full size

    def stands_in(self, frame: _Frame) -> bool:
        kept = np.count_nonzero(self.edges & self.box.cut_from(frame.weak), axis=0)
        wanted = np.count_nonzero(self.edges, axis=0)
        letters = np.arange(0, len(wanted), max(round(0.7 * self.box.height), 1))
        kept, wanted = np.add.reduceat(kept, letters), np.add.reduceat(wanted, letters)
        lost = (kept < _LEAST_LETTER_MATCH * wanted) & (wanted > 0.5 * wanted.mean())
        return bool(kept.sum() >= _LEAST_MATCH * wanted.sum() and not lost.any())

    def mean_crop(self) -> np.ndarray:
        """Averaging removes noise, and blurs whatever moves behind the letters."""
        return np.mean(self.crops, axis=0).round().astype(np.uint8)


class Tracker:
    """Takes the frames of one video in order."""

    def __init__(self, width: int, height: int) -> None:
        self._scale = (width * height / _WATCHED_PIXELS) ** 0.5
        self.size = max(round(width / self._scale), 1), max(round(height / self._scale), 1)
        self._frames: deque[_Frame] = deque(maxlen=_KEPT_FRAMES)
        self._examined = np.zeros(self.size[::-1], np.uint8)  # the edges that the detector has seen
        self._budget = _MOST_BUDGET
        self.tracks: list[Track] = []  # those that stand in the latest frame

    def add(self, number: int, picture: np.ndarray) -> list[Track]:
        """Returns the tracks that this frame has ended."""
        before, frame = self.tracks, self._with_edges(number, picture)
        self._frames.append(frame)
        self.tracks = []
        for track in before:
            if track.stands_in(frame):
                self._extend(track, frame)
                self.tracks.append(track)
            else:
                track.box.cut_from(self._examined)[:] = 0
        if len(self._frames) >= 3:
            self._find_new_lines()
        return [track for track in before if track not in self.tracks]

    def _with_edges(self, number: int, picture: np.ndarray) -> _Frame:
        small = cv2.resize(picture, self.size, interpolation=cv2.INTER_LINEAR)
        slope = cv2.Sobel(cv2.cvtColor(small, cv2.COLOR_BGR2GRAY), cv2.CV_16S, 1, 0)
        strong, weak = (
            (slope > least).view(np.uint8) + (slope < -least).view(np.uint8) * np.uint8(2)
            for least in (_STRONG_EDGE, _WEAK_EDGE)
        )
        return _Frame(number, picture, small, strong, weak)

    def _extend(self, track: Track, frame: _Frame) -> None:
        track.first, track.last = min(track.first, frame.number), max(track.last, frame.number)
        if len(track.crops) < _AVERAGED_FRAMES:
            track.crops.append(track.box.cut_from(frame.picture, self._scale).copy())

    def _find_new_lines(self) -> None:
        frame, height = self._frames[-1], self.size[1]
        lasting = self._lasting_edges()
        still = frame.strong & lasting
        new = still & ~self._examined
        for track in self.tracks:
            track.box.cut_from(new)[:] = 0
        self._budget = min(self._budget + _BUDGET_PER_SECOND / FRAMES_PER_SECOND, _MOST_BUDGET)
        for band in self._affordable(_bands(new, still, moved=frame.strong & ~still)):
            band.cut_from(self._examined)[:] = band.cut_from(frame.weak & lasting)
            for line in find_lines(band.cut_from(frame.small)):
                box = Rect(*np.add(line, band[:2] * 2).tolist())
                is_cut = (line.top < 1 and band.top > 0) or box.bottom + 1 > band.bottom < height
                if not is_cut:
                    self._start(box, still)

    def _lasting_edges(self) -> np.ndarray:
        """Those of the last two frames. Name straps and subtitles can be brief, so for them one will do."""
        third, second, latest = (self._frames[n] for n in (-3, -2, -1))
        edges = second.weak & third.weak
        if not np.array_equal(second.small, latest.small):  # a key frame may have to stand in twice
            line = int(_STRAPS_BELOW * len(edges))
            edges[line:] = second.weak[line:]
        return edges

    def _affordable(self, bands: Iterable[Rect]) -> Iterator[Rect]:
        """From the bottom up. A band that has to wait is still new in the next frame."""
        line = int(_STRAPS_BELOW * self.size[1])
        for band in sorted(bands, key=lambda band: -band.top):
            if self._budget <= 0 and band.bottom > line + DETECTOR_STRIDE and self._budget > -_MOST_BUDGET:
                band = band._replace(top=max(band.top, line))
            elif self._budget <= 0:
                continue
            self._budget -= band.height / self.size[1]
            yield band

    def _start(self, box: Rect, still: np.ndarray) -> None:
        edges, frame = box.cut_from(still).copy(), self._frames[-1]
        if np.count_nonzero(edges) <= _LEAST_STILL_SHARE * np.count_nonzero(box.cut_from(frame.strong)):
            return
        if any(track.box.covers(box, 1 - 0.6 * box.height / box.width) for track in self.tracks):
            return
        # A line that grows, as one that is typed on does, takes the place of its beginning.
        self.tracks = [track for track in self.tracks if not box.covers(track.box, 0.5)]
        track = Track(box, edges, frame.number, frame.number, frame.number)
        for earlier in reversed(self._frames):
            if not track.stands_in(earlier):
                break
            self._extend(track, earlier)
        if track.crops and track.crops[0].size:
            self.tracks.append(track)


def _bands(new: np.ndarray, still: np.ndarray, moved: np.ndarray) -> Iterator[Rect]:
    """Each stretch of rows in which new edges are dense, and outnumber those that moved.

    Only a part of a line may be new, so a band reaches sideways as far as still edges go on.
    """
    density, motion = _density(new), _density(moved)
    dense = (density > round(255 * _LEAST_EDGES)) & (density > motion)
    if not dense.any():
        return
    wanted = np.zeros(new.shape, bool)
    for left, top, wide, high, _ in cv2.connectedComponentsWithStats(dense.view(np.uint8))[2][1:].tolist():
        if wide >= _LEAST_WIDTH and high >= _LEAST_HEIGHT:
            margin = _BAND_MARGIN + high // 3
            wanted[max(top - margin, 0) : top + high + margin, left : left + wide] = True
    for top, bottom in _runs(wanted.max(axis=1)):
        columns = wanted[top:bottom].max(axis=0)
        lettered = (_density(still[top:bottom]) > round(255 * _LEAST_EDGES / 2)).any(axis=0)
        near = binary_dilation(lettered | columns, iterations=_SIDE_MARGIN)
        reached = [(left, right) for left, right in _runs(near) if columns[left:right].any()]
        yield Rect(reached[0][0], top, reached[-1][1], bottom)


def _density(edges: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.threshold(edges, 0, 255, cv2.THRESH_BINARY)[1], _EDGE_WINDOW)


def _runs(flags: np.ndarray) -> list[list[int]]:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
