"""Whether a word's confidence is the probability that it is right."""

from collections.abc import Sequence

import numpy as np

from asr_engine.records import Guidance, Word
from benchmarks.fusion import models
from benchmarks.fusion.runs import Run, Runs
from benchmarks.harness import print_table
from benchmarks.recognition.confidence import area_under_roc, best_coefficients, calibration_error, judged


def calibration(runs: Runs) -> None:
    named = {tag: runs.run(runs.speech(tag)) for tag in runs.languages}
    groups = {name: _judged(run) for name, run in named.items()}
    groups["All"] = [pair for group in groups.values() for pair in group]
    if "hr" in named:
        named["hr with scripts"] = runs.run(runs.speech("hr"), Guidance(lm=models.scripts_model()))
        groups["hr with scripts"] = _judged(named["hr with scripts"])
    rows = []
    for name, group in groups.items():
        confidence, right = np.array([(word.confidence, right) for word, right in group], float).T
        figures = (
            right.mean(),
            confidence.mean(),
            calibration_error(confidence, right),
            area_under_roc(confidence, right),
        )
        rows.append([name, len(group), *(f"{figure:.3f}" for figure in figures)])
    print_table(
        ["", "Words", "Right", "Mean confidence", "Calibration error", "Area under the ROC curve"], rows
    )
    if runs.options.part == "tune":
        print("Coefficients that fit these words:", fitted(list(named.values())), "\n")


def _judged(run: Run) -> list[tuple[Word, bool]]:
    return judged(run.transcript, run.heard.clips, run.heard.language)


def fitted(runs: Sequence[Run]) -> list[float]:
    known = [
        (run.evidence[key], right)
        for run in runs
        for word, right in _judged(run)
        if (key := (word.text, word.confidence or 0.0)) in run.evidence
    ]
    return best_coefficients(*map(np.array, zip(*known, strict=True)))
