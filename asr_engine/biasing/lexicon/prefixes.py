"""A prefix tree, flattened: sorted strings, where those with one beginning stand together."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

LONGEST_BYTES = 40  # of a word in a file; the few longer ones are left to the letter model


class Prefixes:
    """Strings with weights, and the total weight of those that begin in a given way."""

    def __init__(self, strings: np.ndarray, totals: np.ndarray) -> None:
        self._strings = strings  # UTF-8, with a byte to spare
        self._totals = totals  # of the strings before each, and of all

    @classmethod
    def of(cls, weights: Mapping[str, float]) -> "Prefixes":
        strings = sorted(weights)
        encoded = [string.encode(errors="replace") for string in strings]
        width = max(map(len, encoded), default=0) + 1
        return cls(np.array(encoded, f"S{width}"), np.cumsum([0.0, *map(weights.__getitem__, strings)]))

    @classmethod
    def open(cls, stem: Path) -> "Prefixes":
        """Mapped into memory: it opens at no cost, and processes share it."""
        return cls(*(np.asarray(np.load(f"{stem}-{part}.npy", mmap_mode="r")) for part in _PARTS))

    def save(self, stem: Path) -> None:
        for part, array in zip(_PARTS, (self._strings, self._totals), strict=True):
            np.save(f"{stem}-{part}.npy", array)

    def __len__(self) -> int:
        return len(self._strings)

    def span(self, prefix: str) -> tuple[int, int]:
        """The places of the strings that begin with it."""
        low = prefix.encode(errors="replace")
        if len(low) >= self._strings.itemsize:  # numpy would widen the whole array to compare it
            return 0, 0
        first, last = self._strings.searchsorted((low, low + b"\xff")).tolist()
        return first, last

    def mass(self, prefix: str) -> float:
        first, last = self.span(prefix)
        return self._totals.item(last) - self._totals.item(first)

    def weights(self, first: int, last: int) -> np.ndarray:
        return np.diff(self._totals[first : last + 1])

    def strings(self, places: slice | np.ndarray) -> list[str]:
        return [string.decode() for string in self._strings[places].tolist()]


_PARTS = ("strings", "totals")
