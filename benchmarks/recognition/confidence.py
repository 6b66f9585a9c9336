"""Judges word confidences, and fits their coefficients, for either search."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from asr_engine.languages import language_for
from asr_engine.records import Transcript, Word
from benchmarks.harness import Clip

_BINS = 10


def judged(transcript: Transcript, clips: Sequence[Clip], tag: str) -> list[tuple[Word, bool]]:
    """A word is right if each of its scoring units is aligned to an equal one."""
    language = language_for(tag)
    said = [unit for clip in clips for unit in language.scoring_units(clip.text)]
    words = [word for segment in transcript.segments for word in segment.words]
    units = [(i, unit) for i, word in enumerate(words) for unit in language.scoring_units(word.text)]
    edits = Levenshtein.editops(said, [unit for _, unit in units])
    wrong = {units[edit.dest_pos][0] for edit in edits if edit.tag != "delete"}
    return [(word, i not in wrong) for i, word in enumerate(words)]


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """Expected, over bins of equal width."""
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def area_under_roc(confidence: np.ndarray, right: np.ndarray) -> float:
    lead = confidence[right == 1, None] - confidence[right == 0]
    return float((np.sign(lead).mean() + 1) / 2)


def best_coefficients(evidence: np.ndarray, right: np.ndarray) -> list[float]:
    """By logistic regression. evidence: (words, columns)"""
    signs = 2.0 * right - 1

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        margins = signs * (evidence @ coefficients)
        return -log_expit(margins).sum(), -(signs * expit(-margins)) @ evidence

    return minimize(loss, np.zeros(evidence.shape[1]), jac=True).x.round(2).tolist()
