"""Scores each sentence of the likeliest stories by meaning and by clues together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.clues import Clue
from search.meaning.pool import Pool
from search.meaning.scan import Direction, closest_passages

_MOMENTS_APART = 5  # sentences
_OWN_SENTENCE = 0.04  # so that of two neighbours, the one with the word plays


@dataclass(frozen=True, slots=True, kw_only=True)
class Fusion:
    """Weights and floors were tuned on the first third of XQuAD and of NTREX."""

    sentence_weight: float = 0.7  # of its closeness in meaning
    neighbours_weight: float = 0.3
    words_weight: float = 0.5  # of the share of the clues that are nearby
    names_weight: float = 0.5  # of the share that is there only by sound
    kinship_weight: float = 1.0
    kinship_stories: int = 12  # the best so many are ranked again with it
    nearby_sentences: int = 2  # on either side
    floor: float = 0.32  # below it, a story is noise
    doubt: float = 0.12  # so far above the floor it may still be, and counts only near the closest of all
    near_closest: float = 0.1
    unprompted_floor: float = 0.5  # for alerts, which have no closest story to go by
    floor_sentences: int = 2000  # in a larger archive, the best noise is closer
    floor_rise: float = 0.04  # for each tenfold growth
    closest_stories: int = 100  # that get the closer look

    def floor_for(self, snapshot: Snapshot) -> float:
        sentences = sum(len(shard.sentences) for shard in snapshot.shards)
        return self.floor + self.floor_rise * math.log10(max(sentences / self.floor_sentences, 1))


class Closest:
    """The stories of a pool, each with its best sentence. Arrays are in the order of `pool.stories`."""

    def __init__(self, pool: Pool, sentence_scores: np.ndarray, closeness: np.ndarray) -> None:
        self.pool = pool
        self._sentence_scores = sentence_scores
        best = pool.best(sentence_scores)
        self.scores, self.turns = sentence_scores[best], pool.turn[best]
        self.closeness = closeness[best]  # the part of the score that meaning gave

    def sentences(self, index: int, floor: float, most: int) -> list[int]:
        """A story's best sentences by number, some way apart. The first need not reach the floor."""
        scores = self._sentence_scores[self.pool.owner == index]
        chosen: list[int] = []
        while len(chosen) < most and (not chosen or scores.max() >= floor):
            chosen.append(best := int(scores.argmax()))
            scores[max(best - _MOMENTS_APART, 0) : best + _MOMENTS_APART + 1] = -np.inf
        return chosen


def likeliest_stories(
    snapshot: Snapshot,
    direction: Direction | None,
    clues: Sequence[Clue],
    allowed: np.ndarray,
    options: Fusion,
) -> np.ndarray:
    """By the best passage, and by BM25 over the whole story."""
    rough = (
        closest_passages(snapshot, direction, allowed) if direction else np.zeros(snapshot.size, np.float32)
    )
    for clue in clues:
        rough += options.words_weight * clue.weight * clue.word.saturation()
        if clue.name:
            rough += options.names_weight * clue.weight * clue.name.saturation() * ~clue.word.matches.stories
    (candidates,) = allowed.nonzero()
    if len(candidates) <= options.closest_stories:
        return candidates
    return candidates[np.argpartition(-rough[candidates], options.closest_stories)[: options.closest_stories]]


def fuse(
    pool: Pool, direction: Direction | None, clues: Sequence[Clue], turns: np.ndarray | None, options: Fusion
) -> Closest:
    """Only sentences in `turns` count."""
    reach = options.nearby_sentences
    counting = pool.said if turns is None else pool.said & turns[pool.turn]
    own = pool.closeness(direction) * counting if direction else np.zeros(pool.size)
    neighbours = pool.sum_around(own, reach) / np.maximum(pool.sum_around(counting, reach), 1)
    closeness = options.sentence_weight * own + options.neighbours_weight * neighbours
    scores = closeness.copy()
    for clue in clues:
        here = pool.holding(clue.word.matches) & counting
        evidence = options.words_weight * (pool.sum_around(here, reach) > 0)
        if clue.name:
            by_sound = pool.holding(clue.name.matches) & counting
            evidence = np.maximum(evidence, options.names_weight * (pool.sum_around(by_sound, reach) > 0))
            here |= by_sound
        scores += clue.weight * (evidence + _OWN_SENTENCE * here)
    return Closest(pool, np.where(counting, scores, -np.inf), closeness)
