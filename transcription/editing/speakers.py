"""Naming, merging and reassigning a recording's speakers. Each is one revision.

Each call says what the editor saw, and is refused if that has changed since.
"""

from collections.abc import Collection, Sequence
from itertools import dropwhile, takewhile

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from transcription.editing.anchors import unused_labels
from transcription.editing.corrections import as_seen
from transcription.editing.revisions import ConflictError, revising, set_speakers, swap_rows
from transcription.models import Naming, Person, Refusal, Revision, Segment, Turn
from transcription.people.directory import people_in


def name_speaker(
    recording_id: int, speaker: str, person: Person | None, author: User, *, was: int | None = None
) -> None:
    """`was` is the id of the person that the speaker had. No person takes the name away."""
    with revising(recording_id, author, Revision.Kind.NAME) as revision:
        rows, before = _spoken_by(recording_id, speaker), people_in(recording_id).get(speaker)
        if before == person:
            return
        if (before.pk if before else None) != was:
            raise ConflictError(_("Someone else has just changed this speaker's name."))
        _set_person(revision, speaker, person)
        revision.start, revision.count = rows[0].start, len(rows)
        revision.before, revision.after = str(before or speaker), str(person or speaker)


def refuse_person(recording_id: int, speaker: str, person: Person, author: User) -> None:
    with revising(recording_id, author, Revision.Kind.REFUSE) as revision:
        rows = _spoken_by(recording_id, speaker)
        refusal = Refusal.objects.create(recording_id=recording_id, speaker=speaker, person=person)
        swap_rows(revision, "refusal", [refusal.pk], [])
        revision.start, revision.before, revision.after = rows[0].start, person.name, speaker


def merge_speakers(recording_id: int, speaker: str, into: str, author: User) -> None:
    """If only the first has a name, the merged speaker takes it."""
    if into in (speaker, ""):
        raise ArchiveError(_("Choose another speaker to merge with."))
    with revising(recording_id, author, Revision.Kind.MERGE) as revision:
        rows, people = _spoken_by(recording_id, speaker), people_in(recording_id)
        _spoken_by(recording_id, into)
        _move(revision, rows, into, people)
        retired = _naming_ids(recording_id, speaker)
        if speaker in people and into not in people:
            naming = Naming.objects.create(recording_id=recording_id, speaker=into, person=people[speaker])
            swap_rows(revision, "naming", [naming.pk], retired)
        else:
            swap_rows(revision, "naming", [], retired)


def reassign(
    recording_id: int, segment_ids: Collection[int], to: str | None, author: User, *, was: str
) -> None:
    """Gives sentences of the speaker `was` to another speaker, or with None to a new one."""
    with revising(recording_id, author, Revision.Kind.REASSIGN) as revision:
        rows, people = as_seen(recording_id, segment_ids), people_in(recording_id)
        if any(row.speaker != was for row in rows):
            raise ConflictError(_("Someone else has just changed the speaker of this passage."))
        if to == was:
            return
        if to is not None:
            _spoken_by(recording_id, to)
        _move(revision, rows, to or _new_label(recording_id), people)
        if not Segment.objects.filter(recording=recording_id, speaker=was).current().exists():
            _set_person(revision, was, None)


def rest_of_turn(first: Segment) -> list[int]:
    """The ids of a segment and those after it, until someone else speaks."""
    rows = Segment.objects.filter(recording=first.recording_id, start__gte=first.start).current()
    onwards = dropwhile(lambda row: row[0] != first.pk, rows.values_list("pk", "speaker"))
    return [pk for pk, _speaker in takewhile(lambda row: row[1] == first.speaker, onwards)]


def _move(revision: Revision, rows: Sequence[Segment], speaker: str, people: dict[str, Person]) -> None:
    set_speakers(
        revision, [(row.position, [row.speaker, row.speaker_is_set], [speaker, True]) for row in rows]
    )
    revision.start, revision.count = rows[0].start, len(rows)
    revision.before, revision.after = (str(people.get(label, label)) for label in (rows[0].speaker, speaker))


def _set_person(revision: Revision, speaker: str, person: Person | None) -> None:
    retired, made = _naming_ids(revision.recording_id, speaker), []
    if person:
        made.append(
            Naming.objects.create(recording_id=revision.recording_id, speaker=speaker, person=person).pk
        )
    swap_rows(revision, "naming", made, retired)


def _naming_ids(recording_id: int, speaker: str) -> list[int]:
    return list(
        Naming.objects.current().filter(recording=recording_id, speaker=speaker).values_list("pk", flat=True)
    )


def _spoken_by(recording_id: int, speaker: str) -> list[Segment]:
    rows = Segment.objects.filter(recording=recording_id, speaker=speaker).current()
    if not speaker or not (found := list(rows.defer("text", "packed_words"))):
        raise ConflictError(_("This speaker is gone. Someone else may have just merged it with another."))
    return found


def _new_label(recording_id: int) -> str:
    used = (table.objects.filter(recording=recording_id) for table in (Segment, Turn, Naming, Refusal))
    return next(
        unused_labels({label for rows in used for label in rows.values_list("speaker", flat=True).distinct()})
    )
