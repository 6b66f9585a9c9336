from dataclasses import replace

import pytest

from asr_engine.records import Segment
from tests.support.holdings.dialogues import add_dialogue, dialogue, rows, script
from transcription.editing.corrections import correct_segment, split_segment
from transcription.editing.late_corrections import SeenSentence, TextConflict, save_correction
from transcription.editing.revisions import undo
from transcription.editing.speakers import reassign
from transcription.store import append_segments, forget_recognition, save_transcript


@pytest.fixture
def recording(add_recording):
    return add_dialogue(add_recording, "S1: Good evening.", "S1: Rain fell and we left", "S2: Good night.")


def seen_of(row):
    return SeenSentence(segment=row.pk, start=row.start, end=row.end, language="en", texts=[row.text])


def test_a_repeated_save_is_one_revision_and_more_typing_follows_it(recording, admin_user):
    seen = seen_of(rows(recording)[1])
    first, again = (save_correction(recording.pk, seen, "Snow fell.", admin_user) for _attempt in range(2))
    assert (first, recording.revisions.count()) == (again, 1)
    save_correction(recording.pk, replace(seen, texts=["Snow fell."]), "Snow fell hard.", admin_user)
    assert script(recording) == ["S1: Good evening.", "S1: Snow fell hard.", "S2: Good night."]


def test_mine_in_place_of_a_split_sentence_keeps_the_split_and_doubles_nothing(recording, admin_user):
    seen, mine = seen_of(rows(recording)[1]), "Snow fell and they left"
    tail = split_segment(rows(recording)[1], len("Rain fell "), admin_user)
    reassign(recording.pk, [correct_segment(tail, "and I left", admin_user).pk], "S2", admin_user, was="S1")
    with pytest.raises(TextConflict) as conflict:
        save_correction(recording.pk, seen, mine, admin_user)
    assert conflict.value.theirs == "Rain fell and I left"
    [head, _tail] = save_correction(
        recording.pk, replace(seen, texts=[conflict.value.theirs]), mine, admin_user
    )
    assert script(recording)[1:] == ["S1: Snow fell", "S2: and they left", "S2: Good night."]
    undo(head.added_by, admin_user)
    assert script(recording)[1:3] == ["S1: Rain fell", "S2: and I left"]


@pytest.mark.parametrize("recognized", range(4))
def test_text_typed_during_a_new_recognition_lands_in_its_own_time(recording, admin_user, recognized):
    seen, new = seen_of(rows(recording)[1]), dialogue("S1: n1 n2 n3", "S1: n4 n5", "S1: n6 n7 n8 n9")
    forget_recognition(recording.pk, turns=False)
    append_segments(recording.pk, new.segments[:recognized])
    save_correction(recording.pk, seen, "Snow fell and we left", admin_user)
    append_segments(recording.pk, new.segments[recognized:])
    assert " ".join(row.text for row in rows(recording)) == "n1 n2 Snow fell and we left n8 n9"
    save_transcript(recording.pk, dialogue("S1: m1 m2 m3 m4 m5 m6 m7 m8 m9"))
    assert " ".join(row.text for row in rows(recording)) == "m1 m2 Snow fell and we left m8 m9"


def test_a_caption_that_overlaps_the_sentence_is_left_alone(add_recording, admin_user):
    recording = add_recording(Segment(start=0, end=4, text="Did you?"), Segment(start=1, end=3, text="No."))
    seen = seen_of(rows(recording)[0])
    correct_segment(rows(recording)[0], "Theirs?", admin_user)
    save_correction(recording.pk, replace(seen, texts=["Theirs?"]), "Mine?", admin_user)
    assert [row.text for row in rows(recording)] == ["Mine?", "No."]
