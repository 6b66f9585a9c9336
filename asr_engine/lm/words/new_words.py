"""Collects new Chinese words in rounds: split, join the neighbours that belong together, split again."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import inf, log2

from asr_engine.languages import language_for
from asr_engine.languages.chinese.longest_match import LongestMatch, may_be_part_of_name, stands_alone
from asr_engine.languages.text.han import HAN_RUN


@dataclass(frozen=True, kw_only=True)
class Collecting:
    """Tuned on the dev part of the treebank Chinese-GSDSimp, read together with news."""

    rounds: int = 4
    min_count: int = 1
    min_information: float = 7.0  # bits of mutual information
    min_single_information: float = 9.0  # for a pair that is seen just once
    min_name_information: float = 4.0  # for the parts of a foreign name


@dataclass(frozen=True)
class NewWord:
    text: str
    count: int
    information: float  # bits


def collect_words(
    paragraphs: Iterable[str], known: Iterable[str] = (), options: Collecting | None = None
) -> list[NewWord]:
    """Candidates for a person to approve, the most frequent first. They are in simplified characters."""
    options, approved = options or Collecting(), frozenset(known)
    simplified = map(language_for("zh").to_script, paragraphs)
    runs = Counter(run for paragraph in simplified for run in HAN_RUN.findall(paragraph))
    splitter = LongestMatch(approved)
    splits = {run: splitter.split(run) for run in runs}
    found: dict[str, float] = {}
    for _ in range(options.rounds):
        joined = _best_pairs(splits, runs, found, options)
        if not joined:
            break
        found |= {first + second: information for (first, second), information in joined.items()}
        splitter = LongestMatch([*approved, *found])
        for run, words in splits.items():
            if any(pair in joined for pair in pairwise(words)):
                splits[run] = splitter.split(run)
    # A fragment that only led to a longer word is no longer used.
    counts = _word_counts(splits, runs)
    used = [NewWord(text, counts[text], information) for text, information in found.items() if counts[text]]
    return sorted(used, key=lambda word: (-word.count, -word.information, word.text))


def _word_counts(splits: dict[str, list[str]], runs: Counter[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for run, words in splits.items():
        for word in words:
            counts[word] += runs[run]
    return counts


def _best_pairs(
    splits: dict[str, list[str]], runs: Counter[str], fragments: dict[str, float], options: Collecting
) -> dict[tuple[str, str], float]:
    """The pairs to join, with their mutual information. Of two that overlap, only the stronger is taken."""
    counts, pairs = _word_counts(splits, runs), Counter[tuple[str, str]]()
    for run, words in splits.items():
        for pair in pairwise(words):
            pairs[pair] += runs[run]
    total = counts.total()
    strong = {}
    for (first, second), together in pairs.items():
        information = log2(together * total / (counts[first] * counts[second]))
        if information >= _bar(first, second, together, fragments, options):
            strong[first, second] = information
    chosen = {}
    for words in splits.values():
        row = [0.0, *(strong.get(pair, 0.0) for pair in pairwise(words)), 0.0]
        for place, pair in enumerate(pairwise(words), 1):
            if row[place - 1] < row[place] >= row[place + 1]:
                chosen[pair] = row[place]
    return chosen


def _bar(first: str, second: str, together: int, fragments: dict[str, float], options: Collecting) -> float:
    """The mutual information that a pair needs. Whole words are never joined, unless they spell a name."""
    if together < options.min_count:
        return inf
    if may_be_part_of_name(first + second):
        return options.min_name_information
    if any(stands_alone(part) or (len(part) > 1 and part not in fragments) for part in (first, second)):
        return inf
    if together > 1:
        return options.min_information
    return options.min_single_information if len(first + second) == 2 else inf
