"""An n-gram model, asked about words that are not yet whole."""

from collections import defaultdict
from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from asr_engine.biasing.lexicon import Lexicon
from asr_engine.biasing.prefixes import END, LONGEST_BYTES, Prefixes, key_of
from asr_engine.languages import Language
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END as SENTENCE_END
from asr_engine.lm.marks import MARKS, UNKNOWN

_ASKED_WORDS = 24  # of those with a prefix, the commonest are scored in context, and the others backed off
_LEAST_SENTENCE_END = 0.01


class NgramPrefixes:
    """A model's vocabulary as a prefix tree. Build it once for each model."""

    def __init__(self, model: LanguageModel, language: Language) -> None:
        self.model = model
        self.units: dict[str, list[str]] = defaultdict(list)  # by key
        self.no_context = model.advance(model.begin(), UNKNOWN)[1]
        gap, weights = END if language.spaced else "", defaultdict[str, float](float)
        for unit in model.vocabulary():
            if unit not in MARKS:
                for words in _spellings(model, unit):
                    key = gap.join(key_of(word, language) for word in words)
                    if 0 < len(key.encode(errors="replace")) < 2 * LONGEST_BYTES:
                        self.units[key].append(unit)
                        weights[key + END] += 10 ** model.advance(self.no_context, unit)[0]
        self.units = dict(self.units)
        self.unigrams = Prefixes.of(weights)
        self.has_strings = language.spaced and bool(model.units.strings)
        self.commonest = lru_cache(20_000)(self._commonest)

    def _commonest(self, prefix: str) -> tuple[list[str], float]:
        """The commonest units that begin so, and the unigram probability of the others."""
        first, last = self.unigrams.span(prefix)
        weights = self.unigrams.weights(first, last)
        places = np.argsort(-weights)[:_ASKED_WORDS]
        units = [unit for key in self.unigrams.strings(first + places) for unit in self.units[key[:-1]]]
        return list(dict.fromkeys(units)), max(float(weights.sum() - weights[places].sum()), 0.0)


class NgramWords:
    """The model takes `share` of the probability, and the lexicon the rest. For one window's search."""

    def __init__(self, prefixes: NgramPrefixes, lexicon: Lexicon, share: float) -> None:
        self._prefixes, self._lexicon, self._share = prefixes, lexicon, share
        self._model = prefixes.model
        self._unknown = self._model.advance(prefixes.no_context, UNKNOWN)[0]
        self._masses: dict[tuple[Hashable, str], float] = {}

    def begin(self) -> Hashable:
        return self._model.begin()

    def mass(self, context: Hashable, prefix: str) -> float:
        if (mass := self._masses.get((context, prefix))) is None:
            advance = self._model.advance
            units, others = self._prefixes.commonest(prefix)
            listed = sum(10 ** advance(context, unit)[0] for unit in units)
            if others:
                listed += others * min(10 ** (advance(context, UNKNOWN)[0] - self._unknown), 1.0)
            mass = self._masses[context, prefix] = self._share * listed + self._rest(prefix)
        return mass

    def close(self, context: Hashable, word: str) -> list[tuple[float, Hashable, str]]:
        """A sentence may end after any word. Punctuation is never consulted, so none is favoured."""
        advance = self._model.advance
        scored = [advance(context, unit) for unit in self._prefixes.units.get(word, ())]
        probability = self._share * sum(10**score for score, _ in scored) + self._rest(word + END)
        after = max(scored, key=lambda each: each[0])[1] if scored else self._prefixes.no_context
        following = [(probability, after, "")]
        if (ending := 10 ** advance(after, SENTENCE_END)[0]) >= _LEAST_SENTENCE_END:
            # The lexicon's share goes on in any case, and must not count twice.
            following.append((probability * ending * self._share, self._model.begin(), ""))
        if self._prefixes.has_strings and len(self._prefixes.commonest(word + END)[0]) > len(scored):
            following.append((1.0, context, word + END))
        return following

    def _rest(self, prefix: str) -> float:
        return (1 - self._share) * self._lexicon.mass(None, prefix)


def _spellings(model: LanguageModel, unit: str) -> list[tuple[str, ...]]:
    """The words of a unit. Where dialects share one, it is also spelled as the others spell it."""
    words = model.units.split(unit)
    if model.units.ekavian and len(words) == 1:
        from asr_engine.languages.serbo_croatian import yat_variants

        return [(variant,) for variant in dict.fromkeys([unit, *yat_variants(unit)])]
    return [words]
