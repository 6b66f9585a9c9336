"""All that the search knows of a language: its words, how they are spelled, and how likely they are."""

import math
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from asr_engine.align.frame_scores import Spelling
from asr_engine.ctc.network.alphabet import NO_UNIT
from asr_engine.ctc.search.prefix_tree import PrefixTree, grow_tree
from asr_engine.ctc.search.spelling import Speller
from asr_engine.lm.marks import BEGIN_ID, END_ID, MARKS
from asr_engine.lm.ngrams.model import BackoffModel, to_log, to_probability
from asr_engine.lm.ngrams.tree import NgramTree
from asr_engine.lm.units import JOINER
from asr_engine.runtime.kernels.ngram import NgramStates

NOT_IN_NGRAM = -1
_SPELLING_EXAMPLES = 20_000  # the likeliest words, from which unknown ones take their spelling
_LONGEST_SPELLING = 60  # units


class Space(NamedTuple):
    """A word's probability is `ngram_share` of the n-gram's, plus its own `listed` probability."""

    tree: PrefixTree
    ngram: NgramStates
    ngram_share: float
    ngram_words: np.ndarray  # each word's number in the n-gram
    listed: np.ndarray
    sentence_start: int
    letters: NgramStates  # over units, numbered after the marks
    word_start: int
    blank: int
    delimiter: int


class SpaceBuilder:
    """Builds a `Space` from words. Another with a few words changed costs far less than the first."""

    def __init__(self, speller: Speller, ngram: BackoffModel | None = None) -> None:
        self.speller = speller
        self._has_ngram = ngram is not None
        self._ngram = ngram or _unigram(list(MARKS), np.eye(len(MARKS))[END_ID])
        self._states = self._ngram.states(math.log(10))
        self._spellings: dict[str, list[Spelling]] = {}
        self._letters: NgramStates | None = None

    def with_words(self, listed: Mapping[str, float], ngram_share: float) -> tuple[list[str], Space]:
        """The n-gram's words, and the `listed` ones with their probabilities."""
        known = self._ngram.tree.words[len(MARKS) :]
        words = list(dict.fromkeys([*known, *listed]))
        numbers = np.arange(len(MARKS), len(MARKS) + len(words))
        numbers[len(known) :] = NOT_IN_NGRAM
        own = np.array([listed.get(word, 0.0) for word in words])
        alone = own.copy()
        alone[: len(known)] += ngram_share * to_probability(self._ngram.log_probs[0][len(MARKS) :])
        each = [self._spelled(word) for word in words]
        owners = np.repeat(np.arange(len(words)), list(map(len, each)))
        tree = grow_tree([s for spellings in each for s in spellings], owners, np.log(alone[owners] + 1e-30))
        if self._letters is None:
            likeliest = (each[number][0] for number in np.argsort(-alone).tolist() if each[number])
            self._letters = self._spelling_model(list(islice(likeliest, _SPELLING_EXAMPLES)))
        return words, Space(
            tree,
            self._states,
            float(ngram_share if self._has_ngram else 1.0),
            numbers.astype(np.int32),
            own,
            int(self._states.state[1 + BEGIN_ID]),
            self._letters,
            int(self._letters.state[1 + BEGIN_ID]),
            self.speller.alphabet.blank,
            self.speller.delimiter,
        )

    def _spelled(self, word: str) -> list[Spelling]:
        """Each with the delimiter that ends it. A word string is spelled with its inner ones too."""
        if (found := self._spellings.get(word)) is None:
            text = " ".join(self._ngram.units.split(word)) if JOINER in word else word
            spellings = self.speller.spellings(text)
            if self._ngram.units.ekavian:
                from asr_engine.languages.serbo_croatian import yat_variants

                spellings += [s for form in yat_variants(text) for s in self.speller.spellings(form)]
            end = () if self.speller.delimiter == NO_UNIT else (self.speller.delimiter,)
            found = [each + end for each in dict.fromkeys(spellings) if len(each) <= _LONGEST_SPELLING]
            self._spellings[word] = found
        return found

    def _spelling_model(self, examples: list[Spelling]) -> NgramStates:
        """A trigram over units, with each order interpolated with the one below (Witten-Bell)."""
        size, delimiter = len(MARKS) + len(self.speller.alphabet.units), self.speller.delimiter
        stream = np.array(
            [n for s in examples for n in (BEGIN_ID, *(u + len(MARKS) for u in s if u != delimiter), END_ID)],
            np.int32,
        )
        rows = [np.stack([stream[i : len(stream) - n + 1 + i] for i in range(n)], axis=1) for n in (2, 3)]
        rows = [each[(each[:, :-1] != END_ID).all(axis=1)] for each in rows]
        tree = NgramTree.from_rows(list(map(str, range(size))), rows)
        counts = np.bincount(stream[stream != BEGIN_ID], minlength=size) + 1.0
        levels, backoffs = [counts / counts.sum()], []
        for level, found in enumerate(rows, 1):
            counts = np.bincount(tree.locate(found), minlength=tree.sizes[level]).astype(float)
            kinds, contexts = tree.sum_by_context(level, np.ones(len(counts))) + 1, tree.contexts(level)
            totals = tree.sum_by_context(level, counts) + kinds
            levels.append((counts + kinds[contexts] * levels[-1][tree.suffixes[level]]) / totals[contexts])
            backoffs.append(to_log(kinds / totals))
        return BackoffModel(tree, list(map(to_log, levels)), backoffs).states(math.log(10))


def _unigram(words: list[str], probabilities: np.ndarray) -> BackoffModel:
    return BackoffModel(NgramTree.of_words(words), [to_log(probabilities)], [])
