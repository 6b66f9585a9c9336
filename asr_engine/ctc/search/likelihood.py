"""CTC's forward and backward passes over a known string of words, for adaptation."""

from collections.abc import Sequence

import numpy as np

from asr_engine.ctc.search.spelling import Speller
from asr_engine.lm.units import JOINER

_LEAST = 1e-12  # of any unit in any frame, so that some path always fits
_SURELY = 0.9


def log_likelihood(
    log_posteriors: np.ndarray, speller: Speller, words: Sequence[str], trusted: Sequence[bool]
) -> float:
    """Of the trusted words. In the place of each other word, anything may stand."""
    units, sure = _states(speller, words, trusted)
    emissions = np.where(sure, _probabilities(log_posteriors, speller)[:, units], 1.0)
    return _forward(emissions, units, np.maximum)[1]


def targets(
    log_posteriors: np.ndarray, speller: Speller, words: Sequence[str], trusted: Sequence[bool]
) -> tuple[np.ndarray, np.ndarray]:
    """The frames of the trusted words, and (frames, units) how likely each unit is there, given the words.

    Where the model is right these are its own posteriors, so learning from them makes it no surer of itself.
    """
    units, sure = _states(speller, words, trusted)
    emissions = _probabilities(log_posteriors, speller)[:, units]
    ahead = _forward(emissions, units, np.add)[0]
    behind = _forward(emissions[::-1, ::-1], units[::-1], np.add)[0]
    shares = ahead * behind[::-1, ::-1] / emissions
    shares /= shares.sum(axis=1, keepdims=True) + 1e-300
    frames = np.flatnonzero(shares[:, sure].sum(axis=1) > _SURELY)
    by_unit = np.zeros((log_posteriors.shape[1], len(frames)), np.float32)
    np.add.at(by_unit, units, shares[frames].T)
    return frames, by_unit.T


def _states(speller: Speller, words: Sequence[str], trusted: Sequence[bool]) -> tuple[np.ndarray, np.ndarray]:
    """Each state's unit, with a blank on either side of each, and whether it belongs to trusted words."""
    units: list[int] = []
    marks = [False]
    for word, sure in zip(words, trusted, strict=True):
        spellings = speller.spellings(word.replace(JOINER, " "))
        spelling = [*(spellings or [()])[0], *[speller.delimiter] * (speller.delimiter >= 0)]
        units += spelling
        marks += [sure and bool(spellings)] * len(spelling)
    states = np.full(2 * len(units) + 1, speller.alphabet.blank)
    states[1::2] = units
    inside = np.repeat([*marks, False], 2)
    return states, inside[1:-2] & inside[2:-1]


def _probabilities(log_posteriors: np.ndarray, speller: Speller) -> np.ndarray:
    return np.exp(speller.prepared(log_posteriors), dtype=np.float64) + _LEAST


def _forward(emissions: np.ndarray, units: np.ndarray, add: np.ufunc) -> tuple[np.ndarray, float]:
    """(frames, states), with each frame scaled to a peak of 1; and the logarithm of the whole."""
    may_skip, ahead, total = units[2:] != units[:-2], np.empty(emissions.shape), 0.0
    row = (np.arange(len(units)) == 0).astype(float)
    for frame, emission in enumerate(emissions):
        reached = row.copy()
        reached[1:] = add(row[1:], row[:-1])
        reached[2:] = add(reached[2:], row[:-2] * may_skip)
        row = reached * emission
        total += np.log(peak := row.max())
        row = ahead[frame] = row / peak
    return ahead, total + float(np.log(add.reduce(row[-2:]) + 1e-300))
