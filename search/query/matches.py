"""Finds where patterns occur, and counts, filters and joins those places.

Slots stay int32, because numpy would copy a whole list to search it for an int64.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from types import ModuleType

import numpy as np

from search.index import layout
from search.index.shard import Postings, hash_terms
from search.index.snapshot import Snapshot
from search.query.patterns import TermSequence

_TABLE_FROM_SLOTS = 12_000  # from here, a table of all slots is quicker than a binary search for each


@dataclass(frozen=True, slots=True)
class Run:
    """Matches in one shard."""

    shard: int
    slots: np.ndarray  # where each starts; rising, and never empty
    extents: np.ndarray | int  # see `TermSequence.extent`; one number if it holds for all
    postings: Postings | None = None  # if the run is one term's, whole

    def where(self, keep: np.ndarray) -> "Run":
        return Run(
            self.shard,
            self.slots[keep],
            self.extents if isinstance(self.extents, int) else self.extents[keep],
        )

    @property
    def last_slots(self) -> np.ndarray:
        return self.slots + (self.extents >> 1)

    def each_extent(self) -> np.ndarray:
        return (
            np.full(len(self.slots), self.extents, np.int32)
            if isinstance(self.extents, int)
            else self.extents
        )


class Matches:
    """A shard may have several runs, one for each language. No two runs share a slot.

    The runs are computed only when they are needed, so a conjunction that has already failed costs no more.
    """

    def __init__(self, snapshot: Snapshot, runs: Iterable[Run]) -> None:
        self._snapshot = snapshot
        self._lazy_runs = runs

    @cached_property
    def runs(self) -> list[Run]:
        return [run for run in self._lazy_runs if len(run.slots)]

    @cached_property
    def by_shard(self) -> dict[int, list[Run]]:
        runs = defaultdict(list)
        for run in self.runs:
            runs[run.shard].append(run)
        return dict(runs)

    @cached_property
    def counts(self) -> np.ndarray:
        """For each story, its attachments included."""
        if not len(rows := self._attachments):
            return self._row_counts
        totals = self._row_counts.copy()
        np.add.at(totals, self._snapshot.story_of[rows], totals[rows])
        totals[rows] = 0
        return totals

    def in_attachments_of(self, stories: np.ndarray) -> np.ndarray:
        return np.isin(stories, self._snapshot.story_of[self._attachments])

    @cached_property
    def _attachments(self) -> np.ndarray:
        rows = self._snapshot.attachments
        return rows[self._row_counts[rows] > 0]

    @cached_property
    def _row_counts(self) -> np.ndarray:
        snapshot = self._snapshot
        totals = np.zeros(snapshot.size, np.int32)
        for run in self.runs:
            own = totals[snapshot.first_stories[run.shard] :]
            if run.postings and snapshot.is_large:
                _kernels().add_counts(own, run.postings.stories, run.postings.counts)
            else:
                counts = np.bincount(self._rows_of(run))
                own[: len(counts)] += counts
        return totals

    @cached_property
    def stories(self) -> np.ndarray:
        """A mask of those with a match."""
        return self.counts > 0

    def mark_turns(self, turns: np.ndarray) -> None:
        for run in self.runs:
            turns[self._snapshot.first_turns[run.shard] :][self._turns_of(run)] = True

    def turn_counts(self) -> np.ndarray:
        totals = np.zeros(len(self._snapshot.turn_story), np.int32)
        for run in self.runs:
            counts = np.bincount(self._turns_of(run))
            totals[self._snapshot.first_turns[run.shard] :][: len(counts)] += counts
        return totals

    def in_turns(self, allowed: np.ndarray) -> "Matches":
        return self._where(lambda run: allowed[self._snapshot.first_turns[run.shard] :][self._turns_of(run)])

    def in_stories(self, allowed: np.ndarray) -> "Matches":
        story_of, firsts = self._snapshot.story_of, self._snapshot.first_stories
        return self._where(lambda run: allowed[story_of[firsts[run.shard] :][self._rows_of(run)]])

    def near(self, other: "Matches", distance: int) -> "Matches":
        """Those with a match of `other` before or after them, and at most `distance` positions between."""

        def has_partner(run: Run) -> np.ndarray:
            found = np.zeros(len(run.slots), bool)
            for partners in other.by_shard.get(run.shard, ()):
                found |= any_from(partners.slots, run.last_slots + 1, distance)
                found |= any_from(np.sort(partners.last_slots), run.slots - (distance + 1), distance)
            return found

        near = self._where(has_partner)
        return Matches(self._snapshot, near.runs)  # computed now, so that a long chain does not recurse

    @staticmethod
    def union(snapshot: Snapshot, several: Sequence["Matches"]) -> "Matches":
        if len(several) == 1:
            return several[0]
        together = Matches(snapshot, (run for matches in several for run in matches.runs))
        return Matches(snapshot, map(merged, together.by_shard.values()))

    def _where(self, keep: Callable[[Run], np.ndarray]) -> "Matches":
        def kept() -> Iterator[Run]:
            for run in self.runs:
                yield run.where(keep(run))

        return Matches(self._snapshot, kept())

    def _rows_of(self, run: Run) -> np.ndarray:
        return self._owners(run.slots, self._snapshot.shards[run.shard].first_slots)

    def _turns_of(self, run: Run) -> np.ndarray:
        return self._owners(run.slots, self._snapshot.shards[run.shard].turn_slots)

    def _owners(self, slots: np.ndarray, firsts: np.ndarray) -> np.ndarray:
        if self._snapshot.is_large:
            return _kernels().owners(slots, firsts)
        return firsts.searchsorted(slots, "right") - 1


def merged(runs: Sequence[Run]) -> Run:
    """Of matches that start together, the longest stays."""
    first = runs[0]
    if len(runs) == 1:
        return first
    if all(isinstance(run.extents, int) and run.extents == first.extents for run in runs):
        return Run(first.shard, distinct([run.slots for run in runs]), first.extents)
    slots, extents = (
        np.concatenate([run.slots for run in runs]),
        np.concatenate([run.each_extent() for run in runs]),
    )
    order = np.lexsort((extents, slots))
    longest = order[np.append(np.diff(slots[order]) > 0, True)]
    return Run(first.shard, slots[longest], extents[longest])


def distinct(lists: Sequence[np.ndarray]) -> np.ndarray:
    if len(lists) == 1:
        return lists[0]
    slots = np.concatenate(lists)
    slots.sort()
    return slots[np.append(True, slots[1:] != slots[:-1])]


def any_from(rising: np.ndarray, lows: np.ndarray, reach: int) -> np.ndarray:
    """For each low, whether a value lies between it and `reach` above it."""
    ahead = rising.take(rising.searchsorted(lows), mode="clip") - lows
    return (ahead >= 0) & (ahead <= reach)


@cache
def _kernels() -> ModuleType:
    return import_module("search.query.kernels")


def match(snapshot: Snapshot, sequences: Sequence[TermSequence]) -> Matches:
    return Matches(snapshot, _runs_of(snapshot, sequences))


def _runs_of(snapshot: Snapshot, sequences: Sequence[TermSequence]) -> Iterator[Run]:
    terms = list({term for sequence in sequences for step in sequence.steps for term in step.terms})
    if any(sequence.unbroken and sequence.extent > 1 for sequence in sequences):
        terms.append(layout.PAUSE_TERM)
    hashes = hash_terms(terms)
    for number, shard in enumerate(snapshot.shards):
        postings = {terms[index]: found for index, found in shard.look_up(hashes).items()}
        by_family = defaultdict(list)
        for sequence in sequences if postings else ():
            if not postings.keys().isdisjoint(sequence.steps[0].terms) and (
                run := _follow(sequence, number, postings)
            ):
                by_family[sequence.family].append(run)
        yield from map(merged, by_family.values())


def _follow(sequence: TermSequence, shard: int, postings: dict[str, Postings]) -> Run | None:
    """Starts from the rarest step, and keeps the places that the others confirm."""
    steps = []
    for offset, terms in sequence.steps:
        if not (lists := [postings[term] for term in terms if term in postings]):
            return None
        steps.append((offset, lists))
    if len(steps) == 1:
        lists = steps[0][1]
        slots, longest = (
            distinct([each.slots for each in lists]),
            max(lists, key=lambda each: len(each.slots)),
        )
        if len(slots) == len(longest.slots):  # a lemma's list often holds all of the form's
            return Run(shard, longest.slots, sequence.extent, longest)
        return Run(shard, slots, sequence.extent)
    steps.sort(key=lambda step: sum(len(each.slots) for each in step[1]))
    starts = distinct([each.slots for each in steps[0][1]]) - steps[0][0]
    for offset, lists in steps[1:]:
        starts = starts[_among(starts + offset, [each.slots for each in lists])]
        if not len(starts):
            return None
    if sequence.unbroken and sequence.steps[-1].offset and (pauses := postings.get(layout.PAUSE_TERM)):
        starts = starts[~any_from(pauses.slots, starts + 1, sequence.steps[-1].offset - 1)]
    return Run(shard, starts, sequence.extent) if len(starts) else None


def _among(slots: np.ndarray, lists: Sequence[np.ndarray]) -> np.ndarray:
    if len(slots) * len(lists) >= _TABLE_FROM_SLOTS:
        table = np.zeros(max(each.item(-1) for each in lists) + 2, bool)
        for each in lists:
            table[each] = True
        return table.take(slots, mode="clip")
    found = np.zeros(len(slots), bool)
    for each in lists:
        found |= each.take(each.searchsorted(slots), mode="clip") == slots
    return found
