"""Finds where patterns occur. Slots stay int32: numpy would copy a whole list to search it for an int64."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from search.index import layout
from search.index.shard import Postings, Shard, hash_terms
from search.index.snapshot import Snapshot
from search.query.patterns import Way

_TABLE_FROM_SLOTS = 12_000  # from here, a table of all slots is quicker than a binary search for each
_NONE = np.zeros(0, np.int32)


@dataclass(frozen=True, slots=True)
class Run:
    """Matches in one shard."""

    shard: int
    slots: np.ndarray  # where each starts; rising, and never empty
    extents: np.ndarray | int  # see `Way.extent`; one number if it holds for all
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
    """A shard may have several runs, one for each language. No two runs share a slot."""

    def __init__(self, snapshot: Snapshot, runs: Iterable[Run]) -> None:
        self._snapshot = snapshot
        self.runs = [run for run in runs if len(run.slots)]

    @cached_property
    def by_shard(self) -> dict[int, list[Run]]:
        runs = defaultdict(list)
        for run in self.runs:
            runs[run.shard].append(run)
        return dict(runs)

    @cached_property
    def by_story(self) -> tuple[np.ndarray, np.ndarray]:
        """The stories with a match, each once and in no order, and how many each has."""
        snapshot, stories, counts = self._snapshot, [np.zeros(0, int)], [_NONE]
        for shard, runs in self.by_shard.items():
            firsts = snapshot.shards[shard].first_slots
            parts = [run.postings[:2] if run.postings else tally(run.slots, firsts) for run in runs]
            if len(parts) > 1:  # a story may be in two languages
                sums = np.bincount(*(np.concatenate(column) for column in zip(*parts, strict=True)))
                (found,) = sums.astype(bool).nonzero()
                parts = [(found, sums[found].astype(np.int32))]
            stories.append(parts[0][0] + snapshot.first_stories[shard])
            counts.append(parts[0][1])
        return np.concatenate(stories), np.concatenate(counts)

    def story_mask(self) -> np.ndarray:
        mask = np.zeros(self._snapshot.size, bool)
        mask[self.by_story[0]] = True
        return mask

    def turns(self) -> Iterator[np.ndarray]:
        """For each run, the turns with a match. One may come several times."""
        for run in self.runs:
            firsts = self._snapshot.shards[run.shard].turn_slots
            before = self._snapshot.first_turns[run.shard]
            if len(run.slots) > len(firsts):
                yield tally(run.slots, firsts)[0] + before
            else:
                yield firsts.searchsorted(run.slots, "right") + (before - 1)

    def turn_counts(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each run, the turns with a match and how many each has."""
        for run in self.runs:
            turns, counts = tally(run.slots, self._snapshot.shards[run.shard].turn_slots)
            yield turns + self._snapshot.first_turns[run.shard], counts

    def in_turns(self, allowed: np.ndarray) -> "Matches":
        snapshot = self._snapshot
        return self._in_parts(allowed, snapshot.first_turns, lambda shard: shard.turn_slots)

    def in_stories(self, allowed: np.ndarray) -> "Matches":
        snapshot = self._snapshot
        return self._in_parts(allowed, snapshot.first_stories, lambda shard: shard.first_slots)

    def _in_parts(
        self, allowed: np.ndarray, first_parts: np.ndarray, part_slots: Callable[[Shard], np.ndarray]
    ) -> "Matches":
        runs = []
        for run in self.runs:
            parts, counts = tally(run.slots, part_slots(self._snapshot.shards[run.shard]))
            runs.append(run.where(allowed[parts + first_parts[run.shard]].repeat(counts)))
        return Matches(self._snapshot, runs)

    def near(self, other: "Matches", distance: int) -> "Matches":
        """Those with a match of `other` before or after them, and at most `distance` positions between."""
        runs = []
        for shard, own_runs in self.by_shard.items():
            if shard in other.by_shard:
                partners = merged(other.by_shard[shard])
                starts, ends = partners.slots, np.sort(partners.last_slots)
                for run in own_runs:
                    after = _any_from(starts, run.last_slots + 1, distance)
                    runs.append(run.where(after | _any_from(ends, run.slots - (distance + 1), distance)))
        return Matches(self._snapshot, runs)

    @staticmethod
    def union(snapshot: Snapshot, several: Sequence["Matches"]) -> "Matches":
        """With one run for each shard."""
        together = Matches(snapshot, (run for matches in several for run in matches.runs))
        return Matches(snapshot, map(merged, together.by_shard.values()))


