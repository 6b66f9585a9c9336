import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from archive.jobs.queueing import enqueue
from archive.models import Job
from newsreel.exchange.transcripts import export_transcript
from tests.support.holdings.dialogues import add_dialogue, dialogue, rows, script
from tests.support.pages import Form, text
from transcription.editing.revisions import last_undoable, undo
from transcription.editing.speakers import merge_speakers, name_speaker, reassign
from transcription.models import Person
from transcription.people.names import names_in
from transcription.store import save_transcript


@pytest.fixture
def recording(add_recording):
    return add_dialogue(add_recording, "S1: Chancellor shoals spoke.", "S2: Thank you.")


@pytest.fixture
def editor(client, make_user):
    client.force_login(user := make_user("change"))
    return user


@pytest.fixture
def change(client, recording, editor):
    return lambda action, **fields: client.post(f"/recordings/{recording.pk}/edit/{action}/", fields)


@pytest.fixture
def name(client, recording, editor):
    address = f"/recordings/{recording.pk}/speakers/"
    return lambda speaker, **fields: client.post(f"{address}?speaker={speaker}", fields)


def test_search_follows_a_correction_and_a_name(client, recording, change, name, run_jobs):
    def hits(query):
        return client.get(f"/search/?{query}").content.decode()

    change("text", segment=rows(recording)[0].pk, text="Chancellor Scholz spoke.")
    name("S2", name="Scholz")
    run_jobs("index")
    person = Person.objects.get()
    assert f"/recordings/{recording.pk}/?t=1" in hits("q=scholz")
    assert f"/recordings/{recording.pk}/?t=1" in hits(f"mentions={person.pk}")
    assert f"/recordings/{recording.pk}/?t=3" in hits(f"said_by={person.pk}")
    assert f"/recordings/{recording.pk}/?t=1" not in hits(f"said_by={person.pk}")


def test_a_turn_changes_its_speaker_up_to_its_end_however_far_that_is(client, add_recording, editor):
    recording = add_dialogue(add_recording, *["S1: a"] * 70, "S2: b", "S1: c")
    fields = {"segment": rows(recording)[1].pk, "scope": "turn", "was": "S1", "to": ""}
    client.post(f"/recordings/{recording.pk}/edit/reassign/", fields)
    assert script(recording) == ["S1: a", *["S3: a"] * 69, "S2: b", "S1: c"]


def test_a_viewer_changes_nothing(client, recording, change, make_user):
    client.force_login(make_user())
    assert change("text", segment=rows(recording)[0].pk, text="Vandal.").status_code == 403
    assert client.get(f"/recordings/{recording.pk}/history/").status_code == 403
    assert not recording.revisions.exists()


def test_a_sentence_of_another_recording_cannot_be_reached(add_recording, change):
    closed = add_recording("Secret.", source="Closed", audience="groups")
    assert change("text", segment=rows(closed)[0].pk, text="Vandal.").status_code == 409
    assert change("check", segments=rows(closed)[0].pk, checked="true").status_code == 409
    assert (rows(closed)[0].text, rows(closed)[0].is_checked) == ("Secret.", False)


def test_bad_input_is_refused_with_its_cause_and_changes_nothing(recording, change, name):
    first = rows(recording)[0].pk
    for action, fields, cause in [
        ("text", {"segment": first, "text": "x" * 5001}, "at most 5000"),
        ("text", {"segment": 10**30}, "segment:"),
        ("split", {"segment": first, "offset": 0}, "between two words"),
        ("check", {"segments": "1 x"}, "segments:"),
        ("replace", {"old": " \0 "}, "Find"),
        ("merge", {"was": "S1", "to": "S1"}, "another speaker"),
        ("undo", {}, "no change"),
    ]:
        response = change(action, **fields)
        assert (response.status_code in (400, 409), cause in response.json()["message"]) == (True, True), (
            cause
        )
    assert "Type a name" in name("S1", name=" ").text and "speaker is gone" in name("S9", name="Nobody").text
    assert not (recording.revisions.exists() or Person.objects.exists() or Job.objects.exists())


