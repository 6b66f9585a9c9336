"""A class model: an n-gram over word classes, times each word's share of its class."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from asr_engine.lm.arpa.header import Header
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END, UNKNOWN


class ClassModel(LanguageModel):
    def __init__(self, classes: LanguageModel, header: Header) -> None:
        self.classes = classes
        self.header = header
        self.order = classes.order
        self.units = header.units
        self._members = {UNKNOWN: (UNKNOWN, 0.0), END: (END, 0.0), **header.members}

    def begin(self) -> Hashable:
        return self.classes.begin()

    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        name, share = self._membership(word)
        score, after = self.classes.advance(state, name)
        return score + share, after

    def __contains__(self, word: str) -> bool:
        return word != UNKNOWN and word in self._members

    def vocabulary(self) -> Iterable[str]:
        return self._members

    def scores(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        memberships = [[self._membership(word) for word in sentence] for sentence in sentences]
        shares = [share for sentence in memberships for _, share in (*sentence, self._members[END])]
        return self.classes.scores([name for name, _ in sentence] for sentence in memberships) + shares

    def _membership(self, word: str) -> tuple[str, float]:
        return self._members.get(word) or self._members[UNKNOWN]
