"""How likely some words are, where the words between them are not known."""

from collections.abc import Sequence

import numpy as np

from asr_engine.decode.hybrid.spelling import Speller, Spelling


def log_likelihood(log_posteriors: np.ndarray, speller: Speller, words: Sequence[Spelling | None]) -> float:
    """Along the best path. A word that is None may be anything, and costs nothing."""
    scores, blank = speller.prepared(log_posteriors), speller.alphabet.blank
    anything = scores.shape[1]
    scores = np.column_stack([scores, np.zeros(len(scores))])
    units: list[int] = []
    for word in words:
        if word is not None:
            units += [*word, speller.delimiter] if speller.delimiter >= 0 else word
        elif units[-1:] != [anything]:
            units.append(anything)
    states = np.full(2 * len(units) + 1, blank)
    states[1::2] = units
    may_skip = np.where(states[2:] != states[:-2], 0, -np.inf)
    ahead = np.where(np.arange(len(states)) == 0, 0, -np.inf)
    for frame in scores[:, states]:
        near = np.maximum(ahead[1:], ahead[:-1])
        near[1:] = np.maximum(near[1:], ahead[:-2] + may_skip)
        ahead = np.append(ahead[0], near) + frame
    return float(ahead[-3:].max())
