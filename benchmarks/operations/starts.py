"""How long a command takes on a small archive in six languages, once the system has its files in memory."""

import argparse
import itertools
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import ROOT, print_table
from tests.support.installation import Installation
from tests.support.media import SAMPLE, beep, make

_RUNS = 3
# A search that names no language loads the dictionaries of all that the archive holds.
_SENTENCES = {
    "en": "Take an umbrella, as it will rain tomorrow.",
    "de": "Morgen regnet es in ganz Deutschland.",
    "pt": "Amanhã vai chover em Lisboa.",
    "hr": "Sutra će padati kiša.",
    "zh": "明天北京下雨。",
    "ja": "明日は東京で雨が降ります。",
}


def report(options: argparse.Namespace, folder: Path) -> None:
    newsreel = Installation(folder, NEWSREEL_TEXT_ENCODER="", NEWSREEL_ALIGNMENT_MODEL="none")
    segments = [
        {"start": 3 * n, "end": 3 * n + 2, "language": language, "text": text}
        for n, (language, text) in enumerate(_SENTENCES.items())
    ]
    (folder / "text.json").write_text(json.dumps({"version": 1, "duration": 18, "segments": segments}))
    outcome = newsreel.run("ingest", SAMPLE, "--transcript", folder / "text.json", "--wait")
    assert newsreel.query("select 1 from stories_sentencevectors"), outcome.stderr
    new_files = iter([make(folder / f"{n}.mp2", beep(hz=400 + n)) for n in range(_RUNS + 1)])
    second = make(folder / "second.wav", f"-i {SAMPLE} -t 1")

    def engine(*arguments: object) -> None:
        command = [sys.executable, "-m", "asr_engine", *map(str, arguments)]
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)

    def find(*arguments: str) -> None:
        assert newsreel.json("find", "umbrella", *arguments)

    commands = {
        "newsreel --help": lambda: newsreel.run("--help"),
        "newsreel find WORD --mode words": lambda: find("--mode", "words"),
        "newsreel find WORD --mode meaning": lambda: find("--mode", "meaning"),
        "newsreel find WORD": find,
        "newsreel find WORD --language en": lambda: find("--language", "en"),
        "newsreel export 1 --format srt": lambda: newsreel.run("export", 1, "--format", "srt"),
        "newsreel ingest FILE": lambda: newsreel.run("ingest", next(new_files)),
        "python -m asr_engine --help": lambda: engine("--help"),
        "python -m asr_engine transcribe ONE-SECOND-FILE": lambda: engine("transcribe", second),
    }
    rows = ([f"`{name}`", *(f"{each:.2f}" for each in _medians(run))] for name, run in commands.items())
    print_table(["Command", "CPU s", "Wall s"], rows)


def cpu_seconds() -> float:
    """Of this process and of the children that have ended."""
    return sum(os.times()[:4])


def _medians(run: Callable[[], object]) -> list[float]:
    """Of CPU time and of wall time. A first run only warms the caches."""
    readings = []
    for _ in range(_RUNS + 1):
        run()
        readings.append((cpu_seconds(), time.perf_counter()))
    clocks = zip(*readings, strict=True)
    return [statistics.median(b - a for a, b in itertools.pairwise(clock)) for clock in clocks]
