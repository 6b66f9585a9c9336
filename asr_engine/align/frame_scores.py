"""The acoustic scores that a text is aligned to, in one form for every model."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from asr_engine.audio import Audio
from asr_engine.records import Progress

Spelling = tuple[int, ...]  # a word, in a model's units

FLOOR = -5.0  # no unit scores less in a frame, so that one misheard letter does not lose a word


class FrameScores(NamedTuple):
    """Frames, with scores counted from each frame's best. They need not be evenly spaced."""

    starts: np.ndarray  # seconds
    ends: np.ndarray
    blank: np.ndarray
    pause: np.ndarray  # the blank's score or the word delimiter's
    units: np.ndarray  # (frames, kept): the likeliest letters, best first
    scores: np.ndarray

    def between(self, first: int, last: int) -> "FrameScores":
        return FrameScores(*(column[first:last] for column in self))

    def letter_frames(self) -> np.ndarray:
        """Where each letter of the likeliest reading begins."""
        best = np.where(self.pause < 0, self.units[:, 0], -1)
        return np.flatnonzero((best >= 0) & (np.diff(best, prepend=-1) != 0))


class FrameScorer(Protocol):
    """What a family gives the aligner, for one language. Its units are letters, under any numbering."""

    name: str  # of the model

    def score(self, audio: Audio, report: Callable[[Progress], None]) -> FrameScores:
        """A model that emits timed tokens in place of frames can build these with `from_words`."""

    def spell(self, written: str) -> Spelling:
        """A written word as it is said. Empty if the model has no units for it."""


def joined(parts: Sequence[FrameScores]) -> FrameScores:
    return FrameScores(*map(np.concatenate, zip(*parts, strict=True)))


def from_words(words: Iterable[tuple[Spelling, float, float]]) -> FrameScores:
    """Recognized words with their times. A frame for each letter, and an empty one after it."""
    rows = []
    for spelling, start, end in words:
        edges = np.linspace(start, end, len(spelling) + 1).tolist()
        for i, unit in enumerate(spelling):
            rows.append((edges[i], edges[i + 1], FLOOR, FLOOR, unit, 0.0))
            rows.append(
                (edges[i + 1], edges[i + 1], FLOOR / 4 if i + 1 == len(spelling) else 0.0, 0.0, unit, FLOOR)
            )
    starts, ends, blank, pause, units, scores = np.array(rows).reshape(-1, 6).T
    blank, pause, scores = (np.ascontiguousarray(each, np.float32) for each in (blank, pause, scores))
    return FrameScores(
        starts.copy(), ends.copy(), blank, pause, units.astype(np.int32)[:, None], scores[:, None]
    )
