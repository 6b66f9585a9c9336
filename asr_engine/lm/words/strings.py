"""Word strings: frequent sequences that become single units of a model (Takagi, Oguro and Ozeki)."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
from scipy.special import xlogy

from asr_engine.languages import language_for
from asr_engine.lm.marks import MARKS
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.counting import Counts, count_ngrams
from asr_engine.records import ModelError

Criterion = Literal["ratio", "function-words", "short-words"]
Strings = list[tuple[str, ...]]

MIN_COUNT = 5
_MAX_SHORT_PHONES = 2
_MAX_SHORT_RUN = 5


def choose_strings(
    sentences: Iterable[Sequence[str]],
    language: str,
    criterion: Criterion,
    number: int,
    min_count: int = MIN_COUNT,
) -> Strings:
    """The best strings first."""
    corpus, speech = Corpus.from_sentences(sentences), language_for(language)
    if criterion == "ratio":
        return _by_ratio(count_ngrams(corpus, 2), number, min_count)
    if criterion == "function-words":
        return _frequent_runs(corpus, speech.is_function_word, 2, number, min_count)
    if criterion == "short-words":

        def is_short(word: str) -> bool:
            return any(len(phones) <= _MAX_SHORT_PHONES for phones in speech.pronunciations(word)[:1])

        return _frequent_runs(corpus, is_short, _MAX_SHORT_RUN, number, min_count)
    raise ModelError(f"Strings are chosen by ratio, function-words or short-words, not {criterion!r}.")


def log_likelihood_ratio(
    together: np.ndarray, first: np.ndarray, second: np.ndarray, total: int
) -> np.ndarray:
    """Dunning's test of a pair against independence, from the counts of the pair and of each word."""
    cells = (together, first - together, second - together, total - first - second + together)
    margins = (first, total - first, second, total - second)
    return xlogy(total, total) + sum(xlogy(n, n) for n in cells) - sum(xlogy(n, n) for n in margins)


def _by_ratio(counts: Counts, number: int, min_count: int) -> Strings:
    pairs, together = counts.tree.rows(1), counts.occurrences[1].astype(np.float64)
    first, second = counts.occurrences[0].astype(np.float64)[pairs.T]
    total = int(together.sum())
    ratios = log_likelihood_ratio(together, first, second, total)
    # The ratio is also high for two words that avoid each other.
    fit = (pairs >= len(MARKS)).all(axis=1) & (together >= min_count) & (together * total > first * second)
    best = pairs[fit][np.argsort(-ratios[fit], kind="stable")[:number]]
    return [tuple(counts.tree.words[word] for word in pair) for pair in best]


def _frequent_runs(
    corpus: Corpus, qualifies: Callable[[str], bool], longest: int, number: int, min_count: int
) -> Strings:
    frequent = [
        word for word, count in zip(corpus.words, corpus.word_counts(), strict=True) if count >= min_count
    ]
    counts = count_ngrams(corpus.with_vocabulary(word for word in frequent if qualifies(word)), longest)
    runs = []
    for level in range(1, longest):
        rows, occurrences = counts.tree.rows(level), counts.occurrences[level]
        fit = (rows >= len(MARKS)).all(axis=1) & (occurrences >= min_count)
        runs += zip((-occurrences[fit]).tolist(), rows[fit].tolist(), strict=True)
    return [tuple(counts.tree.words[word] for word in row) for _, row in sorted(runs)[:number]]
