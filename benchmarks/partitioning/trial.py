"""Runs the partitioner on what has a known truth, and keeps count of its cost."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr_engine.audio import Audio, open_audio
from asr_engine.partition import Partitioner
from asr_engine.records import CROSSTALK, Partition, Turn
from benchmarks import voices
from benchmarks.bulletins import Recipe, assemble

Change = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Result:
    truth: Sequence[Turn]
    found: Partition

    @property
    def attributed(self) -> list[Turn]:
        return [turn for turn in self.found.turns if turn.speaker != CROSSTALK]

    @property
    def labels(self) -> int:
        return len({turn.speaker for turn in self.attributed})


class Trial:
    def __init__(self, part: str, speaker_model: str | None) -> None:
        self.part, self._partitioner = part, Partitioner(speaker_model)
        self.cpu_seconds = self.audio_seconds = 0.0

    def hear(self, samples: np.ndarray) -> Partition:
        started = time.process_time()
        found = self._partitioner.partition(Audio.from_samples(samples))
        self.cpu_seconds += time.process_time() - started
        self.audio_seconds += found.duration
        return found

    def bulletins(self, recipes: list[Recipe], change: Change = lambda samples: samples) -> list[Result]:
        made = [assemble(replace(recipe, part=self.part)) for recipe in recipes]
        return [Result(each.turns, self.hear(change(read(each.path)))) for each in made]

    def meetings(self) -> list[Result]:
        return [
            Result(voices.meeting_turns(name), self.hear(voices.samples_of(voices.meeting_path(name))))
            for name in voices.MEETINGS[self.part]
        ]


def read(path: Path) -> np.ndarray:
    with open_audio(path) as audio:
        return audio.read(0, audio.duration)
