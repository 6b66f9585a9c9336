"""From matched slots to moments: chooses those that stand for a story, and marks the words in them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

import numpy as np

from search.index import layout
from search.index.snapshot import Snapshot
from search.query.evaluation import Term
from search.query.matches import Matches
from search.records import Hit, Kind, Moment, Reason, Snippet
from stories.sentences import UNKNOWN_LANGUAGE

MOMENTS_A_HIT = 3

_FRAGMENT_POSITIONS = 24  # a sentence that runs on and is shorter than this is shown with its neighbours
_SENTENCE_BYTES, _PLACE_BYTES = layout.SENTENCE.itemsize, layout.PLACE.itemsize

_KINDS: dict[int, Kind] = {
    layout.RowKind.TITLE: "title",
    layout.RowKind.ON_SCREEN: "on_screen",
    layout.RowKind.SPEAKER: "speaker",
}

_CLOSE_POSITIONS = 25
_ENOUGH_ANCHORS, _MOST_ANCHORS = 4, 48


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


class TermSlots(NamedTuple):
    """One term's occurrences in a story."""

    slots: list[int]
    extents: list[int]


_read_sentence = Struct("<11if").unpack_from
_read_place = Struct("<iBBHi").unpack_from  # a row of `layout.PLACE`


class StoryText:
    """One row's stored text. Sentences are numbered within it."""

    def __init__(self, snapshot: Snapshot, row: int) -> None:
        self._snapshot, self._row = snapshot, row
        self.story = snapshot.story_of.item(row)
        self._shard_number, number = snapshot.locate(row)
        self._shard = shard = snapshot.shards[self._shard_number]
        rows = shard.first_rows
        self._bounds = shard.first_slots[number : number + 2]
        self._first_slot = self._bounds.item(0)
        self._first_sentence, end = rows["sentences"][number : number + 2].tolist()
        self._slots = shard.sentence_slots[self._first_sentence : end].tolist()
        self._first_place, self._first_byte = rows["places"].item(number), rows["text"].item(number)
        self._recording = snapshot.recording.item(row)
        self.catalogue_slot = self._first_slot + shard.said_positions.item(number)  # speech ends before it

    def find(self, matches: Matches) -> TermSlots:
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
        return TermSlots(slots, extents)

    def sentence(self, number: int) -> Sentence:
        return Sentence._make(
            _read_sentence(self._shard.sentence_bytes, (self._first_sentence + number) * _SENTENCE_BYTES)
        )

    def sentence_at(self, slot: int) -> int:
        return bisect_right(self._slots, slot) - 1

    def around(self, number: int, reach: int) -> str:
        """A sentence's text with its neighbours'."""
        last = min(number + reach, self.sentence_at(self.catalogue_slot - 1))
        start, end = (
            self.sentence(max(number - reach, 0)).first_byte,
            self.sentence(max(last, number)).end_byte,
        )
        return str(self._shard.text_bytes[self._first_byte + start : self._first_byte + end], "utf-8")

    def first_slot_of(self, number: int) -> int:
        return self._slots[number]

    def first_in(self, number: int, found: TermSlots) -> Mark | None:
        """The first of what was found that lies in this sentence."""
        index = bisect_left(found.slots, self._slots[number])
        if index < len(found.slots) and self.sentence_at(found.slots[index]) == number:
            return Mark(found.slots[index], found.extents[index])
        return None

    def first_sentence_in(self, turns: np.ndarray | None) -> int:
        if turns is None:
            return 0
        snapshot = self._snapshot
        first, end = snapshot.first_turn[self._row : self._row + 2]
        turn = first + turns[first:end].argmax() - snapshot.first_turns[self._shard_number]
        return self.sentence_at(self._shard.turn_slots.item(turn))

    def moment(self, number: int, found: Sequence[TermSlots] = (), anchor: Mark | None = None) -> Moment:
        """A sentence with what was found in it marked. It starts at the anchor, or else with the sentence."""
        own = self.sentence(number)
        first, last = self._shown(number, own, anchor.slot + (anchor.extent >> 1) if anchor else 0)
        raw = self._shard.text_bytes[self._first_byte + first.first_byte : self._first_byte + last.end_byte]

        low, high = self._first_slot + first.position, self._first_slot + last.position + last.place_count
        places, to_row, first_char = (
            self._shard.place_bytes,
            self._first_place + first.place - low,
            first.char,
        )
        marks, start_ms, end_ms = [], own.start_ms, own.end_ms
        for slots, extents in found:
            for index in range(bisect_left(slots, low), bisect_left(slots, high)):
                slot, extent = slots[index], extents[index]
                opening = closing = _read_place(places, (slot + to_row) * _PLACE_BYTES)
                if extent > 1:
                    closing = _read_place(
                        places, (min(slot + (extent >> 1), high - 1) + to_row) * _PLACE_BYTES
                    )
                char, width, reach, duration_ms, last_start_ms = closing
                marks.append((opening[0] - first_char, char + (reach if extent & 1 else width) - first_char))
                if anchor == (slot, extent):
                    start_ms, end_ms = opening[4], max(last_start_ms + duration_ms, opening[4])
        tag = self._snapshot.languages[own.language]
        written = _KINDS.get(self._snapshot.kind.item(self._row), "catalogue")
        if written == "on_screen":
            end_ms = own.end_ms
        return Moment(
            kind=written if own.speaker == layout.CATALOGUE else "speech",
            recording=self._recording,
            start=start_ms / 1000,
            end=end_ms / 1000,
            passage_start=first.start_ms / 1000,
            passage_end=last.end_ms / 1000,
            language=None if tag == UNKNOWN_LANGUAGE else tag,
            speaker=self._snapshot.speakers.get(own.speaker),
            person=self._snapshot.people.get(own.speaker),
            snippet=Snippet(str(raw, "utf-8").rstrip(), _joined(marks) if len(marks) > 1 else tuple(marks)),
        )

    def _shown(self, number: int, own: Sentence, last_slot: int) -> tuple[Sentence, Sentence]:
        """The first and last sentence of a snippet. Subtitle cues are fragments, and say little alone."""
        last_number = max(number, self.sentence_at(last_slot))
        first, last = own, own if last_number == number else self.sentence(last_number)
        if own.place_count < _FRAGMENT_POSITIONS:
            has_more = last.runs_on and last_number + 1 < len(self._slots)
            if has_more and (after := self.sentence(last_number + 1)).speaker == last.speaker:
                last = after
            if number and (before := self.sentence(number - 1)).runs_on and before.speaker == own.speaker:
                first = before
        return first, last


