"""How well a model predicts a text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END, NEVER
from asr_engine.records import FormatError

_SENTENCES_AT_ONCE = 20_000
_IMPOSSIBLE = NEVER + 10  # back-offs may lift the score of "never" a little


@dataclass(frozen=True)
class Perplexity:
    """Per original word, whatever the model joins. Each sentence's end counts as a word."""

    perplexity: float  # unknown words score as <unk>, or are left out if the model has none
    known_perplexity: float  # unknown words are left out
    sentences: int
    words: int
    unknown_words: int


def measure_perplexity(model: LanguageModel, sentences: Iterable[Sequence[str]]) -> Perplexity:
    remaining = iter(sentences)
    sentence_count = word_count = unknown_count = impossible_count = 0
    total = known_total = 0.0
    while batch := list(islice(remaining, _SENTENCES_AT_ONCE)):
        units = [model.units.apply(sentence) for sentence in batch]
        scores, known = model.scores(units), known_mask(model, units)
        possible = known | (scores > _IMPOSSIBLE)
        sentence_count += len(batch)
        word_count += sum(map(len, batch))
        unknown_count += int(np.count_nonzero(~known))
        impossible_count += int(np.count_nonzero(~possible))
        total += float(scores[possible].sum())
        known_total += float(scores[known].sum())
    if not word_count:
        raise FormatError("The text has no words.")
    predicted = word_count + sentence_count
    return Perplexity(
        perplexity=10 ** (-total / (predicted - impossible_count)),
        known_perplexity=10 ** (-known_total / (predicted - unknown_count)),
        sentences=sentence_count,
        words=word_count,
        unknown_words=unknown_count,
    )


def known_mask(model: LanguageModel, sentences: Iterable[Sequence[str]]) -> np.ndarray:
    """In step with `model.scores`."""
    return np.array([word in model for sentence in sentences for word in (*sentence, END)], bool)
