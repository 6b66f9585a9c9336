"""Minimum discrimination information adaptation (Kneser, Peters and Klakow, 1997)."""

from collections.abc import Iterable, Sequence

import numpy as np

from asr_engine.lm.marks import BEGIN_ID, END_ID, MARKS, NEVER, UNKNOWN_ID
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.model import BackoffModel, to_log, to_probability
from asr_engine.records import FormatError

DEFAULT_POWER = 0.5
_STEADY_STATE_STEPS = 12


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
    background = word_shares(model)
    seen = np.count_nonzero(counts)
    adapted = (counts + seen * background) / (counts.sum() + seen)  # Witten-Bell
    return _rescaled(model, (adapted / background) ** power)


def word_shares(model: BackoffModel) -> np.ndarray:
    """How often the model says each word: the steady state of its n-grams.

    Its unigrams will not do. Under Kneser-Ney they count contexts, and so understate frequent words.
    """
    tree, levels = model.tree, range(model.order)
    probabilities = [to_probability(level) for level in model.log_probs]
    backoffs = [to_probability(level) for level in model.backoffs]
    last_words = [tree.last_words(level) for level in levels]
    # The chance that each n-gram is the longest listed one that ends at a place in the text.
    reached = [probabilities[0], *(np.zeros(size) for size in tree.sizes[1:])]
    for _ in range(_STEADY_STATE_STEPS if backoffs else 0):
        ended = sum(reached[level][last_words[level] == END_ID].sum() for level in levels)
        contexts = [np.where(last_words[level] == END_ID, 0, reached[level]) for level in levels]
        contexts[0][BEGIN_ID] = ended
        reached = [np.zeros(size) for size in tree.sizes]
        handed = contexts[-1]
        for level in levels[:0:-1]:
            below, size = level - 1, tree.sizes[level - 1]
            asked = contexts[below] + np.bincount(tree.suffixes[level], handed, size)
            handed = asked * backoffs[below]
            reached[level] += asked[tree.contexts(level)] * probabilities[level]
            # What a context hands down must not reach the words that it lists itself.
            reached[below] -= probabilities[below] * np.bincount(
                tree.suffixes[level], handed[tree.contexts(level)], size
            )
        reached[0] += handed.sum() * probabilities[0]
    shares = sum(np.bincount(last_words[level], reached[level], len(tree.words)) for level in levels)
    return np.maximum(shares / np.sum(shares), 10.0**NEVER)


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
