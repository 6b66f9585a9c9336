"""Listens to a recording one block at a time, and keeps of each frame only what the later steps need."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import partial
from itertools import pairwise
from typing import IO

import numpy as np

from asr_engine.audio import Audio
from asr_engine.partition.features.cepstra import cepstral_moments
from asr_engine.partition.features.features import FRAME, FRAME_RATE, ROWS, WINDOW, FeatureExtractor
from asr_engine.partition.features.heads import Evidence, Heads

_BLOCK = 150 * FRAME_RATE  # frames at most; the first stage of clustering is quadratic within a block
_CONTEXT = 4  # frames at either end of a window that its neighbour judges better


@dataclass(frozen=True)
class Frames(Evidence):
    level: np.ndarray  # (frames, ROWS) dB, as recorded

    def __len__(self) -> int:
        return len(self.weight)

    @property
    def weighted_voice(self) -> np.ndarray:
        return self.voice * self.weight[:, None].astype(np.float64)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Frames":
        return Frames(*(array[chosen] for array in self._arrays()))

    @staticmethod
    def joined(parts: "list[Frames]") -> "Frames":
        return Frames(*map(np.concatenate, zip(*(part._arrays() for part in parts), strict=True)))

    def save(self, file: IO[bytes]) -> None:
        for array in self._arrays():
            np.save(file, array.astype(np.float16))

    @staticmethod
    def load(file: IO[bytes]) -> "Frames":
        return Frames(*(np.load(file).astype(np.float32) for _ in fields(Frames)))

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, field.name) for field in fields(self)]


Block = tuple[Frames, np.ndarray]  # with the cepstral moments of each frame, which are too large to keep


class FrameExtractor:
    def __init__(self, heads: Heads) -> None:
        self._extract, self._heads = FeatureExtractor(), heads

    def blocks(self, audio: Audio, threads: Executor) -> Iterator[Block]:
        """Of equal length, so that the last is no scrap."""
        total = _frame_count(audio)
        edges = np.linspace(0, total, -(-total // _BLOCK) + 1).round().astype(int)
        for first, last in pairwise(edges):
            cuts = [*range(first, last, WINDOW - 2 * _CONTEXT), last]
            frames, moments = zip(*threads.map(partial(self._window, audio), cuts, cuts[1:]), strict=True)
            yield Frames.joined(list(frames)), np.concatenate(moments)

    def _window(self, audio: Audio, first: int, last: int) -> Block:
        start = max(min(first - _CONTEXT, _frame_count(audio) - WINDOW), 0)
        samples = np.nan_to_num(
            audio.read(start / FRAME_RATE, (start + WINDOW) / FRAME_RATE), posinf=0, neginf=0
        )
        features = self._extract(np.pad(samples - samples.mean(), (0, WINDOW * FRAME - len(samples))))
        frames = Frames(**vars(self._heads(features)), level=features.level.reshape(WINDOW, ROWS))
        kept = slice(first - start, last - start)
        return frames[kept], cepstral_moments(features.mel.reshape(WINDOW, ROWS, -1)[kept])


def _frame_count(audio: Audio) -> int:
    return -(-audio.length // FRAME)
