"""The lexicon as a tree, in which words share their beginnings."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from asr_engine.align.frame_scores import Spelling

ROOT = 0


class PrefixTree(NamedTuple):
    first_child: np.ndarray  # a node's children run up to the next node's first
    unit: np.ndarray  # that leads to each node, ascending among siblings
    look_ahead: np.ndarray  # the best score among the words at or below each node; zero at the root
    first_word: np.ndarray  # a node's words run up to the next node's first
    words: np.ndarray
    most_words: int  # at one node


def grow_tree(spellings: Sequence[Spelling], words: np.ndarray, scores: np.ndarray) -> PrefixTree:
    """Spelling i is that of words[i], which scores about scores[i] in any context."""
    lengths = np.fromiter(map(len, spellings), np.int64, len(spellings))
    letters = np.fromiter(chain.from_iterable(spellings), np.int64, lengths.sum())
    firsts, nodes = np.cumsum(lengths) - lengths, np.zeros(len(spellings), np.int64)
    levels, look_ahead, count = [np.array([-1 << 32])], [np.zeros(1)], 1
    for depth in range(lengths.max(initial=0)):
        going = np.flatnonzero(lengths > depth)
        keys, places = np.unique(nodes[going] << 32 | letters[firsts[going] + depth], return_inverse=True)
        nodes[going] = count + places
        levels.append(keys)
        look_ahead.append(np.full(len(keys), -np.inf))
        np.maximum.at(look_ahead[-1], places, scores[going])
        count += len(keys)
    keys, order, every = np.concatenate(levels), np.argsort(nodes, kind="stable"), np.arange(count + 1)
    return PrefixTree(
        np.searchsorted(keys >> 32, every).astype(np.int32),
        (keys & 0xFFFFFFFF).astype(np.int32),
        np.concatenate(look_ahead).astype(np.float32),
        np.searchsorted(nodes[order], every).astype(np.int32),
        words[order].astype(np.int32),
        int(np.bincount(nodes, minlength=1).max()),
    )
