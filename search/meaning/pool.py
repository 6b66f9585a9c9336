"""The sentences of a few chosen stories, in one table, for a closer look."""

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.scan import Direction
from search.query.matches import Matches


class Pool:
    """Arrays are by sentence, story after story. Each story has at least one."""

    def __init__(self, snapshot: Snapshot, stories: np.ndarray) -> None:
        self._snapshot = snapshot
        self.stories = np.unique(stories)
        edges = self.stories.searchsorted(snapshot.first_stories)
        # By shard: its sentences' rows, and the first of them here.
        self._parts: dict[int, tuple[np.ndarray, int]] = {}
        counts, turns, size = [np.zeros(0, int)], [np.zeros(0, int)], 0
        for number in np.diff(edges).nonzero()[0].tolist():
            shard = snapshot.shards[number]
            own = self.stories[edges[number] : edges[number + 1]] - snapshot.first_stories[number]
            rows = _rows_of(shard.first_rows["sentences"], own)
            self._parts[number] = rows, size
            size += len(rows)
            counts.append(shard.stories["sentences"][own])
            turns.append(
                shard.turn_slots.searchsorted(shard.sentence_slots[rows], "right")
                - 1
                + snapshot.first_turns[number]
            )
        lengths = np.concatenate(counts)
        self.size = size
        self.firsts = lengths.cumsum() - lengths  # by story
        self.owner = np.arange(len(lengths)).repeat(lengths)  # as an index into `stories`
        self.turn = np.concatenate(turns)
        self.said = snapshot.turn_is_spoken[self.turn]
        self._first, self._end = self.firsts[self.owner], (self.firsts + lengths)[self.owner]

    def closeness(self, direction: Direction) -> np.ndarray:
        closeness = np.zeros(self.size, np.float32)
        for number, (rows, first) in self._parts.items():
            if direction.suits(shard := self._snapshot.shards[number]):
                vectors, scales = shard.sentence_vectors[rows], shard.sentences["scale"][rows]
                closeness[first : first + len(rows)] = direction.closeness(
                    vectors, scales, self._snapshot.is_large
                )
        return closeness

    def holding(self, matches: Matches) -> np.ndarray:
        """Whether each sentence has a match."""
        held = np.zeros(self.size, bool)
        for run in matches.runs:
            if run.shard in self._parts:
                rows, first = self._parts[run.shard]
                shard = self._snapshot.shards[run.shard]
                starts = shard.sentence_slots[rows]
                ends = starts + shard.sentences["place_count"][rows]
                held[first : first + len(rows)] |= run.slots.searchsorted(starts) < run.slots.searchsorted(
                    ends
                )
        return held

    def sum_around(self, values: np.ndarray, reach: int) -> np.ndarray:
        """Over each sentence and `reach` on either side of it, within its story."""
        sums, at = np.r_[0, values.cumsum(dtype=float)], np.arange(self.size)
        return sums[np.minimum(at + reach + 1, self._end)] - sums[np.maximum(at - reach, self._first)]

    def best(self, scores: np.ndarray) -> np.ndarray:
        """Each story's first sentence with its highest score."""
        (tops,) = (scores == np.maximum.reduceat(scores, self.firsts)[self.owner]).nonzero()
        return tops[np.unique(self.owner[tops], return_index=True)[1]]


def _rows_of(first_rows: np.ndarray, stories: np.ndarray) -> np.ndarray:
    firsts = first_rows[stories]
    counts = first_rows[stories + 1] - firsts
    return np.arange(counts.sum()) + (firsts - (counts.cumsum() - counts)).repeat(counts)
