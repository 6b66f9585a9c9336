"""Finds where patterns occur. Slots stay int32: numpy would copy a whole list to search it for an int64."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from search.index import layout
from search.index.shard import Postings, hash_terms
from search.index.snapshot import Snapshot
from search.query.matches import Matches, Run, any_from, distinct, merged
from search.query.patterns import Way

_TABLE_FROM_SLOTS = 12_000  # from here, a table of all slots is quicker than a binary search for each


def match(snapshot: Snapshot, ways: Sequence[Way]) -> Matches:
    return Matches(snapshot, _runs_of(snapshot, ways))


def _runs_of(snapshot: Snapshot, ways: Sequence[Way]) -> Iterator[Run]:
    terms = list({term for way in ways for step in way.steps for term in step.terms})
    if any(way.unbroken and way.extent > 1 for way in ways):
        terms.append(layout.PAUSE_TERM)
    hashes = hash_terms(terms)
    for number, shard in enumerate(snapshot.shards):
        postings = {terms[index]: found for index, found in shard.look_up(hashes).items()}
        by_family = defaultdict(list)
        for way in ways if postings else ():
            if not postings.keys().isdisjoint(way.steps[0].terms) and (run := _follow(way, number, postings)):
                by_family[way.family].append(run)
        yield from map(merged, by_family.values())


def _follow(way: Way, shard: int, postings: dict[str, Postings]) -> Run | None:
    """Starts from the rarest step, and keeps the places that the others confirm."""
    steps = []
    for offset, terms in way.steps:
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
            return Run(shard, longest.slots, way.extent, longest)
        return Run(shard, slots, way.extent)
    steps.sort(key=lambda step: sum(len(each.slots) for each in step[1]))
    starts = distinct([each.slots for each in steps[0][1]]) - steps[0][0]
    for offset, lists in steps[1:]:
        starts = starts[_among(starts + offset, [each.slots for each in lists])]
        if not len(starts):
            return None
    if way.unbroken and way.steps[-1].offset and (pauses := postings.get(layout.PAUSE_TERM)):
        starts = starts[~any_from(pauses.slots, starts + 1, way.steps[-1].offset - 1)]
    return Run(shard, starts, way.extent) if len(starts) else None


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
