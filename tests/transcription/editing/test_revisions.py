import random
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from archive.errors import ArchiveError
from tests.support.holdings.dialogues import add_dialogue, rows, script
from transcription.editing.checks import mark_checked, next_doubt, progress_of
from transcription.editing.corrections import Replacement, correct_segment, replace_throughout, split_segment
from transcription.editing.revisions import ConflictError, last_undoable, undo
from transcription.editing.speakers import merge_speakers, name_speaker, reassign
from transcription.excerpts import excerpt_of
from transcription.models import Person
from transcription.people.directory import people_in
from transcription.store import load_segments, load_transcript, save_alignment, segments_to_align


@pytest.fixture
def recording(add_recording):
    lines = (
        "S1: Good evening.",
        "S1: Shoals|Scholz spoke today.",
        "S2: Shoals, not shoalsy.",
        "S3: Good|Could night.",
    )
    return add_dialogue(add_recording, *lines)


@pytest.mark.parametrize(
    ("replacement", "text", "expected"),
    [
        (Replacement(old="shoals", new="Scholz"), "Shoals, shoals; shoalsy", "Scholz, Scholz; shoalsy"),
        (Replacement(old="may or", new="mayor"), "May or the may or", "Mayor the mayor"),
        (Replacement(old="us", new="US", match_case=True), "Us, us", "Us, US"),
        (Replacement(old="ß", new="ss", whole_words=False), "Straße", "Strasse"),
        (Replacement(old="шолц", new="Шолц"), "шолц шолца", "Шолц шолца"),
        (Replacement(old="下鱼", new="下雨"), "北京下鱼了", "北京下雨了"),
        (Replacement(old="NHQ", new="NHK"), "これはNHQです", "これはNHKです"),
        (Replacement(old="(.*)", new=r"\1"), "a (.*) b", r"a \1 b"),
        (Replacement(old="uh", new=""), "so uh yes", "so yes"),
    ],
)
def test_a_replacement_is_plain_text_and_knows_where_words_end(replacement, text, expected):
    assert replacement.apply(text)[0] == expected


def test_replacing_throughout_keeps_the_times_and_is_undone_as_one(recording, admin_user):
    before = load_segments(recording.pk)
    assert replace_throughout(recording.pk, Replacement(old="shoals", new="Scholz"), admin_user) == 2
    assert script(recording)[1:3] == ["S1: Scholz spoke today.", "S2: Scholz, not shoalsy."]
    word = load_segments(recording.pk)[1].words[0]
    assert (word.start, word.confidence, word.alternatives) == (2, None, ())
    undo(recording.revisions.get(), admin_user)
    assert load_segments(recording.pk) == before


def test_a_change_that_changes_nothing_leaves_no_revision(recording, admin_user):
    correct_segment(rows(recording)[0], " Good evening. ", admin_user)
    replace_throughout(recording.pk, Replacement(old="absent", new="x"), admin_user)
    mark_checked(recording.pk, [rows(recording)[0].pk], admin_user, checked=False)
    assert not recording.revisions.exists()


def test_an_undo_never_takes_a_later_change_with_it(recording, admin_user):
    correct_segment(correct_segment(rows(recording)[0], "First.", admin_user), "Second.", admin_user)
    merge_speakers(recording.pk, "S1", "S2", admin_user)
    first, second, merge = recording.revisions.order_by("pk")
    with pytest.raises(ConflictError, match="later change"):
        undo(first, admin_user)
    undone = undo(second, admin_user)
    assert script(recording)[0] == "S2: First."
    with pytest.raises(ConflictError, match="already"):
        undo(second, admin_user)
    undo(undone, admin_user)
    undo(merge, admin_user)
    assert script(recording)[0] == "S1: Second."


def test_undoing_cannot_give_a_speaker_two_names(recording, admin_user):
    first, second = (Person.objects.create(name=name) for name in "AB")
    name_speaker(recording.pk, "S1", first, admin_user)
    name_speaker(recording.pk, "S1", None, admin_user, was=first.pk)
    removal = recording.revisions.latest("pk")
    name_speaker(recording.pk, "S1", second, admin_user)
    with pytest.raises(ConflictError):
        undo(removal, admin_user)
    assert people_in(recording.pk) == {"S1": second}


@pytest.mark.parametrize("seed", range(4))
def test_any_changes_are_undone_step_by_step(recording, admin_user, seed):
    def state():
        checks = [row.is_checked for row in rows(recording)]
        return load_transcript(recording.pk), people_in(recording.pk), checks

    def name(row, _other):
        was = getattr(people_in(recording.pk).get(row.speaker), "pk", None)
        name_speaker(recording.pk, row.speaker, Person.objects.create(name="P"), admin_user, was=was)

    acts = [
        name,
        lambda row, other: correct_segment(row, f"{row.text} {other.text}", admin_user),
        lambda row, other: split_segment(row, row.text.find(" "), admin_user),
        lambda row, other: merge_speakers(recording.pk, row.speaker, other.speaker, admin_user),
        lambda row, other: reassign(recording.pk, [row.pk], other.speaker, admin_user, was=row.speaker),
        lambda row, other: reassign(recording.pk, [row.pk], None, admin_user, was=row.speaker),
        lambda row, other: mark_checked(recording.pk, [row.pk, other.pk], admin_user, not row.is_checked),
    ]
    chance, states = random.Random(seed), [state()]
    while len(states) < 10:
        with suppress(ArchiveError):
            chance.choice(acts)(*chance.sample(rows(recording), 2))
        if recording.revisions.count() == len(states):
            states.append(state())
    for earlier in reversed(states[:-1]):
        undo(last_undoable(recording.pk, admin_user), admin_user)
        assert state() == earlier
    assert last_undoable(recording.pk, admin_user) is None


