import re
import shutil
import subprocess
from dataclasses import astuple

import numpy as np
import pytest

from asr_engine.records import Turn
from asr_engine.scoring.diarization import DiarizationErrors, diarization_errors, misattributed


def turns(*rows):
    return [Turn(start=start, end=end, speaker=speaker) for start, end, speaker in rows]


def random_turns(random, speakers):
    rows = []
    for speaker in range(speakers):
        times = np.cumsum(random.uniform(0.1, 8, 12)).round(2)
        rows += [(start, end, f"voice{speaker}") for start, end in times.reshape(-1, 2)]
    return turns(*rows)


def test_each_kind_of_error_is_counted():
    reference = turns((0, 10, "anna"), (10, 20, "ben"))
    hypothesis = turns((1, 13, "S1"), (13, 22, "S2"))
    errors = diarization_errors(reference, hypothesis, collar=0)
    assert errors == DiarizationErrors(spoken=20, missed=1, added=2, confused=3)
    assert (errors + errors).rate == pytest.approx(0.3)


def test_the_collar_forgives_a_late_boundary():
    reference, hypothesis = turns((0, 10, "anna")), turns((0.2, 10.2, "S1"))
    assert diarization_errors(reference, hypothesis) == DiarizationErrors(spoken=9.5)


def test_no_speech_scores_without_dividing_by_zero():
    assert diarization_errors([], []).rate == 0
    assert diarization_errors(turns((0, 5, "anna")), []).rate == 1
    assert diarization_errors([], turns((0, 5, "S1"))).rate == float("inf")


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's sctk")
@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_md_eval(tmp_path, seed):
    random, overlap = np.random.default_rng(seed), seed % 2 == 0
    reference, hypothesis = random_turns(random, 3), random_turns(random, 2 + seed % 3)
    for name, rows in (("reference", reference), ("hypothesis", hypothesis)):
        lines = [f"SPEAKER a 1 {t.start} {t.end - t.start:.2f} <NA> <NA> {t.speaker} <NA>\n" for t in rows]
        (tmp_path / name).write_text("".join(lines))
    (tmp_path / "all").write_text("a 1 0 200\n")
    options = ["-c", "0.25", "-r", "reference", "-s", "hypothesis", "-u", "all", *([] if overlap else ["-1"])]
    report = subprocess.check_output(["sctk", "md-eval", *options], cwd=tmp_path, text=True)
    labels = ("SCORED SPEAKER", "MISSED SPEAKER", "FALARM SPEAKER", "SPEAKER ERROR")
    expected = [float(re.search(rf"{label} TIME =\s*([\d.]+)", report)[1]) for label in labels]
    errors = diarization_errors(reference, hypothesis, overlap=overlap)
    assert astuple(errors) == pytest.approx(expected, abs=0.011)


def test_a_false_merge_is_misattributed_and_a_false_split_is_not():
    def spoken_by(*labels):
        return [
            Turn(start=a, end=b, speaker=who) for a, b, who in zip((0, 6, 8), (6, 8, 9), labels, strict=True)
        ]

    assert misattributed(spoken_by(*"aba"), spoken_by(*"xxx")) == (2, 9)
    assert misattributed(spoken_by(*"aba"), spoken_by(*"xyz")) == (0, 9)
