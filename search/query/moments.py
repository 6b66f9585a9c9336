"""From matched slots to moments: their times, and snippets with our own words marked."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from search.index.snapshot import Snapshot
from search.query.evaluation import Term
from search.query.matching import Matches
from search.records import Moment, Snippet
from stories.sentences import UNKNOWN_LANGUAGE

_FRAGMENT_POSITIONS = 24  # a sentence that runs on and is shorter than this is shown with its neighbours
_CLOSE_POSITIONS = 25
_MOST_ANCHORS = 48


class Mark(NamedTuple):
    slot: int
    extent: int


class Sentence(NamedTuple):
    """A row of `layout.SENTENCE`."""

    position: int
    place: int
    place_count: int
    char: int
    first_byte: int
    end_byte: int
    start_ms: int
    end_ms: int
    speaker: int
    language: int
    runs_on: int
    scale: float


class Found(NamedTuple):
    """One term's occurrences in a story."""

    slots: list[int]
    extents: list[int]


class StoryText:
    """One story's stored text. Sentences are numbered within it."""

    def __init__(self, snapshot: Snapshot, story: int) -> None:
        self._snapshot = snapshot
        self.story = story
        self._shard_number, number = snapshot.locate(story)
        self._shard = shard = snapshot.shards[self._shard_number]
        rows = shard.first_rows
        self._bounds = shard.first_slots[number : number + 2]
        self._first_slot = self._bounds.item(0)
        self._sentences = shard.sentences[rows["sentences"].item(number) : rows["sentences"].item(number + 1)]
        self._positions = self._sentences["position"].tolist()
        self._first_place, self._first_byte = rows["places"].item(number), rows["text"].item(number)
        self.catalogue_slot = self._first_slot + shard.said_positions.item(number)  # speech ends before it

    def find(self, matches: Matches) -> Found:
        slots: list[int] = []
        extents: list[int] = []
        for run in matches.by_shard.get(self._shard_number, ()):
            first, end = run.slots.searchsorted(self._bounds).tolist()
            if first < end:
                in_order = not slots
                slots += run.slots[first:end].tolist()
                extents += (
                    [run.extents] * (end - first)
                    if isinstance(run.extents, int)
                    else run.extents[first:end].tolist()
                )
                if not in_order:
                    slots, extents = map(list, zip(*sorted(zip(slots, extents, strict=True)), strict=True))
        return Found(slots, extents)

    def sentence(self, number: int) -> Sentence:
        return Sentence._make(self._sentences.item(number))

    def sentence_at(self, slot: int) -> int:
        return bisect_right(self._positions, slot - self._first_slot) - 1

    def first_in(self, number: int, found: Found) -> Mark | None:
        """The first of what was found that lies in this sentence."""
        index = bisect_left(found.slots, self._first_slot + self._positions[number])
        if index < len(found.slots) and self.sentence_at(found.slots[index]) == number:
            return Mark(found.slots[index], found.extents[index])
        return None

    def first_sentence_in(self, turns: np.ndarray | None) -> int:
        if turns is None:
            return 0
        snapshot = self._snapshot
        first, end = snapshot.first_turn[self.story : self.story + 2]
        turn = first + turns[first:end].argmax() - snapshot.first_turns[self._shard_number]
        return self.sentence_at(self._shard.turn_slots.item(turn))

    def moment(self, number: int, found: Sequence[Found] = (), anchor: Mark | None = None) -> Moment:
        """A sentence with what was found in it marked. It starts at the anchor, or else with the sentence."""
        last_number = max(number, self.sentence_at(anchor.slot + (anchor.extent >> 1))) if anchor else number
        own = self.sentence(number)
        rows = self._with_context(number, [own, *map(self.sentence, range(number + 1, last_number + 1))])
        first, last = rows[0], rows[-1]
        raw = self._shard.text[self._first_byte + first.first_byte : self._first_byte + last.end_byte]
        text = raw.tobytes().decode().rstrip()

        low, high = self._first_slot + first.position, self._first_slot + last.position + last.place_count
        to_place, place = self._first_place + first.place - low, self._shard.places.item
        marks = []
        for slots, extents in found:
            for index in range(bisect_left(slots, low), bisect_left(slots, high)):
                slot, extent = slots[index], extents[index]
                opening = place(slot + to_place)
                char, width, reach, _, _ = (
                    place(min(slot + (extent >> 1), high - 1) + to_place) if extent else opening
                )
                marks.append((opening[0] - first.char, char + (reach if extent & 1 else width) - first.char))

        start_ms, end_ms = own.start_ms, own.end_ms
        if anchor:
            start_ms = place(anchor.slot + to_place)[4]
            *_, duration_ms, last_start_ms = place(
                min(anchor.slot + (anchor.extent >> 1), high - 1) + to_place
            )
            end_ms = max(last_start_ms + duration_ms, start_ms)
        snapshot = self._snapshot
        return Moment(
            recording=snapshot.recording.item(self.story),
            start=start_ms / 1000,
            end=end_ms / 1000,
            passage_start=first.start_ms / 1000,
            passage_end=last.end_ms / 1000,
            language=None if (tag := snapshot.languages[own.language]) == UNKNOWN_LANGUAGE else tag,
            speaker=snapshot.speakers.get(own.speaker),
            snippet=Snippet(text, _joined(marks)),
        )

    def _with_context(self, number: int, rows: list[Sentence]) -> list[Sentence]:
        """Subtitle cues are fragments, and say little alone."""
        first, last, after = rows[0], rows[-1], number + len(rows)
        if first.place_count < _FRAGMENT_POSITIONS:
            if (
                last.runs_on
                and after < len(self._positions)
                and (row := self.sentence(after)).speaker == last.speaker
            ):
                rows.append(row)
            if number and (row := self.sentence(number - 1)).runs_on and row.speaker == first.speaker:
                rows.insert(0, row)
        return rows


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
    ranked = []
    rarest_first = sorted(range(len(everything)), key=lambda number: len(everything[number].slots))
    for number in rarest_first[:3]:
        typed = exact[number]
        others = [found.slots for found in everything if found is not everything[number]]
        for slot in sorted(everything[number].slots, key=typed.__contains__, reverse=True)[:_MOST_ANCHORS]:
            company = 0.0
            for slots in others:
                index = bisect_left(slots, slot)
                distance = min(abs(near - slot) for near in slots[max(index - 1, 0) : index + 1])
                company += 1 + 1 / (2 + distance) if distance <= _CLOSE_POSITIONS else 0
            ranked.append((slot >= text.catalogue_slot, -int(company), slot not in typed, -company, slot))
    return [each[-1] for each in sorted(ranked)]


def _first_of_group(text: StoryText, number: int, slot: int, everything: Sequence[Found]) -> Mark:
    """The anchor itself, or another of the query's words shortly before it in its sentence."""
    marks = []
    for slots, extents in everything:
        index = bisect_right(slots, slot) - 1
        if (
            index >= 0
            and slot - slots[index] <= _CLOSE_POSITIONS
            and text.sentence_at(slots[index]) == number
        ):
            marks.append(Mark(slots[index], extents[index]))
    return min(marks)


def _joined(marks: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(marks):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)
