"""Time and memory, as a recording grows."""

import multiprocessing
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio, open_audio
from asr_engine.partition import Partitioner
from benchmarks.bulletins import Recipe, assemble
from benchmarks.harness import print_table
from benchmarks.memory import peak_bytes


def report_scale(hours: Sequence[float] = (0.5, 6)) -> None:
    """Each length in a process of its own, so that peak memory is that run's."""
    path = assemble(Recipe(seed=0, seconds=1800)).path
    rows = []
    for length in hours:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(_measure_length, path, length).result())
    print_table(["Hours", "CPU seconds for 30 s", "Peak memory, MB", "Voices found"], rows)


def _measure_length(path: Path, hours: float) -> list[str]:
    """The half-hour again and again, each time shifted against the blocks."""
    with open_audio(path) as once:

        def fetch(first: int, last: int) -> np.ndarray:
            start = first % once.length / SAMPLE_RATE
            head = once.read(start, start + (last - first) / SAMPLE_RATE)
            return np.concatenate([head, once.read(0, (last - first - len(head)) / SAMPLE_RATE)])

        partitioner, started = Partitioner(), time.process_time()
        found = partitioner.partition(Audio(round(hours * 3600 * SAMPLE_RATE), fetch))
    cost = 30 * (time.process_time() - started) / found.duration
    return [f"{hours:g}", f"{cost:.3f}", f"{peak_bytes() / 2**20:.0f}", str(len(found.speakers))]
