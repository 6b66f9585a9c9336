"""Whether a word's confidence is the probability that it is right."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from asr_engine.languages import language_for
from asr_engine.records import Guidance, Word
from benchmarks.fusion import models
from benchmarks.fusion.runs import Run, Runs
from benchmarks.harness import print_table

_BINS = 10


def calibration(runs: Runs) -> None:
    named = {tag: runs.run(runs.speech(tag)) for tag in runs.languages}
    groups = {name: judged(run) for name, run in named.items()}
    groups["All"] = [pair for group in groups.values() for pair in group]
    if "hr" in named:
        named["hr with scripts"] = runs.run(runs.speech("hr"), Guidance(lm=models.scripts_model()))
        groups["hr with scripts"] = judged(named["hr with scripts"])
    rows = []
    for name, group in groups.items():
        confidence, right = np.array([(word.confidence, right) for word, right in group], float).T
        figures = (
            right.mean(),
            confidence.mean(),
            calibration_error(confidence, right),
            _auc(confidence, right),
        )
        rows.append([name, len(group), *(f"{figure:.3f}" for figure in figures)])
    print_table(
        ["", "Words", "Right", "Mean confidence", "Calibration error", "Area under the ROC curve"], rows
    )
    if runs.options.part == "tune":
        print("Coefficients that fit these words:", fitted(list(named.values())).round(2).tolist(), "\n")


def judged(run: Run) -> list[tuple[Word, bool]]:
    """A word is right if each of its scoring units is aligned to an equal one."""
    language = language_for(run.heard.language)
    said = [unit for clip in run.heard.clips for unit in language.scoring_units(clip.text)]
    words = [word for segment in run.transcript.segments for word in segment.words]
    units = [(i, unit) for i, word in enumerate(words) for unit in language.scoring_units(word.text)]
    edits = Levenshtein.editops(said, [unit for _, unit in units])
    wrong = {units[edit.dest_pos][0] for edit in edits if edit.tag != "delete"}
    return [(word, i not in wrong) for i, word in enumerate(words)]


def calibration_error(confidence: np.ndarray, right: np.ndarray) -> float:
    """Expected, over bins of equal width."""
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right))


def fitted(runs: Sequence[Run]) -> np.ndarray:
    known = [
        (run.evidence[key], right)
        for run in runs
        for word, right in judged(run)
        if (key := (word.text, word.confidence or 0.0)) in run.evidence
    ]
    rows, signs = np.array([row for row, _ in known]), np.array([2.0 * right - 1 for _, right in known])

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        margins = signs * (rows @ coefficients)
        return -log_expit(margins).sum(), -(signs * expit(-margins)) @ rows

    return minimize(loss, np.zeros(rows.shape[1]), jac=True).x


def _auc(confidence: np.ndarray, right: np.ndarray) -> float:
    lead = confidence[right == 1, None] - confidence[right == 0]
    return float((np.sign(lead).mean() + 1) / 2)
