"""Naming, merging and reassigning a recording's speakers. Each is one revision.

Each call says what the editor saw, and raises a conflict if that has changed since.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import dropwhile, takewhile

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from transcription.editing.corrections import as_seen
from transcription.editing.revisions import ConflictError, revising, set_speakers, swap_rows
from transcription.models import Naming, Person, Refusal, Revision, Segment, Turn
from transcription.people.directory import people_in
from transcription.people.labels import unused_labels
from transcription.spans import Spans

Times = Sequence[float]  # a start and an end

_LONGEST_PAUSE_S = 1.0  # between sentences whose times are stored as one span


def name_speaker(
    recording_id: int,
    speaker: str,
    person: Person | None,
    author: User,
    *,
    was: int | None = None,
    confirmed: Collection[Times] = (),
    unconfirmed: Collection[Times] = (),
    wrong: Collection[Times] = (),
) -> None:
    """Names a speaker, or with no person removes the name. `was` is the id of the person that it had.

    The name is sure only in the turns that are `confirmed`, now or earlier for the same person. Each `wrong`
    turn goes to a new speaker of its own.
    """
    with revising(recording_id, author, Revision.Kind.NAME) as revision:
        rows, naming = _spoken_by(recording_id, speaker), _naming(recording_id, speaker)
        before = naming.person if naming else None
        if before != person and (before.pk if before else None) != was:
            raise ConflictError(_("Someone else has just changed this speaker's name."))
        labels = _unused_labels(recording_id)
        moved: dict[Segment, str] = {}
        for turn in sorted(map(tuple, wrong)):
            if own := _within(rows, [turn]):
                moved |= dict.fromkeys(own, next(labels))
        set_speakers(
            revision,
            [(row.position, [speaker, row.speaker_is_set], [label, True]) for row, label in moved.items()],
        )
        staying = [row for row in rows if row not in moved]
        earlier = naming.confirmed if naming and before == person else []
        sure = _without([*earlier, *_times(_within(staying, confirmed))], [*unconfirmed, *_times(moved)])
        _set_person(revision, speaker, person if staying else None, sure)
        if before == person:
            revision.kind = Revision.Kind.CONFIRM
        revision.start, revision.count = rows[0].start, len(rows)
        revision.before, revision.after = str(before or speaker), str(person or speaker)


def refuse_person(recording_id: int, speaker: str, person: Person, author: User) -> None:
    with revising(recording_id, author, Revision.Kind.REFUSE) as revision:
        rows = _spoken_by(recording_id, speaker)
        refusal = Refusal.objects.create(recording_id=recording_id, speaker=speaker, person=person)
        swap_rows(revision, "refusal", [refusal.pk], [])
        revision.start, revision.before, revision.after = rows[0].start, person.name, speaker


def merge_speakers(recording_id: int, speaker: str, into: str, author: User) -> None:
    """If only the first has a name, the merged speaker takes it. A merge confirms no turn."""
    if into in (speaker, ""):
        raise ArchiveError(_("Choose another speaker to merge with."))
    with revising(recording_id, author, Revision.Kind.MERGE) as revision:
        rows, people = _spoken_by(recording_id, speaker), people_in(recording_id)
        _spoken_by(recording_id, into)
        _move(revision, rows, into, people)
        if source := _naming(recording_id, speaker):
            target = _naming(recording_id, into)
            if target is None or target.person == source.person:
                _set_person(
                    revision, into, source.person, [*source.confirmed, *(target.confirmed if target else ())]
                )
            _set_person(revision, speaker, None)


def reassign(
    recording_id: int, segment_ids: Collection[int], to: str | None, author: User, *, was: str
) -> None:
    """Gives sentences of the speaker `was` to another speaker, or with None to a new one.

    The editor chose these very sentences, so they count as confirmed if that speaker has a name.
    """
    with revising(recording_id, author, Revision.Kind.REASSIGN) as revision:
        rows, people = as_seen(recording_id, segment_ids), people_in(recording_id)
        if any(row.speaker != was for row in rows):
            raise ConflictError(_("Someone else has just changed the speaker of this passage."))
        if to == was:
            return
        if to is not None:
            _spoken_by(recording_id, to)
        _move(revision, rows, to or next(_unused_labels(recording_id)), people)
        if to and (target := _naming(recording_id, to)):
            _set_person(revision, to, target.person, [*target.confirmed, *_times(rows)])
        if source := _naming(recording_id, was):
            still_speaks = Segment.objects.filter(recording=recording_id, speaker=was).current().exists()
            _set_person(
                revision,
                was,
                source.person if still_speaks else None,
                _without(source.confirmed, _times(rows)),
            )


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


def _set_person(
    revision: Revision, speaker: str, person: Person | None, confirmed: Iterable[Times] = ()
) -> None:
    old, spans = _naming(revision.recording_id, speaker), [list(span) for span in Spans(confirmed)]
    if old and (old.person, old.confirmed) == (person, spans):
        return
    made = []
    if person:
        made.append(
            Naming.objects.create(
                recording_id=revision.recording_id, speaker=speaker, person=person, confirmed=spans
            ).pk
        )
    swap_rows(revision, "naming", made, [old.pk] if old else [])


def _naming(recording_id: int, speaker: str) -> Naming | None:
    return Naming.objects.current().filter(recording=recording_id, speaker=speaker).first()


def _within(rows: Iterable[Segment], turns: Iterable[Times]) -> list[Segment]:
    spans = Spans(turns)
    return [row for row in rows if row.middle in spans]


def _times(rows: Iterable[Segment]) -> list[list[float]]:
    spans: list[list[float]] = []
    for row in rows:
        if spans and row.start - spans[-1][1] <= _LONGEST_PAUSE_S:
            spans[-1][1] = max(spans[-1][1], row.end)
        else:
            spans.append([row.start, row.end])
    return spans


def _without(spans: Iterable[Times], removed: Iterable[Times]) -> list[Times]:
    gone, left = Spans(removed), []
    for start, end in Spans(spans):
        edges = [start, *(time for part in gone.within(start, end) for time in part), end]
        left += [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if first < last]
    return list(left)


def _spoken_by(recording_id: int, speaker: str) -> list[Segment]:
    rows = Segment.objects.filter(recording=recording_id, speaker=speaker).current()
    if not speaker or not (found := list(rows.defer("text", "packed_words"))):
        raise ConflictError(_("This speaker is gone. Someone else may have just merged it with another."))
    return found


def _unused_labels(recording_id: int) -> Iterator[str]:
    used = (table.objects.filter(recording=recording_id) for table in (Segment, Turn, Naming, Refusal))
    return unused_labels(
        {label for rows in used for label in rows.values_list("speaker", flat=True).distinct()}
    )
