"""Linear interpolation of any models, computed at each query."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import cast

import numpy as np

from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import NEVER
from asr_engine.lm.mixing.weights import em_weights, normalised_weights, select_weights
from asr_engine.lm.perplexity import known_mask
from asr_engine.lm.units import common_units
from asr_engine.records import FormatError


class Mixture(LanguageModel):
    """A model gives nothing to the words that only the others know, so the whole sums to 1."""

    def __init__(self, models: Sequence[LanguageModel], weights: Sequence[float]) -> None:
        shares = normalised_weights(weights, len(models))
        self._models = [model for model, share in zip(models, shares, strict=True) if share]
        self._weights = [share for share in shares if share]
        self.order = max(model.order for model in self._models)
        self.units = common_units([model.units for model in self._models])

    def begin(self) -> Hashable:
        return tuple(model.begin() for model in self._models)

    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        known, total, states = word in self, 0.0, []
        for model, weight, before in zip(self._models, self._weights, cast(tuple, state), strict=True):
            score, after = model.advance(before, word)
            states.append(after)
            if not known or word in model:
                total += weight * 10**score
        return math.log10(total) if total else NEVER, tuple(states)

    def __contains__(self, word: str) -> bool:
        return any(word in model for model in self._models)

    def vocabulary(self) -> Iterable[str]:
        return dict.fromkeys(word for model in self._models for word in model.vocabulary())

    def scores(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        probabilities, _ = _probabilities(self._models, list(sentences))
        return np.log10(np.maximum(np.array(self._weights) @ probabilities, 10**NEVER))


def fit_weights(
    models: Sequence[LanguageModel], held_out: Iterable[Sequence[str]], *, select: bool = False
) -> list[float]:
    """The weights that predict the held-out text best. With `select`, those that hardly help are zero."""
    units = common_units([model.units for model in models])
    sentences = [units.apply(sentence) for sentence in held_out]
    if not any(sentences):
        raise FormatError("The held-out text has no words.")
    probabilities, known = _probabilities(models, sentences)
    # How much a model sets aside for unknown words says more of its vocabulary than of its worth.
    return (select_weights if select else em_weights)(probabilities[:, known]).tolist()


def _probabilities(
    models: Sequence[LanguageModel], sentences: Sequence[Sequence[str]]
) -> tuple[np.ndarray, np.ndarray]:
    """(models, words) probabilities, and which words any model knows."""
    known = np.array([known_mask(model, sentences) for model in models])
    scores = np.array([model.scores(sentences) for model in models])
    known_to_any = np.logical_or.reduce(known)
    return np.where(known | ~known_to_any, 10.0**scores, 0.0), known_to_any
