"""Whether a word's confidence is the probability that it is right."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from asr_engine.languages import language_for
from asr_engine.records import Guidance, Word
from benchmarks.fusion import models
from benchmarks.fusion.runs import Run, Runs
from benchmarks.harness import print_table
from benchmarks.recognition.confidence import area_under_roc, best_coefficients, calibration_error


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
            area_under_roc(confidence, right),
        )
        rows.append([name, len(group), *(f"{figure:.3f}" for figure in figures)])
    print_table(
        ["", "Words", "Right", "Mean confidence", "Calibration error", "Area under the ROC curve"], rows
    )
    if runs.options.part == "tune":
        print("Coefficients that fit these words:", fitted(list(named.values())), "\n")


def judged(run: Run) -> list[tuple[Word, bool]]:
    """A word is right if each of its scoring units is aligned to an equal one."""
    language = language_for(run.heard.language)
    said = [unit for clip in run.heard.clips for unit in language.scoring_units(clip.text)]
    words = [word for segment in run.transcript.segments for word in segment.words]
    units = [(i, unit) for i, word in enumerate(words) for unit in language.scoring_units(word.text)]
    edits = Levenshtein.editops(said, [unit for _, unit in units])
    wrong = {units[edit.dest_pos][0] for edit in edits if edit.tag != "delete"}
    return [(word, i not in wrong) for i, word in enumerate(words)]


def fitted(runs: Sequence[Run]) -> list[float]:
    known = [
        (run.evidence[key], right)
        for run in runs
        for word, right in judged(run)
        if (key := (word.text, word.confidence or 0.0)) in run.evidence
    ]
    return best_coefficients(*map(np.array, zip(*known, strict=True)))
