"""A model of spelling, for the words that no list has. Under it, no word is impossible."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from asr_engine.biasing.lexicon.keys import END
from asr_engine.biasing.lexicon.prefixes import Prefixes

_ORDER = 5
_START = "^"
_PRIOR = 8.0  # the shorter history counts as so many sightings
_UNSEEN_LETTER = 1e-4
_LEAST = 1e-250
_CACHED = 100_000  # runs of letters


def count_letters(words: Iterable[str]) -> Prefixes:
    """The run of letters from each place in each word. A shorter run's count is its mass as a prefix."""
    padded = (_START + word + END for word in words)
    return Prefixes.of(Counter(word[i : i + _ORDER] for word in padded for i in range(len(word))))


class LetterModel:
    def __init__(self, counts: Prefixes) -> None:
        self._count = lru_cache(_CACHED)(counts.mass)
        self._next = lru_cache(_CACHED)(self._probability)

    def mass(self, prefix: str) -> float:
        """The probability that a word begins so."""
        padded = _START + prefix
        runs = [padded[end - _ORDER if end > _ORDER else 0 : end] for end in range(2, len(padded) + 1)]
        return max(math.prod(map(self._next, runs), start=1.0), _LEAST)

    def _probability(self, run: str) -> float:
        """Of the run's last letter after the others."""
        shorter = self._next(run[1:]) if len(run) > 1 else _UNSEEN_LETTER
        if not (seen := self._count(run[:-1])):
            return shorter
        return (self._count(run) + _PRIOR * shorter) / (seen + _PRIOR)
