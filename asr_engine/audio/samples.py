"""A recording's samples, read piece by piece so that its length costs no memory."""

from collections.abc import Callable

import numpy as np

SAMPLE_RATE = 16_000  # Hz


class Audio:
    """Mono audio at `SAMPLE_RATE`. Several threads may read it at once."""

    def __init__(self, length: int, fetch: Callable[[int, int], np.ndarray]) -> None:
        self.length = length  # samples
        self._fetch = fetch

    @classmethod
    def from_samples(cls, samples: np.ndarray) -> "Audio":
        return cls(len(samples), lambda first, last: samples[first:last])

    @property
    def duration(self) -> float:
        return self.length / SAMPLE_RATE

    def read(self, start: float, end: float) -> np.ndarray:
        """The float32 samples between two times, less whatever lies outside the recording."""
        first = min(max(round(start * SAMPLE_RATE), 0), self.length)
        last = min(max(round(end * SAMPLE_RATE), first), self.length)
        return self._fetch(first, last).astype(np.float32)
