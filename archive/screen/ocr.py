"""Finds and reads lines of text in a picture, with the PP-OCR models that come in the rapidocr package.

Only the two model files are used. The package's own code is never imported, since it can download others.
"""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from asr_engine.public import Session, open_session, quantised

cv2.setNumThreads(0)  # the pictures are too small to share out

DETECTOR_STRIDE = 32  # pixels; the sides of the detector's input are multiples of it
_TEXT_PIXEL, _TEXT_LINE = 0.3, 0.5  # least probabilities
_UNCLIP_RATIO = 1.5
_LINE_HEIGHT = 48  # pixels, as the recognizer takes a line
_WIDEST_LINE = 1600
_ALTERNATIVES = 3


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def shared_width(self, other: "Rect") -> float:
        """If it is negative, it is the gap between the two. So is `shared_height`."""
        return min(self.right, other.right) - max(self.left, other.left)

    def shared_height(self, other: "Rect") -> float:
        return min(self.bottom, other.bottom) - max(self.top, other.top)

    def in_row_with(self, other: "Rect") -> bool:
        return self.shared_height(other) > 0.6 * min(self.height, other.height)

    def covers(self, other: "Rect", share: float) -> bool:
        """Whether the two are in one row, and this one spans that share of the other's width."""
        return self.in_row_with(other) and self.shared_width(other) >= share * other.width

    def cut_from(self, picture: np.ndarray, scale: float = 1.0) -> np.ndarray:
        left, top, right, bottom = (max(round(side * scale), 0) for side in self)
        return picture[top:bottom, left:right]


@dataclass(frozen=True, slots=True)
class Character:
    options: tuple[tuple[str, float], ...]  # with their probabilities, the likeliest first
    at: float  # its middle, as a share of the line's width
    space_before: float  # the probability

    @property
    def confidence(self) -> float:
        return self.options[0][1]


def find_lines(picture: np.ndarray) -> list[Rect]:
    """The level lines of text in a BGR picture, by differentiable binarization (Liao et al., 2020)."""
    height, width = picture.shape[:2]
    padded = cv2.copyMakeBorder(
        picture, 0, -height % DETECTOR_STRIDE, 0, -width % DETECTOR_STRIDE, cv2.BORDER_REPLICATE
    )
    chances = _run("det", padded)[0, :height, :width]
    count, labels, stats, _ = cv2.connectedComponentsWithStats((chances > _TEXT_PIXEL).astype(np.uint8))
    sums = np.bincount(labels.ravel(), chances.ravel(), count)
    lines = []
    for (left, top, wide, high), total in zip(stats[1:, :4].tolist(), sums[1:], strict=True):
        if high >= 2 and wide > high and total > _TEXT_LINE * wide * high:
            # The network marks only the core of a line.
            grow = _UNCLIP_RATIO * wide * high / (2 * (wide + high)) + 0.5
            right, bottom = min(left + wide + grow, width), min(top + high + grow, height)
            lines.append(Rect(max(left - grow, 0), max(top - grow, 0), right, bottom))
    return lines


def read_line(picture: np.ndarray, stretch: float = 1.0) -> list[Character]:
    """The best CTC path through a BGR picture of one line. Stretching it helps with narrow type."""
    width = round(stretch * _LINE_HEIGHT * picture.shape[1] / picture.shape[0] / 8) * 8
    size = min(max(width, _LINE_HEIGHT), _WIDEST_LINE), _LINE_HEIGHT
    chances = _run("rec", cv2.resize(picture, size, interpolation=cv2.INTER_CUBIC))  # (steps, classes)
    alphabet, best = _alphabet(), chances.argmax(axis=1)
    space = len(alphabet) - 1
    runs = np.split(np.arange(len(best)), np.flatnonzero(np.diff(best)) + 1)
    characters, previous = [], 0
    for run in runs:
        if best[run[0]] not in (0, space):
            step = int(run[chances[run, best[run[0]]].argmax()])
            letters = chances[step, 1:space]
            likeliest = np.argpartition(letters, -_ALTERNATIVES)[-_ALTERNATIVES:]
            options = sorted(((alphabet[n + 1], float(letters[n])) for n in likeliest), key=lambda o: -o[1])
            gap = float(chances[previous : step + 1, space].max())
            characters.append(Character(tuple(options), (float(run.mean()) + 0.5) / len(best), gap))
            previous = step
    return characters


def _run(model: str, picture: np.ndarray) -> np.ndarray:
    planes = np.ascontiguousarray(picture.transpose(2, 0, 1)[None], np.float32) / 127.5 - 1
    return _session(model).run(None, {"x": planes})[0][0]


@cache
def _session(model: str) -> Session:
    package = distribution("rapidocr")
    path = Path(str(package.locate_file(f"rapidocr/models/PP-OCRv6_{model}_small.onnx")))
    return open_session(quantised(path, f"rapidocr-{package.version}-{model}"))


@cache
def _alphabet() -> list[str]:
    """The recognizer's classes: the blank, the characters that its file lists, and the space."""
    listed = _session("rec").get_modelmeta().custom_metadata_map["character"]
    return ["", *listed.removesuffix("\n").split("\n"), " "]
