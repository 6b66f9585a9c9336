import numpy as np
import pytest

from tests.support.holdings.dialogues import ANCHOR, GUEST, STRANGER, add_dialogue
from transcription.editing.revisions import undo
from transcription.editing.speakers import name_speaker, refuse_person
from transcription.models import Person, PersonName, Transcript
from transcription.people.directory import merge_people, people_called, people_in, visible_people
from transcription.people.suggestions import suggested_speakers, suggestions_in
from transcription.people.voice_matching import best_matches


@pytest.fixture
def bulletin(add_recording):
    def add(first, second, **fields):
        voices = {"S1": first, "S2": second}
        return add_dialogue(add_recording, "S1: a b c d e", "S2: f g h i j", voices=voices, **fields)

    return add


@pytest.fixture
def anchor(db):
    return Person.objects.create(name="The Anchor")


def test_a_named_voice_is_suggested_elsewhere_until_an_editor_answers(bulletin, anchor, admin_user):
    first, second = bulletin(ANCHOR, GUEST), bulletin(STRANGER, ANCHOR)

    def suggested():
        by_person = [(each.recording, each.label) for each in suggested_speakers(anchor, admin_user)]
        assert bool(by_person) == bool(suggestions_in(second.pk, admin_user))
        return by_person

    assert suggested() == []
    name_speaker(first.pk, "S1", anchor, admin_user)
    assert (suggestions_in(second.pk, admin_user), people_in(second.pk)) == ({"S2": anchor}, {})
    refuse_person(second.pk, "S2", anchor, admin_user)
    assert suggested() == []
    undo(second.revisions.get(), admin_user)
    assert suggested() == [(second, "S2")]
    name_speaker(second.pk, "S2", anchor, admin_user)
    assert suggested() == []


def test_no_suggestion_or_person_comes_from_a_closed_source(bulletin, anchor, admin_user, make_user):
    closed, opened = bulletin(ANCHOR, GUEST, source="Closed", audience="groups"), bulletin(ANCHOR, GUEST)
    name_speaker(closed.pk, "S1", anchor, admin_user)
    editor = make_user("change")
    assert (suggestions_in(opened.pk, editor), list(visible_people(editor))) == ({}, [])
    assert suggestions_in(opened.pk, admin_user) == {"S1": anchor}


def test_voices_of_different_models_are_not_compared(bulletin, anchor, admin_user):
    first, second = bulletin(ANCHOR, GUEST), bulletin(ANCHOR, GUEST)
    name_speaker(first.pk, "S1", anchor, admin_user)
    Transcript.objects.filter(pk=second.pk).update(voice_model="another")
    assert suggestions_in(second.pk, admin_user) == {}


def test_a_voice_that_is_too_brief_or_lies_between_two_people_gets_no_suggestion():
    known = 60 * np.array([ANCHOR, GUEST])
    voices = np.array([(30, 3, 3), (1, 0, 0), (20, 20, 20), (0, 0, 30)])
    assert best_matches(voices, known, [7, 9]) == [7, None, None, None]


def test_a_person_is_found_by_any_name_and_keeps_them_all_in_a_merge(bulletin, admin_user):
    latin, cyrillic = Person.objects.create(name="Đurđa Šarić"), Person.objects.create(name="Ђурђа Шарић")
    PersonName.objects.create(person=cyrillic, name="ジュルジャ")
    recording = bulletin(ANCHOR, GUEST)
    name_speaker(recording.pk, "S1", cyrillic, admin_user)
    merge_people(latin, [cyrillic])
    assert people_in(recording.pk) == {"S1": latin}
    for name in ("djurdja  saric", "ЂУРЂА ШАРИЋ", "ｼﾞｭﾙｼﾞｬ"):
        assert people_called(name, Person.objects.all()) == [latin]
    assert people_called("シュルシャ", Person.objects.all()) == []
