"""Changes to a recording's text. Each is one revision."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.models import Recording
from asr_engine import records
from transcription.changes import text_changed
from transcription.editing.retiming import part_of, with_text
from transcription.editing.revisions import ConflictError, revising, swap_rows
from transcription.models import Revision, Segment
from transcription.store import next_position, save_transcript

LONGEST_TEXT = 5000  # characters in a segment
_UNSPACED = r"\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f"
_LETTER = rf"[^\W{_UNSPACED}]"  # of a script in which a word ends at a space


@dataclass(frozen=True, kw_only=True)
class Replacement:
    """Both sides are plain text, never patterns."""

    old: str
    new: str
    match_case: bool = False
    whole_words: bool = True

    def apply(self, text: str) -> tuple[str, int]:
        """The new text, and how many places were found."""
        pattern = re.escape(self.old)
        if self.whole_words:
            pattern = f"(?<!{_LETTER}){pattern}" if re.match(_LETTER, self.old) else pattern
            pattern = f"{pattern}(?!{_LETTER})" if re.match(_LETTER, self.old[-1]) else pattern
        changed, count = re.subn(pattern, self._written, text, flags=0 if self.match_case else re.IGNORECASE)
        return (tidied(changed), count) if count else (text, 0)

    def _written(self, found: re.Match[str]) -> str:
        opens_sentence = found[0][0].isupper() and self.old[0].islower() and self.new[:1].islower()
        return self.new[0].upper() + self.new[1:] if opens_sentence else self.new


def tidied(text: str) -> str:
    """One line in composed form, without control characters."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text)).split())


def correct_segment(segment: Segment, text: str, author: User) -> Segment:
    """Retires the segment, and returns the one that takes its place."""
    with revising(segment.recording_id, author, Revision.Kind.TEXT) as revision:
        [row], text = as_seen(segment.recording_id, [segment.pk]), tidied(text)
        if text == row.text and not row.doubts:  # saving a doubtful segment as it is vouches for it
            return row
        return _rewrite(revision, [(row, text)])[0]


def replacements(recording_id: int, replacement: Replacement) -> list[tuple[Segment, str, int]]:
    """Each segment that would change, with its new text and the number of places."""
    rows = Segment.objects.filter(recording=recording_id).current()
    results = ((row, *replacement.apply(row.text)) for row in rows)
    return [(row, text, count) for row, text, count in results if text != row.text]


def replace_throughout(recording_id: int, replacement: Replacement, author: User) -> int:
    """Returns the number of places."""
    with revising(recording_id, author, Revision.Kind.REPLACE) as revision:
        changes = replacements(recording_id, replacement)
        if changes:
            _rewrite(revision, [(row, text) for row, text, _count in changes], keep_doubts=True)
            revision.before, revision.after = replacement.old, replacement.new
    return sum(count for _row, _text, count in changes)


def split_segment(segment: Segment, offset: int, author: User) -> Segment:
    """Cuts before the word at a place in the text, as where the speaker changes. Returns the second part."""
    with revising(segment.recording_id, author, Revision.Kind.SPLIT) as revision:
        [row] = as_seen(segment.recording_id, [segment.pk])
        record = row.to_record()
        cut = sum(end <= offset for _start, end in record.word_spans())
        if not 0 < cut < len(record.words):
            raise ArchiveError(_("Put the cursor between two words to split a sentence."))
        head = _successor(row, part_of(record, 0, cut), revision)
        tail = _successor(row, part_of(record, cut, len(record.words)), revision)
        tail.position = next_position(row.recording_id)
        Segment.objects.bulk_create([head, tail])
        swap_rows(revision, "segment", [head.pk, tail.pk], [row.pk])
        revision.start, revision.count = tail.start, 1
        revision.before, revision.after = row.text, f"{head.text} ¶ {tail.text}"
    return tail


def as_seen(recording_id: int, segment_ids: Collection[int]) -> list[Segment]:
    """The segments that an editor's page shows. Raises a conflict if any has been replaced since."""
    rows = list(Segment.objects.filter(recording=recording_id, pk__in=segment_ids).current())
    if not rows or len(rows) != len(set(segment_ids)):
        raise ConflictError(_("Someone else has just changed this passage. It now shows their text."))
    return rows


@transaction.atomic
def import_transcript(recording: Recording, transcript: records.Transcript) -> None:
    """Takes a finished transcript in place of recognition, but never in place of people's corrections."""
    if recording.segments.filter(retired_by=None, added_by__isnull=False).exists():
        raise ArchiveError(
            _("Recording %(id)s has corrections, which a new transcript would overwrite.")
            % {"id": recording.pk}
        )
    language = recording.language or recording.source.main_language
    segments = tuple(replace(each, language=each.language or language) for each in transcript.segments)
    save_transcript(recording.pk, replace(transcript, segments=segments), imported=True)
    text_changed(recording.pk)


def check_length(text: str, old: str) -> None:
    if len(text) > max(LONGEST_TEXT, len(old)):
        raise ArchiveError(_("A sentence may have at most %d characters.") % LONGEST_TEXT)


def _rewrite(
    revision: Revision, changes: Sequence[tuple[Segment, str]], keep_doubts: bool = False
) -> list[Segment]:
    new = []
    for row, text in changes:
        check_length(text, row.text)
        new.append(_successor(row, with_text(row.to_record(), text), revision))
        if text != row.text:
            new[-1].checked_by = None  # a check belongs to exact words
        if keep_doubts:
            new[-1].doubts = row.doubts
    Segment.objects.bulk_create(new)
    swap_rows(revision, "segment", [row.pk for row in new], [row.pk for row, _text in changes])
    revision.start, revision.count = new[0].start, len(new)
    revision.before, revision.after = changes[0][0].text, new[0].text
    return new


def _successor(row: Segment, record: records.Segment, revision: Revision) -> Segment:
    successor = Segment.from_record(row.recording_id, record, row.position)
    successor.added_by, successor.checked_by_id = revision, row.checked_by_id
    successor.speaker_is_set = row.speaker_is_set
    return successor