def match(snapshot: Snapshot, ways: Sequence[Way]) -> Matches:
    terms = list(
        dict.fromkeys(
            [layout.PAUSE_TERM, *(term for way in ways for step in way.steps for term in step.terms)]
        )
    )
    hashes = hash_terms(terms)
    by_family = defaultdict(list)
    for way in ways:
        by_family[way.family].append(way)
    runs = []
    for number, shard in enumerate(snapshot.shards):
        postings = {terms[index]: found for index, found in shard.look_up(hashes).items()}
        for same_family in by_family.values() if postings else ():
            if found := [run for way in same_family if (run := _follow(way, number, postings))]:
                runs.append(merged(found))
    return Matches(snapshot, runs)


def merged(runs: Sequence[Run]) -> Run:
    """Of matches that start together, the longest stays."""
    first = runs[0]
    if len(runs) == 1:
        return first
    if all(isinstance(run.extents, int) and run.extents == first.extents for run in runs):
        return Run(first.shard, _distinct([run.slots for run in runs]), first.extents)
    slots, extents = (
        np.concatenate([run.slots for run in runs]),
        np.concatenate([run.each_extent() for run in runs]),
    )
    order = np.lexsort((extents, slots))
    longest = order[np.append(np.diff(slots[order]) > 0, True)]
    return Run(first.shard, slots[longest], extents[longest])


def tally(slots: np.ndarray, firsts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which parts of a shard the rising slots lie in, and how many in each. Parts start at `firsts`."""
    if len(slots) > len(firsts):
        edges = slots.searchsorted(firsts)
        counts = np.append(edges[1:], len(slots)) - edges
        (parts,) = counts.astype(bool).nonzero()
        return parts, counts[parts]
    owners = firsts.searchsorted(slots, "right")
    is_edge = np.ones(len(slots) + 1, bool)
    np.not_equal(owners[1:], owners[:-1], out=is_edge[1:-1])
    (edges,) = is_edge.nonzero()
    return owners[edges[:-1]] - 1, edges[1:] - edges[:-1]


def _follow(way: Way, shard: int, postings: dict[str, Postings]) -> Run | None:
    """Starts from the rarest step, and keeps the places that the others confirm."""
    steps = []
    for offset, terms in way.steps:
        if not (lists := [postings[term] for term in terms if term in postings]):
            return None
        steps.append((offset, lists))
    if len(steps) == 1 and len(steps[0][1]) == 1:
        (only,) = steps[0][1]
        return Run(shard, only.slots, way.extent, only)
    steps.sort(key=lambda step: sum(len(each.slots) for each in step[1]))
    starts = _distinct([each.slots for each in steps[0][1]]) - steps[0][0]
    for offset, lists in steps[1:]:
        starts = starts[_among(starts + offset, [each.slots for each in lists])]
        if not len(starts):
            return None
    if way.unbroken and way.steps[-1].offset and (pauses := postings.get(layout.PAUSE_TERM)):
        starts = starts[~_any_from(pauses.slots, starts + 1, way.steps[-1].offset - 1)]
    return Run(shard, starts, way.extent) if len(starts) else None


def _distinct(lists: Sequence[np.ndarray]) -> np.ndarray:
    if len(lists) == 1:
        return lists[0]
    slots = np.concatenate(lists)
    slots.sort()
    return slots[np.append(True, slots[1:] != slots[:-1])]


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


def _any_from(rising: np.ndarray, lows: np.ndarray, reach: int) -> np.ndarray:
    """For each low, whether a value lies between it and `reach` above it."""
    ahead = rising.take(rising.searchsorted(lows), mode="clip") - lows
    return (ahead >= 0) & (ahead <= reach)
