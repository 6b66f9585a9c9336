"""How spoken words become a model's own units. A model's file carries this, so that text is read to match."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from asr_engine.records import ModelError

JOINER = "_"


@dataclass(frozen=True)
class Units:
    strings: frozenset[tuple[str, ...]] = frozenset()  # runs of words that count as one
    new_words: frozenset[str] = frozenset()  # added to the list that Chinese is split by
    ekavian: bool = False  # reka and rijeka are one word

    def apply(self, words: Sequence[str]) -> Sequence[str]:
        """Joins word strings from left to right, the longest first."""
        words = self.respell(words)
        if not self.strings:
            return words
        units, start = [], 0
        while start < len(words):
            lengths = self._lengths.get(words[start], ())
            length = next((n for n in lengths if tuple(words[start : start + n]) in self.strings), 1)
            units.append(JOINER.join(words[start : start + length]))
            start += length
        return units

    def respell(self, words: Sequence[str]) -> Sequence[str]:
        if not self.ekavian:
            return words
        from asr_engine.languages.serbo_croatian import to_ekavian

        return [to_ekavian(word) for word in words]

    def split(self, unit: str) -> tuple[str, ...]:
        """The words of a word string; any other unit is one word."""
        words = tuple(unit.split(JOINER))
        return words if words in self.strings else (unit,)

    @cached_property
    def _lengths(self) -> dict[str, list[int]]:
        """By first word, longest first."""
        lengths: dict[str, set[int]] = {}
        for string in self.strings:
            lengths.setdefault(string[0], set()).add(len(string))
        return {word: sorted(found, reverse=True) for word, found in lengths.items()}


def common_units(each: Sequence[Units]) -> Units:
    """The units of a mixture."""
    if len({(units.strings, units.ekavian) for units in each}) > 1:
        raise ModelError("Models can be mixed only if they join the same word strings and dialect spellings.")
    return replace(each[0], new_words=frozenset().union(*(units.new_words for units in each)))
