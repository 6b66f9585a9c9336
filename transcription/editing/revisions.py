"""An editor's change as a revision, and how to undo it.

A revision's `effect` records what it did, in a form that can be reversed:

    {"version": 1,
     "rows": {"segment": [[ids made current], [ids retired]], "naming": ..., "refusal": ...},
     "fields": {"speaker": [[position, before, after], ...], "checked": ...},
     "checked_ids": [the segments whose check changed],
     "stories": see stories.editing}

A field's change names a segment by its position, which corrections keep, so it can be undone after them.
A new recognition empties the effect of the revisions with "fields", because it deletes their segments.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from transcription.changes import text_changed
from transcription.models import Naming, Refusal, Revision, Segment, Transcript
from transcription.people.voices import note_voices

_VERSION = 1
_TABLES: dict[str, Any] = {"segment": Segment, "naming": Naming, "refusal": Refusal}

FieldChange = tuple[int, Any, Any]  # a segment's position, its value before, and after


class ConflictError(ArchiveError):
    """What an editor meant to change is no longer as they saw it."""


@contextmanager
def revising(recording_id: int, author: User, kind: Revision.Kind) -> Iterator[Revision]:
    """A transaction in which nobody else changes the recording. It queues the stages that follow."""
    with transaction.atomic():
        lock_transcript(recording_id)
        revision = Revision.objects.create(recording_id=recording_id, author=author, kind=kind)
        yield revision
        if not revision.effect:
            revision.delete()  # all was already as the editor wanted it
            return
        revision.effect["version"] = _VERSION
        revision.save()
        touched = {*revision.effect.get("rows", ()), *revision.effect.get("fields", ())}
        if touched & {"naming", "speaker"}:
            note_voices(recording_id)
        if touched & {"naming", "speaker", "segment"}:
            text_changed(recording_id, _stretches_of(revision))
        elif kind in (Revision.Kind.CHECK, Revision.Kind.UNCHECK, Revision.Kind.UNDO):
            enqueue("review", recording_id)


def lock_transcript(recording_id: int) -> None:
    """Makes other editors, and the recognize stage, wait until the transaction ends."""
    list(Transcript.objects.select_for_update().filter(pk=recording_id).values("pk"))


def swap_rows(revision: Revision, table: str, current: Sequence[int], retired: Sequence[int]) -> None:
    """Makes some rows current, and retires others, which must be current until now."""
    rows = _TABLES[table].objects.filter(recording=revision.recording_id)
    if rows.filter(pk__in=retired, retired_by=None).update(retired_by=revision) != len(retired):
        raise changed_since()
    if rows.filter(pk__in=current).update(retired_by=None) != len(current):
        raise changed_since()
    if current or retired:
        made, gone = revision.effect.setdefault("rows", {}).setdefault(table, [[], []])
        made += current
        gone += retired


def set_speakers(revision: Revision, changes: Sequence[FieldChange]) -> None:
    """Values are a label and whether an editor set it. Retired segments follow, in case they come back."""
    positions = defaultdict(list)
    for position, _before, (label, is_set) in changes:
        positions[label, is_set].append(position)
    rows = Segment.objects.filter(recording=revision.recording_id)
    for (label, is_set), among in positions.items():
        rows.filter(position__in=among).update(speaker=label, speaker_is_set=is_set)
    if changes:
        revision.effect.setdefault("fields", {})["speaker"] = list(changes)


def set_checked(revision: Revision, changes: Sequence[FieldChange]) -> None:
    rows = Segment.objects.filter(recording=revision.recording_id, retired_by=None)
    for checked in (True, False):
        among = [position for position, _before, after in changes if after == checked]
        rows.filter(position__in=among).update(checked_by=revision if checked else None)
    if changes:
        revision.effect.setdefault("fields", {})["checked"] = list(changes)
        changed = rows.filter(position__in=[change[0] for change in changes])
        revision.effect["checked_ids"] = sorted(changed.values_list("pk", flat=True))


@contextmanager
def undoing(earlier: Revision, author: User) -> Iterator[Revision]:
    """The revision in which the caller reverses an earlier one. Undoing it in turn redoes the change."""
    with revising(earlier.recording_id, author, Revision.Kind.UNDO) as revision:
        earlier.refresh_from_db()
        if Revision.objects.filter(undoes=earlier).exists():
            raise ConflictError(_("This change has already been undone."))
        if earlier.effect.get("version") != _VERSION:
            raise ConflictError(
                _("This change cannot be undone, as the recording has been transcribed again.")
            )
        yield revision
        revision.undoes, revision.start, revision.count = earlier, earlier.start, earlier.count
        revision.before, revision.after = earlier.after, earlier.before


def undo(earlier: Revision, author: User) -> Revision:
    """Reverses a change to the transcript, unless a later change rests on it."""
    with undoing(earlier, author) as revision:
        _check_fields(earlier)
        if earlier.kind == Revision.Kind.SPLIT and len({row.speaker for row in earlier.added.all()}) > 1:
            raise changed_since()
        for table, (current, retired) in earlier.effect.get("rows", {}).items():
            swap_rows(revision, table, retired, current)
        for field, apply in (("speaker", set_speakers), ("checked", set_checked)):
            changes = earlier.effect.get("fields", {}).get(field, ())
            apply(revision, [(position, after, before) for position, before, after in changes])
        restores_checks = any(after for *_, after in revision.effect.get("fields", {}).get("checked", ()))
        if restores_checks and revision.effect["checked_ids"] != earlier.effect.get("checked_ids"):
            raise changed_since()  # the words are not the ones that were checked
        named = Naming.objects.current().filter(recording=earlier.recording_id).values("speaker")
        if named.count() != named.distinct().count():
            raise changed_since()
    return revision


def last_undoable(recording_id: int, author: User) -> Revision | None:
    """An editor's latest change to the transcript that can be undone. A redo counts; an undo does not."""
    own = Revision.objects.filter(recording=recording_id, author=author, undone_by=None).order_by("-pk")
    own = own.filter(effect__has_any_keys=["rows", "fields"])
    undone = dict(Revision.objects.filter(recording=recording_id).values_list("pk", "undoes"))
    for pk in own.values_list("pk", flat=True):
        steps, earlier = 0, pk
        while earlier := undone[earlier]:
            steps += 1
        if steps % 2 == 0:
            return own.get(pk=pk)
    return None


def _stretches_of(revision: Revision) -> list[tuple[float, float]]:
    """The times of the sentences whose words, speaker or name it has changed."""
    ids = {table: [*made, *gone] for table, (made, gone) in revision.effect.get("rows", {}).items()}
    positions = [change[0] for change in revision.effect.get("fields", {}).get("speaker", ())]
    named = Naming.objects.filter(pk__in=ids.get("naming", ())).values("speaker")
    changed = Q(pk__in=ids.get("segment", ())) | Q(position__in=positions) | Q(speaker__in=named)
    return list(Segment.objects.filter(changed, recording=revision.recording_id).values_list("start", "end"))


def _check_fields(earlier: Revision) -> None:
    if not (fields := earlier.effect.get("fields")):
        return
    rows = Segment.objects.filter(recording=earlier.recording_id, retired_by=None)
    now = {
        position: {"speaker": [label, is_set], "checked": checked_by is not None}
        for position, label, is_set, checked_by in rows.values_list(
            "position", "speaker", "speaker_is_set", "checked_by"
        )
    }
    for field, changes in fields.items():
        if any(position in now and now[position][field] != after for position, _before, after in changes):
            raise changed_since()


def changed_since() -> ConflictError:
    return ConflictError(_("A later change rests on this one. Undo that first."))
