"""Ties a second search to the letters of the first, so that it cannot wander off into likely text."""

import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr_engine.biasing.lexicon.keys import END
from asr_engine.languages import Language
from asr_engine.languages.pronunciation.names import outline
from asr_engine.runtime.kernels.compiler import kernel

_CHANGE = 0.75  # of the cost of a letter more or less: the right word is as long as the misheard one
_MEMORY = 0.92  # how much of the recent edits is remembered after a letter
_FEW_EDITS = 3.0
_LETTERS_A_CHARACTER = 3


class Strain(NamedTuple):
    distances: np.ndarray  # to each beginning of the first search's letters, less the least
    recent: float  # edits


class Tether:
    """The cost follows the edit distance to the nearest beginning of the first search's letters.

    A better word takes an edit or two. Past a few in a row, each costs more than the last, so that no
    model can pay for a sentence that was not said.
    """

    def __init__(self, letters: str, language: Language, nats_a_letter: float) -> None:
        self._language, self._cost = language, nats_a_letter
        self._letters = self._codes(letters)

    def start(self) -> Strain:
        return Strain(np.arange(len(self._letters) + 1, dtype=np.float32), 0.0)

    def read(self, strain: Strain, letters: str) -> tuple[float, Strain]:
        codes, scale = self._codes(letters), 1 if self._language.spaced else _LETTERS_A_CHARACTER
        added, distances = _advance(strain.distances, self._letters, codes)
        recent = strain.recent * _MEMORY ** (scale * len(codes)) + scale * added
        return -self._cost * added * (1 + max(recent - _FEW_EDITS, 0.0)), Strain(distances, recent)

    def settle(self, strain: Strain) -> float:
        """For the letters that are left unsaid at the end."""
        return -self._cost * float(strain.distances[-1])

    def distance(self, letters: str) -> float:
        """In edits, to the whole of the first search's letters."""
        added, distances = _advance(self.start().distances, self._letters, self._codes(letters))
        return added + float(distances[-1])

    def _codes(self, letters: str) -> np.ndarray:
        return np.array([_code(letter, self._language) for letter in letters if letter != END], np.int64)


@lru_cache(30_000)
def _code(letter: str, language: Language) -> int:
    """Characters that sound alike count as one."""
    sounds = [] if language.spaced or letter.isascii() else language.pronunciations(letter)
    return zlib.crc32((outline(sounds[0]) if sounds else letter).encode(errors="replace"))


@kernel
def _advance(distances: np.ndarray, first: np.ndarray, letters: np.ndarray) -> tuple[float, np.ndarray]:
    row = distances.copy()
    for letter in letters:
        corner = row[0]
        row[0] += 1
        for j in range(1, len(row)):
            changed = corner + _CHANGE * (letter != first[j - 1])
            corner = row[j]
            row[j] = min(changed, corner + 1, row[j - 1] + 1)
    least = row.min()
    return float(least), row - least
