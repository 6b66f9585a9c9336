"""The speed benchmark's material, its scoring, and our side of it."""

from argparse import Namespace
from dataclasses import replace

import pytest

from benchmarks.harness import SAMPLE
from benchmarks.recognition.errors import rate
from benchmarks.recognition.material import programme
from benchmarks.recognition.speed_tables import Result, print_tables
from benchmarks.recognition.systems import Run, started


def test_a_system_answers_from_its_own_process_with_timed_words():
    with started("plain", Namespace(model="openai/whisper-tiny")) as system:
        run = system(SAMPLE, "en")
    assert [start for text, start, _ in run.words if "penguin" in text.lower()] == [
        pytest.approx(15.3, abs=0.5)
    ]
    assert 1e8 < run.peak_bytes < 3e9


def test_the_tables_set_us_against_the_fastest_peer(corpus, capsys):
    bulletins = programme("tune", 15, ["en"])
    said = " ".join(placed.clip.text for placed in bulletins["en"].clips)
    perfect = Run(text=said, words=[], seconds=2, cpu_seconds=4, peak_bytes=10**9, set_up="")
    runs = {
        "plain": perfect,
        "batched": replace(perfect, seconds=9),
        "cpp": replace(perfect, text="", seconds=7),
    }
    results = {name: Result(name, {"en": run}, bulletins) for name, run in runs.items()}
    print_tables(results, bulletins)

    assert [rate(*each.tallies) for each in results.values()] == [0, 0, 100]
    printed = capsys.readouterr().out
    assert "| 3.50 | 0.0% | 1.00 GB |" in printed
    assert "| plain | +0.0 (+0.0 to +0.0) | -100.0 (-100.0 to -100.0) |" in printed
