"""Saves a correction whose segment may have been replaced while the editor was typing.

Another editor may have corrected or split it, a new recognition may have deleted it, or an earlier attempt
at the same save may have arrived without its answer. So the page sends the sentence's times as well as its
id, and the correction replaces the words that are spoken in that time now.
"""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from asr_engine import records
from transcription.editing.corrections import check_length, correct_segment, tidied
from transcription.editing.retiming import part_of, with_text
from transcription.editing.revisions import ConflictError, lock_transcript, revising, swap_rows
from transcription.excerpts import join_sentences
from transcription.models import Revision, Segment, Turn
from transcription.store import next_position

_ALIGNMENT_MARGIN_S = 1.0  # alignment may move a corrected sentence's ends this far


@dataclass(frozen=True, kw_only=True)
class SeenSentence:
    """A sentence as the editor's page has it."""

    segment: int
    start: float
    end: float
    language: str = ""
    texts: Collection[str] = ()  # those that she has seen or sent in its place, and so may replace


class TextConflict(ConflictError):
    def __init__(self, theirs: str) -> None:
        super().__init__(_("Someone else has just changed this passage. It now shows their text."))
        self.theirs = theirs


@dataclass(frozen=True)
class _Overlap:
    """A current segment, cut at the ends of the sentence."""

    row: Segment
    inside: records.Segment
    outside: Sequence[records.Segment] = ()


@transaction.atomic
def save_correction(recording_id: int, seen: SeenSentence, text: str, author: User) -> list[Segment]:
    """Returns the segments that now hold the text. Sending the same correction again changes nothing."""
    lock_transcript(recording_id)
    old = Segment.objects.filter(recording=recording_id, pk=seen.segment).first()
    if old and old.retired_by_id is None:
        return [correct_segment(old, text, author)]
    text, overlaps = tidied(text), _overlaps(recording_id, seen, old)
    theirs = join_sentences([each.inside for each in overlaps if each.inside.text])
    is_human = old is not None or any(each.row.added_by_id or each.row.is_checked for each in overlaps)
    if is_human and theirs == text and overlaps and not any(each.outside for each in overlaps):
        return [each.row for each in overlaps]
    if is_human and theirs not in map(tidied, [text, *seen.texts]):
        raise TextConflict(theirs)
    check_length(text, theirs)
    with revising(recording_id, author, Revision.Kind.TEXT) as revision:
        overlaps = overlaps or [_unrecognized(recording_id, seen)]
        corrected = _replace(revision, overlaps, _shared_out(text, seen, [each.inside for each in overlaps]))
        revision.start, revision.count = corrected[0].start, len(corrected)
        revision.before, revision.after = theirs, text
    return corrected


def _overlaps(recording_id: int, seen: SeenSentence, old: Segment | None) -> list[_Overlap]:
    rows = Segment.objects.filter(recording=recording_id).current()
    first, last = seen.start - _ALIGNMENT_MARGIN_S, seen.end + _ALIGNMENT_MARGIN_S
    near = list(rows.filter(start__lte=last, end__gte=first))
    if old and any(row.position == old.position for row in near):
        # Captions can overlap in time. Only the sentence's own successors are meant, not its neighbours.
        near = [row for row in near if row.position == old.position or _is_split_from(row, old)]
        if all(row.added_by_id and first <= row.start and row.end <= last for row in near):
            return [_Overlap(row, row.to_record()) for row in near]
    return [overlap for row in near if (overlap := _cut(row, seen))]


def _is_split_from(row: Segment, old: Segment) -> bool:
    original = Segment.objects.filter(recording=row.recording_id, position=row.position).earliest("pk")
    return (
        original.pk > old.pk and original.added_by_id is not None and old.start <= original.middle <= old.end
    )


def _cut(row: Segment, seen: SeenSentence) -> _Overlap | None:
    whole = row.to_record()
    if not whole.words:
        return _Overlap(row, whole) if seen.start <= row.middle <= seen.end else None
    inside = [
        n for n, word in enumerate(whole.words) if seen.start <= (word.start + word.end) / 2 <= seen.end
    ]
    if not inside:
        return None
    first, last = inside[0], inside[-1] + 1
    rest = [part_of(whole, a, b) for a, b in ((0, first), (last, len(whole.words))) if a < b]
    return _Overlap(row, part_of(whole, first, last), rest)


def _unrecognized(recording_id: int, seen: SeenSentence) -> _Overlap:
    """An unsaved, empty segment, for a time that the new recognition has not reached."""
    middle = (seen.start + seen.end) / 2
    turn = Turn.objects.filter(recording=recording_id, start__lte=middle, end__gte=middle).first()
    empty = records.Segment(
        start=seen.start,
        end=seen.end,
        text="",
        language=seen.language or None,
        speaker=turn.speaker if turn else None,
    )
    return _Overlap(Segment.from_record(recording_id, empty), empty)


def _shared_out(text: str, seen: SeenSentence, parts: list[records.Segment]) -> list[records.Segment]:
    """Divides the text among the parts by the times of its words, so that splits and speakers stay."""
    parts[0] = replace(parts[0], start=min(parts[0].start, seen.start))
    parts[-1] = replace(parts[-1], end=max(parts[-1].end, seen.end))
    words = tuple(word for part in parts for word in part.words)
    whole = with_text(replace(parts[0], end=parts[-1].end, text=join_sentences(parts), words=words), text)
    starts = [word.start for word in whole.words]
    cuts = [0, *(bisect_left(starts, part.start) for part in parts[1:]), len(starts)]
    return [
        replace(part, text=part_of(whole, a, b).text if a < b else "", words=whole.words[a:b], doubts=())
        for part, (a, b) in zip(parts, pairwise(cuts), strict=True)
    ]


def _replace(
    revision: Revision, overlaps: Sequence[_Overlap], parts: Sequence[records.Segment]
) -> list[Segment]:
    """Words outside the sentence become segments of their own, which are no more an editor's than before."""
    unused = count(next_position(revision.recording_id))
    corrected: list[Segment] = []
    rests: list[Segment] = []
    for overlap, part in zip(overlaps, parts, strict=True):
        row = overlap.row
        for number, record in enumerate([*overlap.outside, part]):
            new = Segment.from_record(
                row.recording_id, record, next(unused) if number or not row.pk else row.position
            )
            new.speaker_is_set = row.speaker_is_set
            new.added_by = revision if record is part or row.added_by_id else None
            new.checked_by_id = (
                row.checked_by_id if record is not part or part.text == overlap.inside.text else None
            )
            (corrected if record is part else rests).append(new)
    made = Segment.objects.bulk_create([*corrected, *rests])
    swap_rows(
        revision, "segment", [row.pk for row in made], [each.row.pk for each in overlaps if each.row.pk]
    )
    return corrected
