"""What was heard, in the one form that a text is aligned to, whichever model heard it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from asr_engine.ctc.search.spelling import Speller, Spelling

FLOOR = -5.0  # no unit scores less in a frame, so that one misheard letter does not lose a word
_KEPT_UNITS = 4


class Heard(NamedTuple):
    """Frames, with scores counted from each frame's best. They need not be evenly spaced."""

    starts: np.ndarray  # seconds
    ends: np.ndarray
    blank: np.ndarray
    pause: np.ndarray  # the blank's score or the word delimiter's
    units: np.ndarray  # (frames, kept): the likeliest letters, best first
    scores: np.ndarray

    def between(self, first: int, last: int) -> "Heard":
        return Heard(*(column[first:last] for column in self))

    def letter_frames(self) -> np.ndarray:
        """Where each letter of the likeliest reading begins."""
        best = np.where(self.pause < 0, self.units[:, 0], -1)
        return np.flatnonzero((best >= 0) & (np.diff(best, prepend=-1) != 0))


def joined(parts: Sequence[Heard]) -> Heard:
    return Heard(*map(np.concatenate, zip(*parts, strict=True)))


def from_posteriors(
    log_posteriors: np.ndarray, speller: Speller, start: float, frame_seconds: float
) -> Heard:
    scores, blank = speller.prepared(log_posteriors), speller.alphabet.blank
    scores = np.maximum(scores - scores.max(axis=1, keepdims=True), FLOOR)
    silent = [blank, speller.delimiter] if speller.delimiter >= 0 else [blank]
    blanks, pauses = scores[:, blank].copy(), scores[:, silent].max(axis=1)
    scores[:, silent] = -np.inf
    units = np.argsort(-scores, axis=1)[:, :_KEPT_UNITS].astype(np.int32)
    starts = start + frame_seconds * np.arange(len(scores))
    return Heard(starts, starts + frame_seconds, blanks, pauses, units, np.take_along_axis(scores, units, 1))


def without_silence(heard: Heard) -> Heard:
    """One frame stands for each run in which only the blank is likely."""
    empty = (heard.blank == 0) & (heard.scores[:, 0] <= FLOOR)
    kept = ~(empty & np.concatenate([[False], empty[:-1]]))
    return Heard(*(column[kept] for column in heard))


def from_words(words: Iterable[tuple[Spelling, float, float]]) -> Heard:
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
    return Heard(starts.copy(), ends.copy(), blank, pause, units.astype(np.int32)[:, None], scores[:, None])
