"""Word strings: frequent sequences that become single units of a model (Takagi, Oguro and Ozeki)."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
from scipy.special import xlogy

from asr_engine.languages import language_for
from asr_engine.lm.marks import MARKS
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.counting import Counts, count_ngrams
from asr_engine.lm.ngrams.tree import ABSENT, NgramTree
from asr_engine.lm.units import JOINER
from asr_engine.records import ModelError

Criterion = Literal["ratio", "function-words", "short-words"]
Strings = list[tuple[str, ...]]

MIN_COUNT = 5
_ROUNDS = 5
# Of its rarer word's occurrences, that a pair must hold. Joining looser pairs splits the evidence on both
# words, and raised perplexity on Japanese news.
_MIN_SHARE = 0.5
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
        return _by_ratio(corpus, number, min_count)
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


def _by_ratio(corpus: Corpus, number: int, min_count: int) -> Strings:
    """In rounds, so that a pair can grow: に よる, then に よる と."""
    spelled: Strings = [(word,) for word in corpus.words]
    words = len(spelled)
    for rounds_left in range(_ROUNDS, 0, -1):
        wanted = math.ceil((number - len(spelled) + words) / rounds_left)
        pairs = _unchained(_ranked_pairs(count_ngrams(corpus, 2), min_count), wanted)
        if not pairs:
            break
        spelled += [spelled[first] + spelled[second] for first, second in pairs]
        corpus = _with_joined(corpus, pairs)
    return list(dict.fromkeys(spelled[words:]))


def _ranked_pairs(counts: Counts, min_count: int) -> np.ndarray:
    pairs, together = counts.tree.rows(1), counts.occurrences[1].astype(np.float64)
    first, second = counts.occurrences[0].astype(np.float64)[pairs.T]
    total = int(together.sum())
    fit = (pairs >= len(MARKS)).all(axis=1) & (together >= min_count)
    fit &= together >= _MIN_SHARE * np.minimum(first, second)
    return pairs[fit][np.argsort(-log_likelihood_ratio(together, first, second, total)[fit], kind="stable")]


def _unchained(ranked: np.ndarray, wanted: int) -> list[tuple[int, int]]:
    """The best pairs of which none ends with a word that another begins with."""
    pairs: list[tuple[int, int]] = []
    firsts, seconds = set(), set()
    for first, second in ranked.tolist():
        if len(pairs) < wanted and first != second and first not in seconds and second not in firsts:
            pairs.append((first, second))
            firsts.add(first)
            seconds.add(second)
    return pairs


def _with_joined(corpus: Corpus, pairs: list[tuple[int, int]]) -> Corpus:
    """Each pair becomes a new word, numbered in order after the others."""
    joined = NgramTree.from_rows(corpus.words, [np.array(pairs)])
    numbers = len(corpus.words) + np.argsort(joined.locate(np.array(pairs)))
    entries = joined.find(1, corpus.tokens[:-1], corpus.tokens[1:])
    places, tokens = np.flatnonzero(entries != ABSENT), corpus.tokens.copy()
    tokens[places] = numbers[entries[places]]
    names = [JOINER.join(corpus.words[word] for word in pair) for pair in pairs]
    return Corpus([*corpus.words, *names], np.delete(tokens, places + 1), corpus.workspace)


def _frequent_runs(
    corpus: Corpus, qualifies: Callable[[str], bool], longest: int, number: int, min_count: int
) -> Strings:
    frequent = [
        word for word, count in zip(corpus.words, corpus.word_counts(), strict=True) if count >= min_count
    ]
    counts = count_ngrams(corpus.with_vocabulary(word for word in frequent if qualifies(word)), longest)
    runs: list[tuple[int, list[int]]] = []
    for level in range(1, longest):
        rows, occurrences = counts.tree.rows(level), counts.occurrences[level]
        fit = (rows >= len(MARKS)).all(axis=1) & (occurrences >= min_count)
        runs += zip((-occurrences[fit]).tolist(), rows[fit].tolist(), strict=True)
    return [tuple(counts.tree.words[word] for word in row) for _, row in sorted(runs)[:number]]
