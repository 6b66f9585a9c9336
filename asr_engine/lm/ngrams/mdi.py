"""Minimum discrimination information adaptation (Kneser, Peters and Klakow, 1997)."""

from collections.abc import Iterable, Sequence

import numpy as np

from asr_engine.lm.marks import BEGIN_ID, MARKS, UNKNOWN_ID
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.model import BackoffModel, to_log, to_probability
from asr_engine.lm.ngrams.steady_state import ngram_shares
from asr_engine.records import FormatError

DEFAULT_POWER = 0.5
# The model's own shares weigh as much as this many words of text, so that a short text does no harm.
# Tuned on single Chinese bulletins.
_PRIOR_WORDS = 10_000


def adapt(
    model: BackoffModel, sentences: Iterable[Sequence[str]], power: float = DEFAULT_POWER
) -> BackoffModel:
    """Scales each word, in every context, by (its share of the text / its share under the model) ** power.

    The vocabulary stays as it is: mixing is what brings in new words.
    """
    corpus = Corpus.from_sentences(map(model.units.apply, sentences))
    counts = corpus.with_vocabulary(model.tree.words).word_counts()
    if not counts[len(MARKS) :].any():
        raise FormatError("The text to adapt to has no word that the model knows.")
    counts[[BEGIN_ID, UNKNOWN_ID]] = 0
    background = ngram_shares(model)[0]
    adapted = (counts + _PRIOR_WORDS * background) / (counts.sum() + _PRIOR_WORDS)
    return _rescaled(model, (adapted / background) ** power)


def _rescaled(model: BackoffModel, scales: np.ndarray) -> BackoffModel:
    """Exact: each context's new total follows from its listed words and the total of its suffix."""
    tree = model.tree
    shorter = to_probability(model.log_probs[0]) * scales
    totals = np.array([shorter.sum()])
    log_probs = [to_log(shorter / totals)]
    for level in range(1, tree.order):
        scaled = to_probability(model.log_probs[level]) * scales[tree.last_words(level)]
        unlisted = totals[tree.suffixes[level - 1]] - tree.sum_by_context(
            level, shorter[tree.suffixes[level]]
        )
        handed_down = to_probability(model.backoffs[level - 1]) * np.maximum(unlisted, 0)
        totals = tree.sum_by_context(level, scaled) + handed_down
        log_probs.append(to_log(scaled / totals[tree.contexts(level)]))
        shorter = scaled
    return BackoffModel.normalised(tree, log_probs, model.units)
