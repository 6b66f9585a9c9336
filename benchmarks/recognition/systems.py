"""The systems under comparison, behind one call: a file in; its words, and what they cost, out."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from asr_engine.hardware import usable_cores
from asr_engine.runtime.pretrained import TRANSDUCER_MODEL, WHISPER_MODEL
from benchmarks.harness import ROOT, SMALL_WHISPER
from benchmarks.recognition.peer_weights import ctranslate2_weights, ggml_weights
from benchmarks.recognition.workers.serving import TimedWord

OURS = {
    "plain": "Newsreel, `--lm none`",
    "default": "Newsreel, default",
    "quick": "Newsreel, `--preset quick`",
    "accurate": "Newsreel, `--preset accurate`",
}
PEERS = {
    "batched": "faster-whisper, batched",
    "sequential": "faster-whisper, sequential",
    "stock": "faster-whisper, sequential, prompted with its earlier text",
    "cpp": "whisper.cpp",
    "small": "faster-whisper, whisper-small",
    "turbo": "faster-whisper, turbo",
    "turbo-batched": "faster-whisper, turbo, batched",
    "parakeet": "Parakeet in `transformers`, greedy",
    "parakeet-bfloat16": "The same in bfloat16",
    "parakeet-int8": "The same in 8 bits",
}
TITLES = OURS | PEERS
_PEER_MODELS = {"small": SMALL_WHISPER, "turbo": WHISPER_MODEL}


@dataclass(frozen=True)
class Run:
    text: str
    words: list[TimedWord]
    seconds: float  # from the file to timed words
    cpu_seconds: float  # of all its threads
    peak_bytes: int  # of the system's process, since it started
    set_up: str  # as the system itself reports it


System = Callable[[Path, str | None], Run]  # of a file and its language


def add_system_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", default=SMALL_WHISPER)
    parser.add_argument(
        "--peer-python", type=Path, default=sys.executable, help="a Python that has the peers"
    )
    parser.add_argument("--cpp-vad", metavar="FILE", type=Path, help="Silero's model, for whisper.cpp")


@contextmanager
def started(name: str, options: argparse.Namespace) -> Iterator[System]:
    """One of `TITLES` in a fresh process, with a thread for each core that we may use."""
    # A limit that the shell sets on OpenMP would hold back the peers alone.
    environment = os.environ | ({"OMP_NUM_THREADS": str(usable_cores())} if name in PEERS else {})
    python, worker, *arguments = _command(name, options)
    command = [python, "-m", f"benchmarks.recognition.workers.{worker}", *arguments]
    with subprocess.Popen(
        command,
        cwd=ROOT,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        bufsize=1,
    ) as process:

        def transcribe(path: Path, language: str | None) -> Run:
            assert process.stdin and process.stdout
            print(json.dumps([str(path), language]), file=process.stdin)
            if not (answer := process.stdout.readline()):
                sys.exit(f"{TITLES[name]} did not run. docs/figures.md says how to install the peers.")
            return Run(**json.loads(answer))

        yield transcribe


def _command(name: str, options: argparse.Namespace) -> list[str]:
    """A Python, a module of `workers`, and its arguments."""
    if name in OURS:
        preset = name if name in ("quick", "accurate") else "standard"
        return [sys.executable, "newsreel", options.model, preset, "plain" if name == "plain" else "lexicon"]
    python, threads = str(options.peer_python.absolute()), str(usable_cores())
    if name.startswith("parakeet"):
        return [python, "parakeet", TRANSDUCER_MODEL, threads, name.partition("-")[2] or "float32"]
    size, _, mode = name.partition("-")
    if size in _PEER_MODELS:
        weights = ctranslate2_weights(_PEER_MODELS[size], python)
        return [python, "faster_whisper", str(weights), threads, mode or "sequential"]
    model = options.model.rpartition("+")[2]  # of two models, the Whisper
    if name == "cpp":
        voice_filter = [str(options.cpp_vad.resolve())] if options.cpp_vad else []
        return [python, "whisper_cpp", str(ggml_weights(model)), threads, *voice_filter]
    return [python, "faster_whisper", str(ctranslate2_weights(model, python)), threads, name]
