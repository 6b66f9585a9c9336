"""How often a model says each of its n-grams."""

import numpy as np

from asr_engine.lm.marks import BEGIN_ID, END_ID, NEVER
from asr_engine.lm.ngrams.model import BackoffModel, to_probability

_STEPS = 12


def ngram_shares(model: BackoffModel) -> list[np.ndarray]:
    """Per level, the chance that each n-gram ends at a given place of an endless text drawn from the model.

    Multiplying out the lower orders will not do. Under Kneser-Ney they count contexts, and so understate
    whatever is frequent. <s> has the share of </s>, which it follows.
    """
    tree, levels = model.tree, range(model.order)
    probabilities = [to_probability(level) for level in model.log_probs]
    backoffs = [to_probability(level) for level in model.backoffs]
    last_words = [tree.last_words(level) for level in levels]
    # The chance that each n-gram is the longest listed one that ends at a place in the text.
    reached = [probabilities[0], *(np.zeros(size) for size in tree.sizes[1:])]
    for _ in range(_STEPS if backoffs else 0):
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
    for level in levels[:0:-1]:
        reached[level - 1] += np.bincount(tree.suffixes[level], reached[level], tree.sizes[level - 1])
    total = reached[0].sum()
    reached[0][BEGIN_ID] = reached[0][END_ID]
    return [np.maximum(level / total, 10.0**NEVER) for level in reached]