def test_typed_text_stays_text_on_every_page(client, recording, change, name):
    markup = '<img src=x>"'
    change("text", segment=rows(recording)[0].pk, text=f"{markup}\0 e\u0301")
    name("S1", name=markup)
    assert script(recording)[0] == f"{markup}: {markup} é"
    Person.objects.get().other_names.create(name=markup * 2)
    base = recording.get_absolute_url()
    pages = [
        f"{base}edit/",
        f"{base}history/",
        f"{base}speakers/?speaker=S1",
        f"{base}edit/preview/?old=img&new=img2",
        "/people/choices/?name=img",
    ]
    for page in (*pages, "/people/", Person.objects.get().get_absolute_url()):
        content = client.get(page).content.decode()
        assert ("<img src=x" in content, "&lt;" in content) == (False, True), page


def test_a_typed_name_finds_its_person_or_respells_it_and_namesakes_must_be_told_apart(name, recording):
    name("S1", name="jose diaz")
    person = Person.objects.get()
    name("S1", was=person.pk, name="José Díaz")
    name("S2", name="JOSE DIAZ")
    assert [line.split(":")[0] for line in script(recording)] == ["José Díaz"] * 2
    name("S2", was=person.pk, name="José Díaz", person="new")
    name("S1", was=person.pk, remove="")
    assert "Several people" in name("S1", name="José Díaz").text


def test_a_name_is_sure_only_for_confirmed_turns_in_citations_hits_and_exports(
    client, add_recording, editor, run_jobs
):
    lines = "S1: Stay home today.", "S2: And you?", "S1: My flight left today."
    recording = add_dialogue(add_recording, *lines)
    name_speaker(recording.pk, "S1", Person.objects.create(name="Mayor Wu"), editor, confirmed=[(0, 3)])
    for _recognition in range(2):
        run_jobs("index")
        base = recording.get_absolute_url()
        assert client.get(f"{base}citation.txt?t=0&end=9").text.startswith(
            "Mayor Wu: “Stay home today.” – “And you?” – Mayor Wu (not confirmed): “My flight left today.”"
        )
        for page in map(text, map(client.get, ["/search/?q=today", base])):
            for words, name in (("Stay home", "Mayor Wu"), ("My flight", "Mayor Wu (not confirmed)")):
                assert re.findall(r"Mayor Wu(?: \(not confirmed\))?", page[: page.rindex(words)])[-1] == name
        by_name = client.get("/search/?q=Mayor+Wu")
        assert f"{base}?t=0" in by_name.text
        exported = json.loads(export_transcript(recording, "json"))
        for part in ("segments", "turns"):
            assert [each["speaker"] for each in exported[part]] == ["Mayor Wu", "S2", "Mayor Wu (?)"]
        save_transcript(recording.pk, dialogue(*lines, shift=0.1))


def test_two_people_in_one_turn_can_be_told_apart_by_sentence(client, add_recording, editor):
    recording = add_dialogue(add_recording, "S1: Stay home.", "S1: My flight left.")
    address = f"{recording.get_absolute_url()}speakers/?speaker=S1"
    assert "turn 0.000 4.900" in Form(client.get(address), "was")
    form = Form(client.get(f"{address}&apart=1"), "was")
    client.post(
        f"{address}&apart=1", {**form, "name": "Wu", "turn 0.000 1.900": "yes", "turn 2.000 4.900": "no"}
    )
    assert script(recording) == ["Wu: Stay home.", "S2: My flight left."]


