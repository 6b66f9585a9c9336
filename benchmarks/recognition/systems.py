"""The systems under comparison, behind one call: a file in, its text and the time taken out."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from asr_engine import DEFAULT_MODEL, Recognizer
from asr_engine.networks.runtime import usable_cores
from benchmarks.harness import scratch

SAMPLE = Path(__file__).parents[2] / "samples/bulletin.mpg"
OURS = "Newsreel"
PEER_MODES = ("batched", "sequential")


class Run(NamedTuple):
    text: str
    seconds: float  # from the file to timed words; the model is loaded and warm


System = Callable[[Path, str | None], Run]


def add_system_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--part", choices=("test", "tune"), default="test")
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has faster-whisper")


def ours(recognizer: Recognizer) -> System:
    def run(path: Path, language: str | None) -> Run:
        start = time.perf_counter()
        transcript = recognizer.transcribe(path, language=language)
        return Run(" ".join(segment.text for segment in transcript.segments), time.perf_counter() - start)

    run(SAMPLE, None)
    return run


@contextmanager
def faster_whisper(model: str, python: str) -> Iterator[dict[str, System]]:
    """Each of its modes, with as many threads as we use."""
    script, folder = Path(__file__).with_name("peer_process.py"), scratch(f"ct2/{model}")
    command = [python, "-I", str(script), model, str(folder), str(usable_cores())]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    ) as peer:

        def run(mode: str, path: Path, language: str | None) -> Run:
            assert peer.stdin and peer.stdout
            print(json.dumps({"mode": mode, "path": str(path), "language": language}), file=peer.stdin)
            if not (answer := peer.stdout.readline()):
                sys.exit("faster-whisper did not run. See docs/figures/recognizer.md for how to install it.")
            return Run(**json.loads(answer))

        run("batched", SAMPLE, "en")
        yield {mode: partial(run, mode) for mode in PEER_MODES}
