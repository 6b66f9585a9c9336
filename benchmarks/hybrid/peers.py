"""pyctcdecode and flashlight-text, on our posteriors and our n-gram."""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asr_engine import lm
from asr_engine.lm.marks import MARKS
from benchmarks.harness import scratch, speech_clips
from benchmarks.hybrid.material import network, news_model, posteriors

Weights = tuple[float, float, float]  # of the n-gram; of each word; of an unknown word

# The best on the `tune` part. Beams are pyctcdecode's defaults, and 100 hypotheses within 25 for flashlight.
TUNED: dict[str, Weights] = {"pyctcdecode": (0.8, 1.5, -15.0), "flashlight-text": (0.8, -1.0, 0.0)}


def run_peer(python: str, peer: str, part: str, settings: Sequence[Weights]) -> list[tuple[list[str], float]]:
    """For each setting, the texts and the CPU seconds."""
    alphabet, file = network().alphabet, scratch("hybrid") / f"posteriors-{part}.npz"
    kept = [n for n, unit in enumerate(alphabet.units) if unit or n in (alphabet.blank, alphabet.delimiter)]
    np.savez(file, *(each[:, kept] for each in posteriors(speech_clips("en", part))))
    request = {
        "peer": peer,
        "labels": [" " if number == alphabet.delimiter else alphabet.units[number] for number in kept],
        "model": str(news_model()),
        "words": [word for word in lm.load_model(news_model()).vocabulary() if word not in MARKS],
        "runs": [(str(file), each) for each in settings],
    }
    script = Path(__file__).with_name("peer_process.py")
    done = subprocess.run([python, "-I", script], input=json.dumps(request), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{peer} did not run. See docs/figures.md for how to install it.\n{done.stderr[-500:]}")
    return json.loads(done.stdout)
