"""Editors' work outlasts a new recognition, whether that comes bit by bit or all at once."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.holdings.dialogues import ANCHOR, GUEST, add_dialogue, dialogue, rows, script
from transcription.editing.checks import mark_checked
from transcription.editing.corrections import correct_segment
from transcription.editing.revisions import ConflictError, last_undoable, undo
from transcription.editing.speakers import merge_speakers, name_speaker, reassign
from transcription.excerpts import excerpt_of
from transcription.models import Naming, Person, Transcript
from transcription.store import (
    append_segments,
    forget_recognition,
    load_partition,
    load_turns,
    save_alignment,
    save_partition,
    save_transcript,
)


def bit_by_bit(recording_id, transcript, stop_after=None):
    """As the stages do it: segments get the labels of the stored turns."""
    forget_recognition(recording_id, turns=True)
    save_partition(recording_id, transcript.partition)
    stored = zip(transcript.partition.turns, load_partition(recording_id).turns, strict=True)
    labels = {found.speaker: kept.speaker for found, kept in stored}
    for segment in transcript.segments[:stop_after]:
        append_segments(recording_id, [replace(segment, speaker=labels[segment.speaker])])
        Transcript.objects.filter(pk=recording_id).update(done=segment.end)


def interrupted_once(recording_id, transcript):
    bit_by_bit(recording_id, transcript, stop_after=1)
    bit_by_bit(recording_id, transcript)


@pytest.fixture(params=[save_transcript, bit_by_bit, interrupted_once])
def recognize_again(request):
    return request.param


@pytest.fixture
def recording(add_recording):
    return add_dialogue(add_recording, "S1: a1 a2 a3", "S1: b1 b2 b3", "S2: c1 c2 c3", "S3: d1 d2 d3")


def test_corrected_and_checked_sentences_stay_and_the_rest_is_new(recording, admin_user, recognize_again):
    correct_segment(rows(recording)[1], "B1 B2 B3", admin_user)
    mark_checked(recording.pk, [rows(recording)[3].pk], admin_user)
    recognize_again(
        recording.pk, dialogue("S1: n1 n2 n3 n4 n5 n6 n7", "S2: n8 n9 n10", "S3: n11 n12", shift=0.1)
    )
    texts = [row.text for row in rows(recording)]
    assert texts == ["n1 n2 n3", "B1 B2 B3", "n7", "n8 n9", "d1 d2 d3"]
    assert [excerpt_of(recording.pk, *times).checked for times in ((9.5, 11), (0, 2))] == [1, 0]
    correction, check = recording.revisions.order_by("pk")
    undo(correction, admin_user)
    assert rows(recording)[1].text == "b1 b2 b3"
    with pytest.raises(ConflictError, match="transcribed again"):
        undo(check, admin_user)


def test_a_name_follows_its_speech_and_not_its_label(recording, admin_user, recognize_again):
    name_speaker(recording.pk, "S2", Person.objects.create(name="Guest"), admin_user)
    voices = {"S2": ANCHOR, "S1": GUEST}
    recognize_again(recording.pk, dialogue("S2: a a a b b b", "S1: c c c", "S9: d d d", voices=voices))
    assert script(recording) == ["S1: a a a b b b", "Guest: c c c", "S3: d d d"]
    assert np.frombuffer(Naming.objects.get().voice, "<f4").argmax() == GUEST.index(1)


def test_a_name_never_goes_to_all_the_crosstalk(recording, admin_user, recognize_again):
    name_speaker(recording.pk, "S2", Person.objects.create(name="Guest"), admin_user)
    recognize_again(recording.pk, dialogue("crosstalk: a a a", "S1: b b b", "crosstalk: c c c d d d"))
    assert script(recording)[0] == "crosstalk: a a a" and "Guest: c c c" in script(recording)


def test_a_name_does_not_spread_where_the_new_partition_joins_two_voices(
    recording, admin_user, recognize_again
):
    name_speaker(recording.pk, "S1", Person.objects.create(name="Anchor"), admin_user)
    recognize_again(recording.pk, dialogue("S1: a a a b b b c c c", "S2: d d d"))
    assert script(recording) == ["Anchor: a a a b b b", "S2: c c c", "S3: d d d"]
    assert [(turn.speaker, turn.start) for turn in load_turns(recording.pk)] == [
        ("S1", 0),
        ("S2", 6),
        ("S3", 9),
    ]


def test_merges_and_reassignments_outrank_the_new_partition(recording, admin_user, recognize_again):
    merge_speakers(recording.pk, "S3", "S1", admin_user)
    reassign(recording.pk, [rows(recording)[1].pk], "S2", admin_user, was="S1")
    for _ in range(2):
        recognize_again(recording.pk, dialogue("S1: a a a", "S1: b b b", "S2: c c c", "S3: d d d"))
        assert script(recording) == ["S1: a a a", "S2: b b b", "S2: c c c", "S1: d d d"]


def test_without_editors_work_a_new_recognition_is_taken_as_it_is(recording, recognize_again):
    recognize_again(recording.pk, dialogue("S2: x y z", "S1: z"))
    assert script(recording) == ["S2: x y z", "S1: z"]


def test_deleted_words_stay_deleted_after_alignment_has_shortened_the_sentence(
    recording, admin_user, recognize_again
):
    corrected = correct_segment(rows(recording)[1], "b3 added", admin_user)
    timed = [
        replace(word, start=5 + n / 2, end=5.4 + n / 2) for n, word in enumerate(corrected.to_record().words)
    ]
    save_alignment(recording.pk, {corrected.pk: timed})
    assert rows(recording)[1].start == 5
    recognize_again(recording.pk, dialogue("S1: a1 a2 a3 b1 b2 b3", "S2: c1 c2 c3"))
    assert script(recording) == ["S1: a1 a2 a3", "S1: b3 added", "S2: c1 c2 c3"]


def test_undo_passes_over_a_merge_that_a_new_recognition_has_made_final(recording, admin_user):
    correction = correct_segment(rows(recording)[0], "Mine.", admin_user).added_by
    merge_speakers(recording.pk, "S3", "S1", admin_user)
    save_transcript(recording.pk, dialogue("S1: a a a b b b"))
    assert last_undoable(recording.pk, admin_user) == correction