def test_names_from_an_imported_transcript_are_cited_and_shown_in_hits_but_labels_are_not(
    client, add_recording, run_jobs
):
    recording = add_dialogue(add_recording, "Ana Holm: Rain today.", "SPEAKER_01: Snow today.")
    enqueue("index", recording.pk)
    run_jobs("index")
    cited = client.get(f"{recording.get_absolute_url()}citation.txt?t=0&end=4").text
    assert cited.startswith("Ana Holm: “Rain today.” – “Snow today.”")
    page = text(client.get("/search/?q=today"))
    assert "Ana Holm Rain today" in page and "Snow today" in page and "SPEAKER_01" not in page


def test_a_merge_confirms_no_turn_and_a_change_of_speaker_confirms_its_own(add_recording, editor):
    def sure():
        names = names_in(recording.pk)
        return [
            getattr(names.of(row.speaker, row.start, row.end), "is_sure", None) for row in rows(recording)
        ]

    recording = add_dialogue(add_recording, "S1: a a", "S2: b b", "S3: c c", "S1: d d")
    name_speaker(recording.pk, "S1", Person.objects.create(name="P"), editor, confirmed=[(0, 8)])
    reassign(recording.pk, [rows(recording)[3].pk], "S2", editor, was="S1")
    merge_speakers(recording.pk, "S2", "S1", editor)
    reassign(recording.pk, [rows(recording)[2].pk], "S1", editor, was="S3")
    assert sure() == [True, False, True, False]
    for _change in range(3):
        undo(last_undoable(recording.pk, editor), editor)
    assert sure() == [True, None, None, True]


def test_two_editors_do_not_overwrite_each_others_names_for_a_person(client, recording, editor):
    name_speaker(recording.pk, "S1", person := Person.objects.create(name="Tokyo Desk"), editor)
    url = f"/people/{person.pk}/edit/"
    fields = Form(client.get(url), "other_names")
    client.post(url, {**fields, "other_names": "東京デスク\r\n\r\n東京デスク"})
    assert "東京デスク" in client.post(url, {**fields, "other_names": "Токио"}).content.decode()
    assert Person.objects.get().all_names == ["Tokyo Desk", "東京デスク"]
    assert b"Tokyo Desk" in client.get("/people/?name=東京").content
    assert b"Tokyo Desk" not in client.get("/people/?name=Osaka").content


def test_deleting_a_person_unnames_their_speakers_and_tells_search(admin_client, admin_user, recording):
    name_speaker(recording.pk, "S1", person := Person.objects.create(name="Gone"), admin_user)
    Job.objects.all().delete()
    admin_client.post(f"/admin/transcription/person/{person.pk}/delete/", {"post": "yes"})
    assert (script(recording)[0][:2], Job.objects.filter(stage="index").exists()) == ("S1", True)


def test_the_queue_opens_at_the_first_unchecked_sentence_until_there_is_none(client, recording, change):
    for row, start in zip(rows(recording), (0, 3), strict=True):
        assert f"/recordings/{recording.pk}/edit/?t={start}" in client.get("/to-check/").content.decode()
        change("check", segments=row.pk, checked="true")
    assert b"Everything is checked" in client.get("/to-check/").content


def test_a_long_recording_opens_with_as_few_sentences_and_queries(client, add_recording, editor):
    def opened(sentences, time):
        recording = add_dialogue(add_recording, *(f"S{each % 9}: a b" for each in range(sentences)))
        with CaptureQueriesContext(connection) as queries:
            page = client.get(f"/recordings/{recording.pk}/edit/?t={time}").content.decode()
        assert f'data-t="{time}"' in page
        return page.count("contenteditable"), len(queries)

    assert opened(60, 2) == opened(600, 1000)


def test_an_undo_that_is_sent_twice_undoes_one_change(recording, change):
    for row in rows(recording):
        change("text", segment=row.pk, text="Mine.")
    latest = recording.revisions.latest("pk").pk
    assert [change("undo", revision=latest).status_code for _attempt in range(2)] == [200, 409]
    assert script(recording) == ["S1: Mine.", "S2: Thank you."]
