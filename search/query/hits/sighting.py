"""Chooses the moments that stand for a story in a list of hits."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from search.query.hits.story_text import Found, Mark, StoryText
from search.query.terms import Term
from search.records import Moment

_CLOSE_POSITIONS = 25
_ENOUGH_ANCHORS, _MOST_ANCHORS = 4, 48


class Sighting(NamedTuple):
    """What a story holds of a query's words."""

    moments: list[Moment]  # the best first
    occurrences: int
    exact: bool
    in_catalogue: bool


def sight(text: StoryText, terms: Sequence[Term], most: int) -> Sighting | None:
    """The best moments are where most of the words come together, then where they stand as typed."""
    present = [
        (found, term)
        for term in terms
        if (term.stories is None or term.stories[text.story]) and (found := text.find(term.matches)).slots
    ]
    if not present:
        return None
    everything = [found for found, _ in present]
    exact = [set(text.find(term.exact).slots) for _, term in present]
    anchors = _anchors(text, everything, exact)
    in_catalogue = anchors[0] >= text.catalogue_slot
    moments, shown = [], set()
    for slot in anchors:
        if (number := text.sentence_at(slot)) not in shown and (in_catalogue or slot < text.catalogue_slot):
            shown.add(number)
            moments.append(text.moment(number, everything, _first_of_group(text, number, slot, everything)))
            if len(moments) == most:
                break
    counted = [
        slots[: bisect_left(slots, text.catalogue_slot)] for (slots, _), term in present if term.counted
    ]
    return Sighting(
        moments,
        occurrences=len(counted[0]) if len(counted) == 1 else len(set().union(*counted)),
        exact=all(not typed.isdisjoint(found.slots) for typed, found in zip(exact, everything, strict=True)),
        in_catalogue=in_catalogue,
    )


def _anchors(text: StoryText, everything: Sequence[Found], exact: Sequence[set[int]]) -> list[int]:
    """Slots from the best down. Speech comes before the catalogue."""
    if len(everything) == 1:  # the same order, without the work
        slots, typed = everything[0].slots, exact[0]
        said = bisect_left(slots, text.catalogue_slot)
        return sorted(slots[:said] or slots, key=typed.__contains__, reverse=True)
    ranked: list[tuple[bool, int, bool, float, int]] = []
    for number in sorted(range(len(everything)), key=lambda number: len(everything[number].slots)):
        if len(ranked) >= _ENOUGH_ANCHORS:  # the rarest words have given enough
            break
        typed = exact[number]
        others = [
            [-math.inf, *found.slots, math.inf] for found in everything if found is not everything[number]
        ]
        for slot in sorted(everything[number].slots, key=typed.__contains__, reverse=True)[:_MOST_ANCHORS]:
            company, nearness = 0, 0.0
            for padded in others:
                index = bisect_left(padded, slot)
                if (distance := min(slot - padded[index - 1], padded[index] - slot)) <= _CLOSE_POSITIONS:
                    company, nearness = company + 1, nearness + 1 / (1 + distance)
            ranked.append((slot >= text.catalogue_slot, -company, slot not in typed, -nearness, slot))
    return [each[-1] for each in sorted(ranked)]


def _first_of_group(text: StoryText, number: int, slot: int, everything: Sequence[Found]) -> Mark:
    """The anchor itself, or another of the query's words shortly before it in its sentence."""
    marks, earliest = [], max(slot - _CLOSE_POSITIONS, text.first_slot_of(number))
    for slots, extents in everything:
        index = bisect_right(slots, slot) - 1
        if index >= 0 and slots[index] >= earliest:
            marks.append(Mark(slots[index], extents[index]))
    return min(marks)
