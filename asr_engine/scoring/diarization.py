"""The diarization error rate (DER), counted as NIST's md-eval counts it, and the purity of labels."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from asr_engine.records import Turn


@dataclass(frozen=True)
class DiarizationErrors:
    """Seconds of speaker time: two people who talk at once count twice. Recordings add up with `+`."""

    spoken: float = 0.0
    missed: float = 0.0
    added: float = 0.0
    confused: float = 0.0

    def __add__(self, other: "DiarizationErrors") -> "DiarizationErrors":
        return DiarizationErrors(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def rate(self) -> float:
        wrong = self.missed + self.added + self.confused
        return wrong / self.spoken if self.spoken else float("inf") if wrong else 0.0


def diarization_errors(
    reference: Sequence[Turn], hypothesis: Sequence[Turn], collar: float = 0.25, *, overlap: bool = True
) -> DiarizationErrors:
    """Time within `collar` seconds of a reference boundary is not scored, nor, without `overlap`, time in
    which several people talk. Speakers are paired over all the time, scored or not.
    """
    boundaries = [time for turn in reference for time in (turn.start, turn.end)]
    collars = [Turn(start=time - collar, end=time + collar, speaker="") for time in boundaries]
    cuts = np.unique(
        [time for turn in (*reference, *hypothesis, *collars) for time in (turn.start, turn.end)]
    )
    if len(cuts) < 2:
        return DiarizationErrors()
    seconds, truth, found = np.diff(cuts), _talking(reference, cuts), _talking(hypothesis, cuts)
    rows, columns = linear_sum_assignment((truth * seconds) @ found.T, maximize=True)
    spoken, said, right = truth.sum(axis=0), found.sum(axis=0), (truth[rows] & found[columns]).sum(axis=0)
    scored = seconds * (~_talking(collars, cuts).any(axis=0) & (overlap | (spoken < 2)))
    return DiarizationErrors(
        spoken=float(scored @ spoken),
        missed=float(scored @ np.maximum(spoken - said, 0)),
        added=float(scored @ np.maximum(said - spoken, 0)),
        confused=float(scored @ (np.minimum(spoken, said) - right)),
    )


def misattributed(reference: Sequence[Turn], hypothesis: Sequence[Turn]) -> tuple[float, float]:
    """Seconds of speech under a label that is mostly someone else's, and under any label.

    Time in which several people talk is left out.
    """
    cuts = np.unique([time for turn in (*reference, *hypothesis) for time in (turn.start, turn.end)])
    if not reference or not hypothesis:
        return 0.0, 0.0
    truth = _talking(reference, cuts)
    shared = (truth * np.diff(cuts) * (truth.sum(axis=0) == 1)) @ _talking(hypothesis, cuts).T
    return float(shared.sum() - shared.max(axis=0).sum()), float(shared.sum())


def _talking(turns: Sequence[Turn], cuts: np.ndarray) -> np.ndarray:
    """(speakers, stretches between cuts)"""
    rows = {name: row for row, name in enumerate(sorted({turn.speaker for turn in turns}))}
    talking = np.zeros((len(rows), len(cuts) - 1), bool)
    for turn in turns:
        first, last = np.searchsorted(cuts, [turn.start, turn.end])
        talking[rows[turn.speaker], first:last] = True
    return talking
