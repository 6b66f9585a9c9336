"""A set of n-grams as a tree of sorted integer arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

WORD_BITS = 32
WORD_MASK = (1 << WORD_BITS) - 1
ABSENT = -1


def pack(contexts: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Keys. One is negative if its context or word is ABSENT."""
    return contexts.astype(np.int64) << WORD_BITS | words


@dataclass(frozen=True)
class NgramTree:
    """Level k holds the (k+1)-grams. An entry is a place in a level; at level 0 it is the word's number.

    With each n-gram, the tree holds its context (all but the last word) and its suffix (all but the first).
    Both are entries of the level below. Under level 0 lies the empty n-gram alone, as entry 0.
    """

    words: list[str]
    keys: list[np.ndarray]  # per level, int64, ascending: the context's entry, then the last word's number
    suffixes: list[np.ndarray]  # per level, int32

    @classmethod
    def of_words(cls, words: list[str]) -> "NgramTree":
        return cls(words, [np.arange(len(words), dtype=np.int64)], [np.zeros(len(words), np.int32)])

    @classmethod
    def from_rows(cls, words: list[str], rows: Sequence[np.ndarray]) -> "NgramTree":
        """The smallest tree with these n-grams. rows[k] is (n-grams, k + 2) word numbers, in any order."""
        tree, wanted = cls.of_words(words), list(rows)
        while tree.order <= len(wanted):
            level_rows = wanted[tree.order - 1]
            contexts, suffixes = tree.locate(level_rows[:, :-1]), tree.locate(level_rows[:, 1:])
            lacking = [level_rows[contexts == ABSENT, :-1], level_rows[suffixes == ABSENT, 1:]]
            if any(map(len, lacking)):
                wanted[tree.order - 2] = np.concatenate([wanted[tree.order - 2], *lacking])
                tree = cls(words, tree.keys[:-1], tree.suffixes[:-1])
            else:
                keys, firsts = np.unique(pack(contexts, level_rows[:, -1]), return_index=True)
                tree = tree.with_level(keys, suffixes[firsts])
        return tree

    @property
    def order(self) -> int:
        return len(self.keys)

    @property
    def sizes(self) -> list[int]:
        return [len(keys) for keys in self.keys]

    def with_level(self, keys: np.ndarray, suffixes: np.ndarray) -> "NgramTree":
        return NgramTree(self.words, [*self.keys, keys], [*self.suffixes, suffixes])

    def contexts(self, level: int) -> np.ndarray:
        return self.keys[level] >> WORD_BITS

    def last_words(self, level: int) -> np.ndarray:
        return self.keys[level] & WORD_MASK

    def sum_by_context(self, level: int, values: np.ndarray) -> np.ndarray:
        """For each entry of the level below, the sum over the n-grams that continue it."""
        sums = np.bincount(self.contexts(level), values, len(self.keys[level - 1]) if level else 1)
        return sums.astype(np.float64, copy=False)  # an empty level gives integers

    def rows(self, level: int, entries: slice = slice(None)) -> np.ndarray:
        """(n-grams, level + 1) word numbers."""
        keys = self.keys[level][entries]
        rows = np.empty((len(keys), level + 1), np.int32)
        for column in range(level, 0, -1):
            rows[:, column] = keys & WORD_MASK
            keys = self.keys[column - 1][keys >> WORD_BITS]
        rows[:, 0] = keys
        return rows

    def find(self, level: int, contexts: np.ndarray, words: np.ndarray) -> np.ndarray:
        """The entry of each context followed by its word, or ABSENT."""
        keys, wanted = self.keys[level], pack(contexts, words)
        entries = np.full(len(wanted), ABSENT, np.int32)
        if len(keys):
            ascending = np.argsort(wanted)  # searching in order keeps to the cache
            wanted = wanted[ascending]
            places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            entries[ascending] = np.where(keys[places] == wanted, places, ABSENT)
        return entries

    def locate(self, rows: np.ndarray) -> np.ndarray:
        """The entry of each row of word numbers, or ABSENT."""
        entries = rows[:, 0]
        for level in range(1, rows.shape[1]):
            entries = self.find(level, entries, rows[:, level])
        return entries

    def subtree(self, keep: Sequence[np.ndarray]) -> "NgramTree":
        """`keep` masks each level. It holds all words, and the context and suffix of all it holds."""
        tree = NgramTree.of_words(self.words)
        for level in range(1, self.order):
            moved = np.cumsum(keep[level - 1], dtype=np.int32) - 1
            keys = self.keys[level][keep[level]]
            tree = tree.with_level(
                pack(moved[keys >> WORD_BITS], keys & WORD_MASK), moved[self.suffixes[level][keep[level]]]
            )
        return tree
