"""A row of the table, and the comparison of two models that fills most rows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.perplexity import known_mask
from benchmarks.intervals import interval, resamples
from benchmarks.lm.news import Sentences


@dataclass(frozen=True)
class Gain:
    method: str
    language: str
    before: str
    after: str
    change: str
    published: str = ""


def perplexity_gain(
    method: str,
    language: str,
    before: LanguageModel,
    after: LanguageModel,
    text: Sentences,
    published: str = "",
) -> Gain:
    return pooled_gain(method, language, [(before, after, text)], published)


def pooled_gain(
    method: str,
    language: str,
    trials: Iterable[tuple[LanguageModel, LanguageModel, Sentences]],
    published: str = "",
) -> Gain:
    """Perplexity per original word that the models know, with a 95% interval from resampling sentences."""
    old, old_words, new, words = np.hstack(
        [(*_sentence_scores(before, text), *_sentence_scores(after, text)) for before, after, text in trials]
    )
    if not np.array_equal(old_words, words):
        raise ValueError("Perplexities compare only over the same vocabulary.")
    draws = resamples(len(words))
    low, high = interval(10 ** ((old - new)[draws].sum(axis=1) / words[draws].sum(axis=1)) - 1)
    first, second = (10 ** (-scores.sum() / words.sum()) for scores in (old, new))
    change = f"{second / first - 1:+.1%} ({low:+.1%} to {high:+.1%})"
    return Gain(method, language, f"{first:.1f}", f"{second:.1f}", change, published)


def rate_gain(method: str, language: str, before: float, after: float, published: str = "") -> Gain:
    return Gain(method, language, f"{before:.2%}", f"{after:.2%}", f"{after / before - 1:+.1%}", published)


def _sentence_scores(model: LanguageModel, text: Sentences) -> tuple[np.ndarray, np.ndarray]:
    """Each sentence's log10 probability, and how many original words that covers."""
    units = [model.units.apply(sentence) for sentence in text]
    known, starts = known_mask(model, units), np.cumsum([0, *(len(each) + 1 for each in units[:-1])])
    unknown = np.add.reduceat(~known, starts, dtype=np.int64)
    return np.add.reduceat(model.scores(units) * known, starts), [len(each) + 1 for each in text] - unknown
