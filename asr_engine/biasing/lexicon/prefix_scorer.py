"""The probability of a text's beginning, summed over the ways to cut it into words."""

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import lru_cache
from typing import Protocol

from asr_engine.biasing.lexicon.keys import END
from asr_engine.languages import Language

# A way to cut the letters so far: the words before, the unfinished word, and the weight of the former.
Threads = tuple[tuple[Hashable, str, float], ...]

_MOST_THREADS = 4
_LEAST_SHARE = 0.003
_LEAST_WEIGHT = 1e-300
# By family: how likely a word is to run on into the next, and the fewest letters that it then has.
_COMPOUNDS = {"de": (0.05, 4)}


class Words(Protocol):
    def begin(self) -> Hashable:
        """The context at the start of a window."""

    def mass(self, context: Hashable, prefix: str) -> float:
        """The probability of all the words that begin with the prefix."""

    def close(self, context: Hashable, word: str) -> list[tuple[float, Hashable, str]]:
        """What may follow a whole word: a probability, a context, and the prefix that is left open."""


class PrefixScorer:
    """State in, state out, so that a word's probability applies before the word has ended."""

    def __init__(self, words: Words, language: Language) -> None:
        self._words = words
        self._run_on, self._shortest = (
            _COMPOUNDS.get(language.family, (0.0, 0)) if language.spaced else (1.0, 1)
        )

    def start(self) -> Threads:
        return ((self._words.begin(), "", 1.0),)

    def read(self, threads: Threads, letters: str) -> tuple[float, Threads]:
        """The natural logarithm of the letters' probability, and the state after them."""
        total = 0.0
        for piece in letters if self._run_on else _words_and_ends(letters):
            score, threads = self._settled(self._moved(threads, piece))
            total += score
        return total, threads

    def _moved(self, threads: Threads, piece: str) -> dict[tuple[Hashable, str], float]:
        moved: dict[tuple[Hashable, str], float] = defaultdict(float)
        for context, prefix, weight in threads:
            if piece != END:
                moved[context, prefix + piece] += weight
                if self._run_on and len(prefix) >= self._shortest:
                    for probability, after, rest in self._words.close(context, prefix):
                        moved[after, rest + piece] += weight * probability * self._run_on
            elif prefix and prefix[-1] != END:
                for probability, after, rest in self._words.close(context, prefix):
                    moved[after, rest] += weight * probability
            else:
                moved[context, prefix] += weight
        return moved

    def _settled(self, moved: dict[tuple[Hashable, str], float]) -> tuple[float, Threads]:
        """Scaled so that the threads' shares sum to 1."""
        if len(moved) == 1:  # as nearly always in a language with spaces
            [((context, prefix), weight)] = moved.items()
            if (total := weight * (self._words.mass(context, prefix) if prefix else 1.0)) >= _LEAST_WEIGHT:
                return math.log(total), ((context, prefix, weight / total),)
        shares = [
            (weight * (self._words.mass(context, prefix) if prefix else 1.0), context, prefix, weight)
            for (context, prefix), weight in moved.items()
        ]
        shares.sort(key=lambda thread: -thread[0])
        total = sum(thread[0] for thread in shares)
        if total < _LEAST_WEIGHT:
            return math.log(_LEAST_WEIGHT), self.start()
        return math.log(total), tuple(
            (context, prefix, weight / total)
            for share, context, prefix, weight in shares[:_MOST_THREADS]
            if share >= _LEAST_SHARE * total
        )


@lru_cache(20_000)
def _words_and_ends(letters: str) -> tuple[str, ...]:
    pieces = [piece for word in letters.split(END) for piece in (word, END)][:-1]
    return tuple(filter(None, pieces))