def test_no_editor_overwrites_a_change_that_they_have_not_seen(recording, admin_user):
    seen, first, second = rows(recording), Person.objects.create(name="A"), Person.objects.create(name="B")
    correct_segment(seen[0], "Hello.", admin_user)
    reassign(recording.pk, [seen[1].pk], "S2", admin_user, was="S1")
    name_speaker(recording.pk, "S2", first, admin_user)
    merge_speakers(recording.pk, "S3", "S1", admin_user)
    for late in (
        lambda: mark_checked(recording.pk, [seen[0].pk], admin_user),
        lambda: split_segment(seen[0], 5, admin_user),
        lambda: reassign(recording.pk, [seen[1].pk], None, admin_user, was="S1"),
        lambda: name_speaker(recording.pk, "S2", second, admin_user),
        lambda: name_speaker(recording.pk, "S3", second, admin_user),
        lambda: merge_speakers(recording.pk, "S1", "S3", admin_user),
    ):
        with pytest.raises(ConflictError):
            late()
    assert [line.split(":")[0] for line in script(recording)] == ["S1", "A", "A", "S1"]


def test_turns_follow_a_speaker_change_within_a_sentence(recording, admin_user):
    tail = split_segment(rows(recording)[1], len("Shoals "), admin_user)
    reassign(recording.pk, [tail.pk], None, admin_user, was="S1")
    partition = load_transcript(recording.pk).partition
    assert [(turn.speaker, turn.start) for turn in partition.turns] == [
        ("S1", 0),
        ("S4", 3),
        ("S2", 5),
        ("S3", 8),
    ]
    assert {speaker.name for speaker in partition.speakers} == {"S1", "S2", "S3", "S4"}
    with pytest.raises(ConflictError, match="later change"):
        undo(tail.added_by, admin_user)


def test_a_stretch_is_checked_if_all_of_its_sentences_are(recording, admin_user):
    mark_checked(recording.pk, [row.pk for row in rows(recording)[:2]], admin_user)
    excerpts = [excerpt_of(recording.pk, *times) for times in ((0, 4), (4, 6), (50, 60))]
    assert [(each.checked, len(each.sentences)) for each in excerpts] == [(2, 2), (1, 2), (0, 0)]
    assert progress_of([recording.pk]) == {recording.pk: (2, 4, 5)}


def test_doubtful_words_are_found_both_ways_until_they_are_checked(recording, admin_user):
    assert [next_doubt(recording.pk, time) for time in (0, 2, 8)] == [2, 8, None]
    assert [next_doubt(recording.pk, time, backwards=True) for time in (9, 8, 2)] == [8, 2, None]
    mark_checked(recording.pk, [rows(recording)[1].pk], admin_user)
    assert next_doubt(recording.pk, 0) == 8


def test_alignment_times_added_words_unless_they_were_corrected_meanwhile(recording, admin_user):
    first, second = (correct_segment(row, f"Well now {row.text}", admin_user) for row in rows(recording)[:2])
    waiting = segments_to_align(recording.pk)
    assert set(waiting) == {first.pk, second.pk}
    correct_segment(second, "Gone.", admin_user)
    timed = {
        pk: [
            replace(word, start=at / 2, end=at / 2 + 0.4, estimated=False)
            for at, word in enumerate(each.words)
        ]
        for pk, each in waiting.items()
    }
    assert save_alignment(recording.pk, timed) == 1
    assert [word.start for word in load_segments(recording.pk)[0].words] == [0, 0.5, 1, 1.5]
    assert script(recording)[:2] == ["S1: Well now Good evening.", "S1: Gone."]


def test_a_check_belongs_to_exact_words(recording, admin_user):
    def checks():
        return [row.is_checked for row in rows(recording)]

    mark_checked(recording.pk, [row.pk for row in rows(recording)], admin_user)
    split_segment(rows(recording)[3], 5, admin_user)
    replace_throughout(recording.pk, Replacement(old="not", new="never"), admin_user)
    correction = correct_segment(rows(recording)[0], "Good morning.", admin_user).added_by
    assert checks() == [False, True, False, True, True]
    undo(correction, admin_user)
    assert checks() == [True, True, False, True, True]

    mark_checked(recording.pk, [rows(recording)[0].pk], admin_user, checked=False)
    unchecking = recording.revisions.latest("pk")
    correct_segment(rows(recording)[0], "Other words.", admin_user)
    with pytest.raises(ConflictError, match="later change"):
        undo(unchecking, admin_user)
    assert not checks()[0]


def test_the_upgrade_clears_checks_that_a_correction_inherited(recording, admin_user):
    mark_checked(recording.pk, [row.pk for row in rows(recording)], admin_user)
    check = recording.revisions.get()
    correct_segment(rows(recording)[0], "Good morning.", admin_user)
    recording.segments.update(checked_by=check)  # as 0.1.0 left it
    for row in rows(recording)[::3]:
        split_segment(row, 5, admin_user)
    migration = import_module("transcription.migrations.0003_checks_of_exact_words")
    migration.clear_outdated_checks(apps, SimpleNamespace(connection=connection))
    assert [row.is_checked for row in rows(recording)] == [False, False, True, True, True, True]
