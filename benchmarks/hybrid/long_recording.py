"""A long recording with known sentence starts, from clips and synthetic news, and a loose text of it."""

import hashlib
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.io import wavfile

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.warp import warped
from asr_engine.runtime.checkpoint import hub_file
from benchmarks.harness import scratch, speech_clips
from benchmarks.hybrid.material import ENGLISH
from benchmarks.lm.news import documents
from benchmarks.voices import STEP_S, activity, rms, samples_of

_VOICES = ("en/en_US/john/medium/en_US-john-medium", "en/en_US/ljspeech/medium/en_US-ljspeech-medium")
_WORDS_A_SECOND = 2.5  # about
_MOST_SYNTHETIC = 155  # sentences; they come again at other speeds, as headlines come again
_SPEEDS = (1.0, 1.06, 0.94)
_CHANGED = 0.1
_PARAGRAPH = 8  # sentences


class Sentence(NamedTuple):
    text: str
    start: float | None  # where its energy rises; None if it is not spoken
    end: float | None
    synthetic: bool


def assemble(part: str, minutes: float, python: str) -> tuple[Path, list[Sentence]]:
    random, clips = np.random.default_rng(0), speech_clips("en", part)
    pieces = [(clip.text, samples_of(clip.path), False) for clip in clips]
    lacking = minutes * 60 - sum(len(samples) for _, samples, _ in pieces) / SAMPLE_RATE
    spoken = _synthetic(part, lacking, python)
    for text, samples in (
        (text, warped(sound, speed)) for speed in cycle(_SPEEDS if spoken else ()) for text, sound in spoken
    ):
        pieces.append((text, samples, True))
        if (lacking := lacking - len(samples) / SAMPLE_RATE) <= 0:
            break
    sounds, sentences, clock = [], [], 0.0
    for index in random.permutation(len(pieces)):
        text, samples, synthetic = pieces[index]
        active = np.flatnonzero(activity(samples, 0.3)) * STEP_S
        sentences.append(Sentence(text, clock + active[0], clock + active[-1] + STEP_S, synthetic))
        sounds.append(
            np.pad(samples * (0.05 / rms(samples)), (0, round(random.uniform(0.1, 0.7) * SAMPLE_RATE)))
        )
        if (clock := clock + len(sounds[-1]) / SAMPLE_RATE) >= minutes * 60:
            break
    whole = np.concatenate(sounds, dtype=np.float32)
    path = scratch("hybrid") / f"{part}-{minutes:g}.wav"
    wavfile.write(path, SAMPLE_RATE, whole + 3e-4 * random.standard_normal(len(whole), np.float32))
    return path, sentences


def loosened(sentences: Sequence[Sentence]) -> list[Sentence]:
    """One word in ten becomes another, a paragraph is left out, and one that nobody says is put in."""
    random, words = np.random.default_rng(1), [word for each in sentences for word in each.text.split()]

    def changed(text: str) -> str:
        return " ".join(
            words[random.integers(len(words))] if random.random() < _CHANGED else w for w in text.split()
        )

    loose = [each._replace(text=changed(each.text)) for each in sentences]
    unspoken = [
        Sentence(text, None, None, True) for text, _ in zip(_news(2), range(_PARAGRAPH), strict=False)
    ]
    third = len(loose) // 3
    return loose[:third] + loose[third + _PARAGRAPH : 2 * third] + unspoken + loose[2 * third :]


def _news(share: int) -> Iterator[str]:
    """The sentences of every fortieth article, less its headline."""
    for document in documents("en")[share::40]:
        for paragraph in document[1:]:
            yield from (each for each in ENGLISH.split_sentences(paragraph) if 3 < len(each.split()) < 40)


def _synthetic(part: str, seconds: float, python: str) -> list[tuple[str, np.ndarray]]:
    voices = [
        [str(hub_file("rhasspy/piper-voices", name + end)) for end in (".onnx", ".onnx.json")]
        for name in _VOICES
    ]
    requests = []
    for number, text in enumerate(islice(_news(part == "test"), _MOST_SYNTHETIC)):
        if seconds <= 0:
            break
        seconds -= len(text.split()) / _WORDS_A_SECOND
        path = scratch("hybrid/synthetic") / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.wav"
        requests.append({"text": text, "voice": voices[number % len(voices)], "path": str(path)})
    if new := [request for request in requests if not Path(request["path"]).exists()]:
        script = Path(__file__).with_name("piper_process.py")
        if subprocess.run([python, "-I", script], input=json.dumps(new), text=True).returncode:
            sys.exit("Piper did not run. See docs/figures.md for how to install it.")
    spoken = [(request["text"], *wavfile.read(request["path"])) for request in requests]
    return [
        (text, signal.resample_poly(sound.astype(np.float32), SAMPLE_RATE, rate))
        for text, rate, sound in spoken
    ]
