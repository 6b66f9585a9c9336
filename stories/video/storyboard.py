"""One frame of each shot, gathered on sheets while the picture is decoded for its text."""

import uuid
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from archive.media.store import keep
from stories.models import Storyboard
from stories.video.shots import Shot

FOLDER = "storyboard/"

_FRAME_PIXELS = 288 * 162
_LONGEST_SHOT_S = 40.0  # a longer one, such as an interview, gets further frames
_SETTLED_S = 0.5  # after a cut
_JPEG_QUALITY = 70


class StoryboardMaker:
    def __init__(self, shots: Sequence[Shot], duration: float) -> None:
        self._starts: list[float] = []
        self._wanted: list[float] = []  # the best time for each one's frame
        for shot, end in zip(shots, [*(shot.start for shot in shots[1:]), duration], strict=False):
            edges = np.linspace(shot.start, end, int(max(end - shot.start, 0) // _LONGEST_SHOT_S) + 2)
            for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
                still = shot.still if first <= shot.still < last else (first + last) / 2
                self._starts.append(round(first, 3))
                self._wanted.append(max(still, first + _SETTLED_S))
        self._frames: dict[int, np.ndarray] = {}  # as JPEG, since a day of video has thousands
        self._settled = -1  # the last shot that has its best frame

    def add(self, seconds: float, picture: np.ndarray) -> None:
        """Takes a video's frames in order. A shot keeps the first one at or after its best time."""
        if not seconds:  # the reader may start again, with another copy of the video
            self._frames, self._settled = {}, -1
        number = bisect_right(self._starts, seconds) - 1
        if number <= self._settled:
            return
        following = self._starts[number + 1 : number + 2]
        is_due = seconds >= self._wanted[number]
        if is_due or number not in self._frames or (following and following[0] - seconds <= _SETTLED_S):
            scale = (_FRAME_PIXELS / (picture.shape[0] * picture.shape[1])) ** 0.5
            size = [max(round(side * scale), 1) for side in picture.shape[1::-1]]
            small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
            self._frames[number] = cv2.imencode(".jpg", small)[1]
            self._settled = number if is_due else self._settled

    def store(self, recording_id: int, folder: Path) -> Storyboard:
        """The row to save. Its sheets are in the media store already."""
        board = Storyboard(recording_id=recording_id, starts=[self._starts[n] for n in self._frames])
        coded, side, attempt = list(self._frames.values()), Storyboard.SHEET_SIDE, uuid.uuid4().hex[:8]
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
