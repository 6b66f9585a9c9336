"""Diarization error, by our scorer and by NIST's."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asr_engine.scoring.diarization import DiarizationErrors, diarization_errors, misattributed
from benchmarks.harness import print_table
from benchmarks.intervals import interval, resamples
from benchmarks.partitioning.trial import Result


def report_speakers(sets: dict[str, list[Result]]) -> None:
    rows = []
    for name, results in sets.items():
        each = [diarization_errors(result.truth, result.found.turns) for result in results]
        total = sum(each, DiarizationErrors())
        draws = resamples(len(each))
        low, high = interval(sum((each[i] for i in draw), DiarizationErrors()).rate for draw in draws)
        true = np.mean([len({turn.speaker for turn in result.truth}) for result in results])
        found = np.mean([result.labels for result in results])
        rows.append(
            [
                f"{name} ({len(results)})",
                f"{total.rate:.1%} ({low:.1%} to {high:.1%})",
                _md_eval(results),
                *(f"{seconds / total.spoken:.1%}" for seconds in (total.added, total.confused)),
                missed(results),
                under_anothers_label(results),
                left_as_crosstalk(results),
                f"{found:.1f} for {true:.1f}",
            ]
        )
    heads = ["DER (95%)", "md-eval", "Added", "Confused", "Missed", "Under another's label", "Crosstalk"]
    print_table(["Recordings", *heads, "Voices found"], rows)


def under_anothers_label(results: Sequence[Result]) -> str:
    """Of the speech that is given to a speaker."""
    wrong, labelled = np.sum([misattributed(result.truth, result.attributed) for result in results], axis=0)
    return f"{wrong / labelled:.1%}"


def left_as_crosstalk(results: Sequence[Result]) -> str:
    """Of one person's speech, by the reference."""
    given = sum(misattributed(result.truth, result.attributed)[1] for result in results)
    return f"{1 - given / sum(misattributed(result.truth, result.found.turns)[1] for result in results):.1%}"


def missed(results: list[Result]) -> str:
    """With no collar, so that a clipped word counts, and outside overlap."""
    each = (diarization_errors(result.truth, result.found.turns, 0, overlap=False) for result in results)
    total = sum(each, DiarizationErrors())
    return f"{total.missed / total.spoken:.1%}"


def _md_eval(results: list[Result]) -> str:
    if not shutil.which("sctk"):
        return "needs sctk"
    lines: dict[str, list[str]] = {"r": [], "s": [], "u": []}
    for index, result in enumerate(results):
        lines["u"].append(f"f{index} 1 0 {result.found.duration:.3f}\n")
        for option, turns in (("r", result.truth), ("s", result.found.turns)):
            lines[option] += [
                f"SPEAKER f{index} 1 {t.start:.3f} {t.end - t.start:.3f} <NA> <NA> {t.speaker} <NA>\n"
                for t in turns
            ]
    with tempfile.TemporaryDirectory() as folder:
        for option, rows in lines.items():
            Path(folder, option).write_text("".join(rows), "utf-8")
        command = ["sctk", "md-eval", "-c", "0.25", "-r", "r", "-s", "s", "-u", "u"]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return f"{float(re.findall(r'DIARIZATION ERROR = ([0-9.]+)', output)[-1]):.1f}%"