def _joined(marks: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    joined: list[tuple[int, int]] = []
    for start, end in sorted(marks):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return tuple(joined)


class Highlights(NamedTuple):
    """What a story holds of a query's words."""

    moments: list[Moment]  # the best first
    occurrences: int
    exact: bool


def literal_hit(
    snapshot: Snapshot, story: int, score: float, terms: Sequence[Term], turns: np.ndarray
) -> Hit:
    """Speech leads. Each attachment with a match adds its best moment, and the catalogue only stands in."""
    text = StoryText(snapshot, story)
    own = _highlights(text, terms, MOMENTS_A_HIT)
    attached = [
        found.moments[0]
        for row in sorted(
            snapshot.attachments_of(story), key=lambda row: snapshot.kind[row] != layout.RowKind.ON_SCREEN
        )
        if (found := _highlights(StoryText(snapshot, row), terms, 1))
    ]
    if own and own.moments[0].kind == "speech":
        shown = [moment for moment in attached if moment.kind == "on_screen"]
        moments = [*own.moments[: MOMENTS_A_HIT - len(shown)], *shown]
    elif not (moments := attached[:1] or (own.moments if own else [])):
        return Hit(moment=text.moment(text.first_sentence_in(turns)), score=score, reasons=("filter",))
    as_said: Reason = "exact" if own and own.exact else "form"
    return Hit(
        moment=moments[0],
        others=tuple(sorted(moments[1:], key=lambda moment: moment.start)),
        occurrences=own.occurrences if own else 0,
        score=score,
        reasons=tuple(dict.fromkeys(as_said if each.kind == "speech" else each.kind for each in moments)),
    )


def _highlights(text: StoryText, terms: Sequence[Term], most: int) -> Highlights | None:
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
    for slot in anchors[:_MOST_ANCHORS]:
        if (number := text.sentence_at(slot)) not in shown and (in_catalogue or slot < text.catalogue_slot):
            shown.add(number)
            moments.append(text.moment(number, everything, _first_of_group(text, number, slot, everything)))
            moments = without_repeats(moments)
            if len(moments) == most:
                break
    counted = [
        slots[: bisect_left(slots, text.catalogue_slot)] for (slots, _), term in present if term.counted
    ]
    return Highlights(
        moments,
        occurrences=len(counted[0]) if len(counted) == 1 else len(set().union(*counted)),
        exact=all(not typed.isdisjoint(found.slots) for typed, found in zip(exact, everything, strict=True)),
    )


def without_repeats(moments: Sequence[Moment]) -> list[Moment]:
    """Television repeats a sentence or a strap, and the snippets of neighbouring fragments overlap."""

    def repeats(one: Moment, other: Moment) -> bool:
        overlap = max(one.passage_start, other.passage_start) < min(one.passage_end, other.passage_end)
        shorter, longer = sorted((one.snippet.text.casefold(), other.snippet.text.casefold()), key=len)
        return one.kind == other.kind and (shorter in longer or (overlap and one.kind == "speech"))

    kept: list[Moment] = []
    for moment in moments:
        if not any(repeats(moment, earlier) for earlier in kept):
            kept.append(moment)
    return kept


def _anchors(text: StoryText, everything: Sequence[TermSlots], exact: Sequence[set[int]]) -> list[int]:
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


def _first_of_group(text: StoryText, number: int, slot: int, everything: Sequence[TermSlots]) -> Mark:
    """The anchor itself, or another of the query's words shortly before it in its sentence."""
    marks, earliest = [], max(slot - _CLOSE_POSITIONS, text.first_slot_of(number))
    for slots, extents in everything:
        index = bisect_right(slots, slot) - 1
        if index >= 0 and slots[index] >= earliest:
            marks.append(Mark(slots[index], extents[index]))
    return min(marks)
