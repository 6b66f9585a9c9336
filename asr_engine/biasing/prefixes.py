"""Scores text letter by letter, as a search spells it, so that a word's probability applies before it ends.

Words are matched by their keys: letters without case, punctuation or script, but with diacritics.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np

from asr_engine.languages import Language, language_for
from asr_engine.languages.text.character_map import CharacterMap
from asr_engine.languages.text.cyrillic import to_latin

END = " "  # follows a whole word
_WITHIN_WORDS = "'’ʼ\u00ad"


def letters_of(text: str, language: Language) -> str:
    """Whatever parts words becomes `END`, or nothing where the language has no spaces.

    Each character is read alone, so a text may be given in pieces.
    """
    return text.translate(_letters(language.family, language.spaced))


def key_of(word: str, language: Language) -> str:
    return letters_of(unicodedata.normalize("NFC", word), language).replace(END, "")


def keys_of(text: str, language: Language) -> list[str]:
    return letters_of(unicodedata.normalize("NFC", text), language).split()


@cache
def _letters(family: str, spaced: bool) -> CharacterMap:
    def read(character: str) -> str:
        if character in _WITHIN_WORDS:
            return ""
        if unicodedata.category(character)[0] not in "LMN":
            return END if spaced else ""
        letters = unicodedata.normalize("NFKC", character).casefold()
        if family == "sh":
            return to_latin(letters)
        return language_for("zh").to_script(letters) if family == "zh" else letters

    return CharacterMap(read)


LONGEST_BYTES = 40  # of a word in a file; the few longer ones are left to the letter model


class Prefixes:
    """A prefix tree, flattened into sorted strings. It gives the total weight of those with a prefix."""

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


# The ways to cut the letters so far into words. Each is a context, the unfinished word, and a weight.
Segmentations = tuple[tuple[Hashable, str, float], ...]

_MOST_SEGMENTATIONS = 4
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
    """The probability of a text's beginning, summed over the ways to cut it into words."""

    def __init__(self, words: Words, language: Language) -> None:
        self._words = words
        self._run_on, self._shortest = (
            _COMPOUNDS.get(language.family, (0.0, 0)) if language.spaced else (1.0, 1)
        )

    def start(self) -> Segmentations:
        return ((self._words.begin(), "", 1.0),)

    def read(self, segmentations: Segmentations, letters: str) -> tuple[float, Segmentations]:
        """The natural logarithm of the letters' probability, and the state after them."""
        total = 0.0
        for piece in letters if self._run_on else _words_and_ends(letters):
            score, segmentations = self._settled(self._moved(segmentations, piece))
            total += score
        return total, segmentations

    def _moved(self, segmentations: Segmentations, piece: str) -> dict[tuple[Hashable, str], float]:
        moved: dict[tuple[Hashable, str], float] = defaultdict(float)
        for context, prefix, weight in segmentations:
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

    def _settled(self, moved: dict[tuple[Hashable, str], float]) -> tuple[float, Segmentations]:
        """Keeps the likeliest segmentations, scaled so that their shares sum to 1."""
        if len(moved) == 1:  # as nearly always in a language with spaces
            [((context, prefix), weight)] = moved.items()
            if (total := weight * (self._words.mass(context, prefix) if prefix else 1.0)) >= _LEAST_WEIGHT:
                return math.log(total), ((context, prefix, weight / total),)
        shares = [
            (weight * (self._words.mass(context, prefix) if prefix else 1.0), context, prefix, weight)
            for (context, prefix), weight in moved.items()
        ]
        shares.sort(key=lambda each: -each[0])
        total = sum(each[0] for each in shares)
        if total < _LEAST_WEIGHT:
            return math.log(_LEAST_WEIGHT), self.start()
        return math.log(total), tuple(
            (context, prefix, weight / total)
            for share, context, prefix, weight in shares[:_MOST_SEGMENTATIONS]
            if share >= _LEAST_SHARE * total
        )


@lru_cache(20_000)
def _words_and_ends(letters: str) -> tuple[str, ...]:
    pieces = [piece for word in letters.split(END) for piece in (word, END)][:-1]
    return tuple(filter(None, pieces))
