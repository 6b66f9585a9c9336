"""Errors utterance by utterance, so that a difference between systems can be given an interval."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from asr_engine.languages import language_for
from benchmarks.harness import Clip
from benchmarks.intervals import interval

Tally = np.ndarray  # (utterances, 2): errors, and units in the reference
_RESAMPLES = 2000


def tally(clips: Sequence[Clip], text: str, language: str) -> Tally:
    """Aligns the whole text at once, so that word times play no part."""
    rules = language_for(language)
    references = [rules.scoring_units(clip.text) for clip in clips]
    lengths = np.array([len(units) for units in references])
    edits = Levenshtein.editops([unit for units in references for unit in units], rules.scoring_units(text))
    owners = np.searchsorted(lengths.cumsum()[:-1], [edit.src_pos for edit in edits], "right")
    return np.column_stack([np.bincount(owners, minlength=len(clips)), lengths])


def rate(*languages: Tally) -> float:
    """Per cent; the mean over the languages."""
    return float(np.mean([100 * each[:, 0].sum() / each[:, 1].sum() for each in languages]))


def difference(first: Sequence[Tally], second: Sequence[Tally]) -> str:
    """In points, with a 95% interval from a paired bootstrap over each language's utterances."""
    random, replicates = np.random.default_rng(0), []
    for _ in range(_RESAMPLES):
        draws = [random.integers(len(each), size=len(each)) for each in first]
        a, b = (
            rate(*(each[drawn] for each, drawn in zip(side, draws, strict=True))) for side in (first, second)
        )
        replicates.append(a - b)
    low, high = interval(replicates)
    return f"{rate(*first) - rate(*second):+.1f} ({low:+.1f} to {high:+.1f})"
