"""What every language model answers."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from asr_engine.lm.marks import END
from asr_engine.lm.units import Units


class LanguageModel(ABC):
    """State in, state out. Scores are log10, and the words are the model's own units."""

    order: int
    units: Units

    @abstractmethod
    def begin(self) -> Hashable:
        """The state at the start of a sentence. Equal states score every continuation alike."""

    @abstractmethod
    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        """The word's score, and the state after it. "</s>" ends the sentence."""

    @abstractmethod
    def __contains__(self, word: str) -> bool:
        """Whether the word has a probability of its own, and not that of <unk>."""

    @abstractmethod
    def vocabulary(self) -> Iterable[str]:
        """Those words, and perhaps the marks."""

    def scores(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        """The score of each word and of each sentence's end, in one row."""
        scores = []
        for sentence in sentences:
            state = self.begin()
            for word in (*sentence, END):
                score, state = self.advance(state, word)
                scores.append(score)
        return np.array(scores)
