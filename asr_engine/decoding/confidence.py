"""How likely each word is to be right: a logistic regression over what the search knows of it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from asr_engine.decoding.words import DecodedWord

_SUREST = 0.999


def confidences(words: Sequence[DecodedWord], unknown: Sequence[bool], fit: Sequence[float]) -> list[float]:
    """`unknown` tells which words no lexicon, model or list has.

    Each acoustic model has its own `fit`: a coefficient for each column of `evidence`.
    """
    return expit(evidence(words, unknown) @ fit).tolist() if words else []


def evidence(words: Sequence[DecodedWord], unknown: Sequence[bool]) -> np.ndarray:
    """(words, 6): a constant; the odds in the lattice and by the acoustic model; the latter for the worse
    neighbour, and in the whole window; and whether the word is unknown."""
    acoustic = np.exp([word.log_probability for word in words])
    posteriors = [
        own if word.posterior is None else word.posterior for word, own in zip(words, acoustic, strict=True)
    ]
    in_lattice, by_sound = logit(np.clip([posteriors, acoustic], 1 - _SUREST, _SUREST))
    around = np.pad(by_sound, 1, "edge")
    ones = np.ones(len(words))
    return np.column_stack(
        [ones, in_lattice, by_sound, np.minimum(around[:-2], around[2:]), by_sound.mean() * ones, unknown]
    )
