"""From counts to a model: interpolated modified Kneser-Ney (Chen and Goodman, 1998) and Witten-Bell."""

from collections.abc import Sequence
from typing import Literal

import numba
import numpy as np

from asr_engine.lm.marks import BEGIN_ID, NEVER
from asr_engine.lm.ngrams.counting import Counts
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.ngrams.tree import WORD_BITS

Smoothing = Literal["kneser-ney", "witten-bell"]

# Discounts are indexed by count: 0, 1, 2, and 3 or more.
FIXED_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])
# Witten-Bell adds one to each count that was seen, and hands that one to the shorter context.
_ONE_IF_SEEN = np.array([0.0, 1.0, 1.0, 1.0])


def estimate(
    counts: Counts, smoothing: Smoothing = "kneser-ney", min_counts: Sequence[int] = ()
) -> BackoffModel:
    """`min_counts` gives, from bigrams up and never falling, how often an n-gram must occur to be listed.

    The last holds for all higher orders. What is cut off gives its whole mass to the shorter context.
    """
    tree, zeros = counts.tree, counts.workspace.zeros
    floors = [0, *min_counts, *[max(min_counts, default=0)] * tree.order]
    log_probs, backoffs = [], []
    shorter = np.array([-np.log10(len(tree.words) - 1)], np.float32)  # uniform over all but <s>
    for level, keys in enumerate(tree.keys):
        evidence = _evidence(counts, level, smoothing)
        if smoothing == "kneser-ney":
            discounts, additions = kneser_ney_discounts(evidence), np.zeros(4)
        else:
            discounts = additions = _ONE_IF_SEEN
        weights = counts.weights[level] if counts.weights else np.empty(0, np.float32)
        log_probs.append(zeros(len(keys), np.float32))
        backoffs.append(zeros(len(shorter), np.float32))
        _interpolate(
            (keys, tree.suffixes[level], counts.occurrences[level], evidence, weights),
            (discounts, additions, floors[level]),
            shorter,
            log_probs[-1],
            backoffs[-1],
        )
        shorter = log_probs[-1]
    log_probs[0][BEGIN_ID] = NEVER
    model = BackoffModel(tree, log_probs, backoffs[1:])
    if max(floors) <= 1:
        return model
    return model.restricted(
        [times >= floor for times, floor in zip(counts.occurrences, floors, strict=False)]
    )


def kneser_ney_discounts(evidence: np.ndarray) -> np.ndarray:
    """Chen and Goodman's estimate, or fixed discounts where the text is too small or odd to give one."""
    _, once, twice, thrice, four_times = _counts_of_counts(evidence)
    if not (once and twice and thrice):
        return FIXED_DISCOUNTS
    ratio = once / (once + 2 * twice)
    discounts = np.array(
        [0, 1 - 2 * ratio * twice / once, 2 - 3 * ratio * thrice / twice, 3 - 4 * ratio * four_times / thrice]
    )
    return discounts if (discounts[1:] > 0).all() else FIXED_DISCOUNTS


def _evidence(counts: Counts, level: int, smoothing: Smoothing) -> np.ndarray:
    """What is smoothed. Below its top order, Kneser-Ney counts the different words that come before."""
    evidence = counts.occurrences[level]
    if smoothing == "kneser-ney" and level + 1 < counts.tree.order:
        evidence = counts.workspace.zeros(len(evidence), np.int32)
        _count_predecessors(counts.tree.suffixes[level + 1], counts.occurrences[level], evidence)
    if level == 0:
        evidence = evidence.copy()
        evidence[BEGIN_ID] = 0  # it is never predicted
    return evidence


@numba.njit(cache=True)
def _count_predecessors(suffixes: np.ndarray, occurrences: np.ndarray, predecessors: np.ndarray) -> None:
    for suffix in suffixes:
        predecessors[suffix] += 1
    for entry in range(len(predecessors)):
        if predecessors[entry] == 0:  # it opens a sentence
            predecessors[entry] = occurrences[entry]


@numba.njit(cache=True)
def _counts_of_counts(evidence: np.ndarray) -> np.ndarray:
    histogram = np.zeros(5, np.int64)
    for count in evidence:
        if count < 5:
            histogram[count] += 1
    return histogram


@numba.njit(cache=True)
def _interpolate(
    level: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    rule: tuple[np.ndarray, np.ndarray, int],
    shorter: np.ndarray,
    log_probs: np.ndarray,
    backoffs: np.ndarray,
) -> None:
    """Fills one level's log10 probabilities and its contexts' back-offs, given those of the level below."""
    keys, suffixes, occurrences, evidence, weights = level
    discounts, additions, floor = rule
    # A loop of its own lets the processor overlap these scattered reads.
    for entry in range(len(keys)):
        log_probs[entry] = shorter[suffixes[entry]]

    def masses(entry: int) -> tuple[float, float]:
        """What an n-gram keeps, and what it hands to the shorter context."""
        weight = weights[entry] if len(weights) else 1.0
        band = min(evidence[entry], 3)
        whole = evidence[entry] + additions[band]
        handed = discounts[band] if occurrences[entry] >= floor else whole
        return weight * (whole - handed), weight * handed

    start = 0
    while start < len(keys):
        context, stop = keys[start] >> WORD_BITS, start
        total = reserve = 0.0
        while stop < len(keys) and keys[stop] >> WORD_BITS == context:
            kept, handed = masses(stop)
            total += kept + handed
            reserve += handed
            stop += 1
        backoffs[context] = np.log10(reserve / total)
        for entry in range(start, stop):
            inherited = reserve * np.exp(np.log(10.0) * log_probs[entry])
            log_probs[entry] = min(0.0, np.log10((masses(entry)[0] + inherited) / total))
        start = stop
