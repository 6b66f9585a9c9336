"""Carries editors' work over to a new recognition, whose segments and speaker labels are all different.

Corrected and checked segments stay as they are, and new words in their time are dropped. Who spoke when is
noted before the old segments go, as anchors in time, and is then imposed on the new ones.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from asr_engine import records
from transcription.editing.retiming import part_of
from transcription.people.labels import unused_labels
from transcription.spans import Spans

_SHORTEST_RUN_S = 1.0  # a shorter change of speaker inside a sentence is only a shift in word times
_REACH_S = 0.5  # how far outside an anchor a word still belongs to it


class Anchor(NamedTuple):
    start: float
    end: float
    speaker: str
    is_firm: bool  # an editor set or named the speaker


def stable_labels(
    found: Iterable[records.Turn | records.Segment], anchors: Sequence[Anchor], taken: Collection[str]
) -> dict[str, str]:
    """For each new label, the old one that it shares most time with, or else one that was never used."""
    new: dict[str, list[tuple[float, float]]] = defaultdict(list)
    old: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for each in found:
        if each.speaker:
            new[each.speaker].append((each.start, each.end))
    for anchor in anchors:
        if anchor.speaker:
            old[anchor.speaker].append((anchor.start, anchor.end))
    shared: Counter[tuple[str, str]] = Counter()
    for before, spans in ((label, Spans(times)) for label, times in old.items()):
        shared.update({(label, before): round(spans.overlap(times) * 1000) for label, times in new.items()})
    labels = {records.CROSSTALK: records.CROSSTALK}  # it must never take over a person's label
    for (label, before), milliseconds in shared.most_common():
        if milliseconds and label not in labels and before not in labels.values():
            labels[label] = before
    fresh = unused_labels({*old, *new, *taken})
    for label in new:
        if label not in labels:
            labels[label] = next(fresh) if label in old or label in taken else label
    return {label: labels[label] for label in new}


def outside(segment: records.Segment, kept: Spans) -> Iterator[records.Segment]:
    """The parts of a new segment that lie outside the time of the segments that are kept."""
    if not segment.words:
        if _middle(segment) not in kept:
            yield segment
        return
    for is_covered, first, last in _runs([_middle(word) in kept for word in segment.words]):
        if not is_covered:
            yield part_of(segment, first, last)


def attributed(
    segment: records.Segment, anchors: Sequence[Anchor], named: Collection[str]
) -> Iterator[tuple[records.Segment, bool]]:
    """The segment, cut where editors had another speaker, and whether each part's speaker is theirs."""

    def speaker_at(time: float) -> str | None:
        anchor = _nearest(anchors, time)
        # A name must not spread to speech that was somebody else's when the name was given.
        return anchor.speaker if anchor and (anchor.is_firm or segment.speaker in named) else None

    speakers = [speaker_at(_middle(word)) for word in segment.words] or [speaker_at(_middle(segment))]
    main, words = Counter(speakers).most_common(1)[0][0], segment.words
    for _speaker, first, last in _runs(speakers) if words else ():
        if words[last - 1].end - words[first].start < _SHORTEST_RUN_S:
            speakers[first:last] = [speakers[first - 1] if first else main] * (last - first)
    for speaker, first, last in _runs(speakers):
        part = part_of(segment, first, last)
        yield (part, False) if speaker is None else (replace(part, speaker=speaker or None), True)


def _nearest(anchors: Sequence[Anchor], time: float) -> Anchor | None:
    def distance(anchor: Anchor) -> float:
        return max(anchor.start - time, time - anchor.end, 0)

    after = bisect_left(anchors, time, key=lambda anchor: anchor.start)
    near = [anchor for anchor in anchors[max(after - 3, 0) : after + 1] if distance(anchor) <= _REACH_S]
    return min(reversed(near), key=distance, default=None)


def _runs(values: Sequence[str | bool | None]) -> list[tuple]:
    """Each run of equal values: the value, its first index, and the index after its last."""
    runs, first = [], 0
    for value, run in groupby(values):
        last = first + len(list(run))
        runs.append((value, first, last))
        first = last
    return runs


def _middle(stretch: records.Word | records.Segment) -> float:
    return (stretch.start + stretch.end) / 2
