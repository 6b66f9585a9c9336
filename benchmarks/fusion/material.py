"""The speech under test, and caches of what is slow and the same for every method."""

import argparse
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from asr_engine import Recognizer
from asr_engine.records import Partition
from benchmarks.harness import Clip, scratch
from benchmarks.recognition.material import joined_clips
from benchmarks.recognition.systems import started

Result = TypeVar("Result")


@dataclass(frozen=True)
class Speech:
    path: Path
    language: str
    clips: Sequence[Clip]
    seconds: float


@cache
def speech(language: str, part: str, most_seconds: float) -> Speech:
    path, clips, seconds = joined_clips(language, part, most_seconds)
    return Speech(path, language, clips, seconds)


def remembered(name: str, compute: Callable[[], Result]) -> Result:
    """Computed once, and then read from the scratch folder."""
    path = scratch("fusion") / f"{name.replace('/', '-')}.pickle"
    if not path.exists():
        draft = path.with_suffix(".draft")
        draft.write_bytes(pickle.dumps(compute()))
        draft.replace(path)
    result: Result = pickle.loads(path.read_bytes())
    return result


def peer_text(heard: Speech, options: argparse.Namespace) -> str:
    """In its sequential mode, which makes fewer errors than the batched one."""

    def run() -> str:
        with started("stock", options) as peer:
            return peer(heard.path, heard.language).text

    return remembered(f"peer-{options.model}-{heard.path.stem}", run)


def partition_of(heard: Speech, recognizer: Recognizer) -> Partition:
    return remembered(
        f"partition-{heard.path.stem}", partial(recognizer.partition, heard.path, language=heard.language)
    )
