"""Rescores a lattice as fusion would: by how much likelier than the lexicon a model finds each word."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

from asr_engine.biasing.lexicon import Lexicon
from asr_engine.biasing.prefixes import END, PrefixScorer, key_of
from asr_engine.lattice import Lattice, rescore
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END as SENTENCE_END


def rescored(
    lattice: Lattice, model: LanguageModel, lexicon: Lexicon, weight: float, share: float
) -> Lattice:
    """The lattice's own language scores stay, and the model's are added."""
    # `rescore` takes the mean of the old scores and the new, so each arc's is doubled again.
    mean = rescore(lattice, _Gains(model, lexicon, weight, share), lexicon.language, share=0.5)
    return replace(mean, arcs=tuple(arc._replace(language=2 * arc.language) for arc in mean.arcs))


class _Gains(LanguageModel):
    def __init__(self, model: LanguageModel, lexicon: Lexicon, weight: float, share: float) -> None:
        self.order, self.units = model.order, model.units
        self._model, self._weight, self._share = model, weight, share
        self._language, self._prefixes = lexicon.language, PrefixScorer(lexicon, lexicon.language)
        self._by_lexicon: dict[str, float] = {}

    def begin(self) -> Hashable:
        return self._model.begin()

    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        score, after = self._model.advance(state, word)
        if word == SENTENCE_END:  # only the acoustic model decides on punctuation
            return 0.0, after
        odds = 10 ** min(score - self._lexicon_score(word), 30) if word in self._model else 0.0
        return self._weight * math.log10(self._share * odds + 1 - self._share), after

    def __contains__(self, word: str) -> bool:
        return word in self._model

    def vocabulary(self) -> Iterable[str]:
        return self._model.vocabulary()

    def _lexicon_score(self, unit: str) -> float:
        if unit not in self._by_lexicon:
            letters = "".join(key_of(word, self._language) + END for word in self.units.split(unit))
            self._by_lexicon[unit] = self._prefixes.read(self._prefixes.start(), letters)[0] / math.log(10)
        return self._by_lexicon[unit]
