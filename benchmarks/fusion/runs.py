"""Recognizes the speech by one method or another, and keeps each result for the tables that share it."""

import argparse
import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from asr_engine import Recognizer
from asr_engine.decoding.confidence import confidences, evidence
from asr_engine.decoding.words import DecodedWord
from asr_engine.lattice import Lattice
from asr_engine.records import Guidance, Transcript
from asr_engine.whisper import transcriber as whisper
from asr_engine.whisper.biased_search import PassOptions
from asr_engine.whisper.pool import DecodeResult, DecoderPool
from benchmarks.fusion.material import Speech, partition_of, remembered, speech
from benchmarks.harness import LANGUAGES, SMALL_WHISPER
from benchmarks.recognition.errors import Tally, tally


@dataclass(frozen=True)
class Run:
    heard: Speech
    transcript: Transcript
    lattices: list[Lattice]
    evidence: dict[tuple[str, float], np.ndarray]  # for each word's confidence, by its text and that

    @property
    def text(self) -> str:
        return " ".join(segment.text for segment in self.transcript.segments)

    @property
    def errors(self) -> Tally:
        return tally(self.heard.clips, self.text, self.heard.language)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", default=SMALL_WHISPER)
    parser.add_argument("--languages", type=lambda tags: tags.split(","), default=LANGUAGES)
    parser.add_argument("--seconds", type=float, default=400, help="of audio for each language, at most")
    parser.add_argument(
        "--name", default=str(time.time_ns()), help="runs of one name share their transcripts, and can resume"
    )


class Runs:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.languages: Sequence[str] = options.languages
        self._recognizer = Recognizer(options.model)
        self._first_searches: dict[tuple[object, ...], DecodeResult] = {}

    def speech(self, language: str) -> Speech:
        return speech(language, self.options.part, self.options.seconds)

    def run(self, heard: Speech, guidance: Guidance | None = None, **passes: Any) -> Run:
        tuning = replace(self._recognizer.transcriber.tuning, passes=PassOptions(**passes))
        guidance = guidance or Guidance()
        method = hashlib.sha256(repr((guidance, passes)).encode()).hexdigest()[:12]
        name = f"run-{self.options.name}-{self.options.model}-{heard.path.stem}-{method}"
        return remembered(name, partial(self._recognize, heard, guidance, tuning))

    def _recognize(self, heard: Speech, guidance: Guidance, tuning: whisper.Tuning) -> Run:
        lattices: list[Lattice] = []
        seen: dict[tuple[str, float], np.ndarray] = {}
        decode, searches = DecoderPool.decode, self._first_searches
        if any(key[0] != heard.path for key in searches):
            searches.clear()

        def shared(pool: DecoderPool, samples: np.ndarray, *arguments: Any) -> DecodeResult:
            """Methods that differ only after the first search share it."""
            if len(arguments) > 3 or guidance.words:
                return decode(pool, samples, *arguments)
            key = (heard.path, guidance.lexicon, hashlib.sha256(samples.tobytes()).digest())
            if key not in searches:
                searches[key] = decode(pool, samples, *arguments)
            return searches[key]

        def noted(words: Sequence[DecodedWord], unknown: Sequence[bool], fit: Sequence[float]) -> list[float]:
            values = confidences(words, unknown, fit)
            for word, value, row in zip(
                words, values, evidence(words, unknown) if words else (), strict=True
            ):
                seen[word.text.strip(), round(value, 3)] = row
            return values

        self._recognizer.transcriber.tuning = tuning
        with patch.object(DecoderPool, "decode", shared), patch.object(whisper, "confidences", noted):
            transcript = self._recognizer.transcribe(
                heard.path,
                partition=partition_of(heard, self._recognizer),
                guidance=guidance,
                on_lattice=lattices.append,
            )
        return Run(heard, transcript, sorted(lattices, key=lambda lattice: lattice.times[0]), seen)
