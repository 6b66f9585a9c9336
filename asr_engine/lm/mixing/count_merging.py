"""One model from the weighted counts of several texts: the older way to mix, kept for comparison."""

from collections.abc import Sequence

import numpy as np

from asr_engine.lm.mixing.weights import normalised_weights
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.perplexity import measure_perplexity
from asr_engine.lm.training import Training, train_on

_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)


def merge_counts(corpora: Sequence[Corpus], weights: Sequence[float], options: Training) -> BackoffModel:
    """Each occurrence counts as its source's weight. Discounts follow the plain counts, and scale along."""
    shares = normalised_weights(weights, len(corpora))
    used = [(corpus, share) for corpus, share in zip(corpora, shares, strict=True) if share]
    stretches = [(len(corpus.tokens), share) for corpus, share in used]
    return train_on(Corpus.joined([corpus for corpus, _ in used]), options, stretches)


def fit_count_weights(
    corpora: Sequence[Corpus],
    mixture_weights: Sequence[float],
    held_out: Sequence[Sequence[str]],
    options: Training,
) -> list[float]:
    """By trial, for there is no EM for these: from plain pooling to the shares that the mixture gives."""
    per_word = np.array(mixture_weights) / [len(corpus.tokens) for corpus in corpora]
    trials = [
        normalised_weights(np.where(per_word > 0, per_word**power, 0).tolist(), len(corpora))
        for power in _POWERS
    ]
    return min(
        trials,
        key=lambda weights: (
            measure_perplexity(merge_counts(corpora, weights, options), held_out).known_perplexity
        ),
    )
