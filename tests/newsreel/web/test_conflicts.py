"""Two people at one form, and forms whose fields could contradict each other."""

from datetime import UTC, datetime, time

import pytest
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile

from archive.access import visible_recordings
from archive.models import Problem, Recording, Schedule, Source
from archive.problems import raise_problem
from archive.roles import Role, role_of, set_role
from newsreel.web.admin import site
from newsreel.web.conflicts import MergingForm
from tests.support.pages import Form, text
from tests.support.tiny_files import tiny_wav
from transcription.models import Collection

RECORDINGS = "/admin/archive/recording/"
NEW_YEAR = {"embargo_ends_0": "2199-01-01", "embargo_ends_1": "09:00"}


def page_of(row):
    return f"/admin/{row._meta.app_label}/{row._meta.model_name}/{row.pk}/change/"


def opened(client, row):
    return Form(
        client.get(page_of(row)), having={Recording: "title", User: "username"}.get(type(row), "name")
    )


def save(client, row, form=None, **typed):
    response = client.post(page_of(row), {**(form or opened(client, row)), **typed}, follow=True)
    row.refresh_from_db()
    return response


def test_every_form_of_the_admin_merges(rf, admin_user):
    (request := rf.get("/")).user = admin_user
    forms = [
        page.get_form(request) for page in site._registry.values() if page.has_change_permission(request)
    ]
    assert len(forms) > 5
    assert all(issubclass(form, MergingForm) for form in forms)


def test_an_older_form_saves_its_own_change_and_keeps_a_withdrawal(admin_client, add_recording):
    recording = add_recording(details=[["Note", "Two\nlines"]], aired="1998-04-28T20:00:00+02:00")
    older = opened(admin_client, recording)
    save(admin_client, recording, state="withdrawn", aired="1999", **{"details-value": ["New", "", ""]})
    assert "their change stays: Aired, State, Details." in text(
        save(admin_client, recording, older, title="Mine")
    )
    assert (recording.title, recording.state, recording.aired) == ("Mine", "withdrawn", "1999")
    assert recording.details == [["Note", "New"]]


def test_two_changes_to_one_field_are_shown_before_either_is_lost(admin_client, add_recording):
    recording = add_recording()
    older = opened(admin_client, recording)
    save(admin_client, recording, title="Theirs", state="withdrawn")
    refused = save(admin_client, recording, older, title="Mine")
    assert ("changed this to “Theirs”" in text(refused), recording.title) == (True, "Theirs")
    again = Form(refused, having="title")
    assert (again["title"], again["state"], " disabled" in refused.text) == (["Mine"], ["withdrawn"], False)
    save(admin_client, recording, again)
    assert (recording.title, recording.state) == ("Mine", "withdrawn")


def test_an_end_typed_on_an_older_form_does_not_undo_a_withdrawal(admin_client, add_recording):
    recording = add_recording()
    older = opened(admin_client, recording)
    save(admin_client, recording, state="withdrawn")
    assert "changed this to “Withdrawn”" in text(save(admin_client, recording, older, **NEW_YEAR))
    assert recording.state == "withdrawn"


def test_an_older_form_reopens_no_source_and_restarts_no_capture(admin_client, home):
    source, group = Source.objects.create(name="One", audience="public"), Group.objects.create(name="Desk")
    slot = {"address": "https://example.org/a.m3u8", "days": "12", "starts": time(20), "minutes": 5}
    paused, deleted = (Schedule.objects.create(source=source, title=title, **slot) for title in "AB")
    older = opened(admin_client, source)
    save(admin_client, source, audience="groups", groups=[group.pk], **{"schedules-0-enabled": []})
    deleted.delete()
    save(admin_client, source, older, name="Renamed")
    assert (source.name, source.audience, list(source.groups.all())) == ("Renamed", "groups", [group])
    assert list(Schedule.objects.values_list("pk", "enabled")) == [(paused.pk, False)]


def test_an_older_form_gives_no_role_back(admin_client, make_user):
    set_role(user := make_user(), Role.EDITOR)
    older = opened(admin_client, user)
    save(admin_client, user, role="viewer", is_active=[])
    save(admin_client, user, older, first_name="Ana")
    assert (user.first_name, role_of(user), user.is_active) == ("Ana", Role.VIEWER, False)


@pytest.mark.parametrize("across", ["0", "1"])
def test_an_action_runs_only_on_what_its_list_showed(admin_client, add_recording, monkeypatch, across):
    monkeypatch.setattr(site.get_model_admin(Recording), "list_per_page", 2)
    ids = [add_recording(state="draft").pk for _ in range(3)]

    def listed():
        chosen = {"action": "publish", "_selected_action": ids[1:], "select_across": across, "index": 0}
        return {**Form(admin_client.get(RECORDINGS), having="action"), **chosen}

    older = listed()
    Recording.objects.filter(pk=ids[2]).update(state="withdrawn")
    assert "Nothing was done" in text(admin_client.post(RECORDINGS, older, follow=True))
    assert not Recording.objects.filter(state="published").exists()
    current, _added_since = listed(), add_recording(state="draft")
    admin_client.post(RECORDINGS, current)
    assert [each.pk for each in Recording.objects.filter(state="published").order_by("pk")] == ids[
        across == "0" :
    ]


def test_a_confirmation_page_that_has_grown_old_does_nothing(admin_client, add_recording):
    recording = add_recording()
    chosen = {"action": "embargo", "_selected_action": recording.pk, "index": 0}
    asked = admin_client.post(RECORDINGS, {**Form(admin_client.get(RECORDINGS), having="action"), **chosen})
    answer = {**Form(asked, having="ends"), "ends": "2199-01-01T09:00", "post": "yes"}
    for state, after in (("withdrawn", "withdrawn"), ("published", "embargoed")):
        Recording.objects.update(state=state)
        admin_client.post(RECORDINGS, answer)
        assert Recording.objects.get().state == after


def test_a_manifest_changes_only_what_its_preview_showed(admin_client, add_recording):
    add_recording(file_name="a.ts")
    sheet = SimpleUploadedFile("list.csv", b"file,title\na.ts,Listed\n")
    previewed = Form(admin_client.post("/admin/manifest/", {"manifest": sheet}), having="shown")
    Recording.objects.update(title="Newer")
    again = admin_client.post("/admin/manifest/", previewed)
    assert ("Newer" in text(again), Recording.objects.get().title) == (True, "Newer")
    admin_client.post("/admin/manifest/", Form(again, having="shown"))
    assert Recording.objects.get().title == "Listed"


def test_an_end_alone_starts_an_embargo_in_the_zone_of_the_air_time(admin_client, add_recording, make_user):
    recording = add_recording()
    Source.objects.update(time_zone="Asia/Tokyo")
    save(admin_client, recording, aired="2199-01-01 09:00", **NEW_YEAR)
    midnight = datetime(2199, 1, 1, tzinfo=UTC)
    assert (recording.state, recording.embargo_ends, recording.aired_at) == ("embargoed", midnight, midnight)
    assert not visible_recordings(make_user()).exists()
    assert opened(admin_client, recording)["embargo_ends_1"] == ["09:00:00"]
    save(admin_client, recording, title="Same embargo")
    assert recording.embargo_ends == midnight
    save(admin_client, recording, state="published")
    assert (recording.state, recording.embargo_ends) == ("published", None)
    chosen = {"action": "embargo", "_selected_action": recording.pk, "post": "yes"}
    assert "has passed" in text(admin_client.post(RECORDINGS, {**chosen, "ends": "1999-01-01T09:00"}))
    admin_client.post(RECORDINGS, {**chosen, "ends": "2199-01-01T09:00"})
    assert Recording.objects.get().embargo_ends == midnight


@pytest.mark.parametrize(
    ("stored", "typed", "refusal"),
    [
        ({}, NEW_YEAR, "Choose the state “Embargoed”"),
        ({}, {"state": "published", **NEW_YEAR}, "Choose the state “Embargoed”"),
        ({}, {"state": "embargoed", "embargo_ends_0": "1999-01-01"}, "has passed"),
        ({"embargo_ends": datetime(1999, 1, 1, tzinfo=UTC)}, {"state": "embargoed"}, "has passed"),
    ],
)
def test_an_embargo_that_would_not_hold_is_refused(admin_client, add_recording, stored, typed, refusal):
    recording = add_recording(state="draft", **stored)
    assert refusal in text(save(admin_client, recording, **typed))
    assert recording.state == "draft"


def test_choosing_groups_closes_a_source(admin_client, home):
    source, group = Source.objects.create(name="One"), Group.objects.create(name="Desk")
    assert "Groups count only" in text(save(admin_client, source, audience="public", groups=[group.pk]))
    save(admin_client, source, groups=[group.pk])
    assert source.audience == "groups"
    save(admin_client, source, audience="public")
    assert source.audience == "public"


def test_the_next_upload_goes_where_the_last_one_went(admin_client, home, tmp_path):
    source, page = Source.objects.create(name="Closed", audience="groups"), f"{RECORDINGS}add/"
    form = {**Form(admin_client.get(page), having="title"), "source": source.pk, **NEW_YEAR}
    for number in range(2):
        with tiny_wav(tmp_path / "a.wav", number).open("rb") as file:
            following = admin_client.post(page, {**form, "file": file, "_addanother": "1"}, follow=True)
        form, page = Form(following, having="title"), following.redirect_chain[-1][0]
    stored = Recording.objects.values_list("source", "state", "embargo_ends")
    assert list(stored) == [(source.pk, "embargoed", datetime(2199, 1, 1, 9, tzinfo=UTC))] * 2


@pytest.mark.parametrize("typed", ["österreich", "вести", "ČAČAK", "o\u0308sterreich heute"])
def test_the_admins_search_ignores_case_in_every_script(admin_client, add_recording, typed):
    wanted = add_recording(title="ÖSTERREICH HEUTE", file_name="ВЕСТИ.ts", details=[["Shelf", "čačak"]])
    add_recording(title="Other")
    assert list(admin_client.get(RECORDINGS, {"q": typed}).context["cl"].result_list) == [wanted]


def test_dismissing_all_leaves_a_problem_that_came_later(admin_client, home):
    raise_problem("seen", "A gap.")
    form = Form(admin_client.get("/admin/dashboard/"), "problem")
    raise_problem("unseen", "A damaged original.")
    admin_client.post("/admin/dashboard/", {**form, "do": "dismiss all"})
    assert dict(Problem.objects.values_list("key", "dismissed")) == {"seen": True, "unseen": False}


def test_an_older_page_deletes_no_collection_that_has_gained_a_clip(admin_client, admin_user, add_recording):
    collection = Collection.objects.create(owner=admin_user, name="Quotes")
    page = collection.get_absolute_url()
    older = admin_client.get(page).context["contents"]
    collection.entries.create(recording=add_recording("A storm."), start=0, end=1)
    refused = admin_client.post(f"{page}change/", {"delete": older}, follow=True)
    assert "Nothing was deleted" in text(refused)
    admin_client.post(f"{page}change/", {"delete": refused.context["contents"]})
    assert not Collection.objects.exists()


def test_an_older_form_does_not_undo_unsubscribing(admin_client, admin_user, home, settings):
    settings.NEWSREEL_SENDS_MAIL = True
    alert = admin_user.subscriptions.create(name="Storms", query="storm", delivery="mail")
    older = Form(admin_client.get(page := f"/alerts/{alert.pk}/change/"), "query")
    admin_client.post(f"/alerts/unsubscribe/{alert.unsubscribe_key}/")
    admin_client.post(page, {**older, "name": "Gales"})
    assert admin_user.subscriptions.values_list("name", "delivery").get() == ("Gales", "feed")


def test_an_import_is_not_replaced_by_someone_who_has_not_seen_it(admin_client, add_recording):
    recording = add_recording("Recognized words.")
    address = f"{RECORDINGS}{recording.pk}/media/"

    def send(page, said):
        file = SimpleUploadedFile("a.srt", f"1\n00:00:00,000 --> 00:00:01,000\n{said}\n".encode())
        sent = {"form": "text", "shown-state": Form(page, having="shown-state")["shown-state"]}
        answer = admin_client.post(address, {**sent, "transcript": file}, follow=True)
        return answer, recording.segments.current().get().text

    older = admin_client.get(address)
    assert "was imported too" in text(send(older, "Theirs.")[0])
    refused, stored = send(older, "Mine.")
    assert ("Someone imported a transcript" in text(refused), stored) == (True, "Theirs.")
    assert send(refused, "Mine.")[1] == "Mine."


@pytest.mark.parametrize("from_list", [False, True])
@pytest.mark.parametrize("kind", ["recording", "group"])
def test_what_has_changed_since_the_question_is_not_deleted(admin_client, add_recording, kind, from_list):
    row = add_recording("Rain falls.") if kind == "recording" else Group.objects.create(name="Desk")
    rows, listing = type(row).objects.filter(pk=row.pk), page_of(row).removesuffix(f"{row.pk}/change/")
    address = listing if from_list else f"{listing}{row.pk}/delete/"

    def question():
        chosen = {"action": "delete_selected", "_selected_action": row.pk}
        page = admin_client.post(address, chosen) if from_list else admin_client.get(address)
        return {**Form(page, having="shown-state"), "post": "yes"}

    older = question()
    if kind == "recording":
        row.revisions.create(kind="text")
    else:
        rows.update(name="Night desk")
    assert "someone changed this" in text(admin_client.post(address, older, follow=True))
    assert rows.exists()
    admin_client.post(address, question())
    assert not rows.exists()


def test_an_older_form_does_not_replace_a_new_password(admin_client, make_user):
    user = make_user()
    address = f"/admin/auth/user/{user.pk}/password/"
    typed = {"usable_password": "true", "password1": "an admin's choice", "password2": "an admin's choice"}
    older = Form(admin_client.get(address), having="password1")
    user.set_password("her own choice")
    user.save()
    refused = admin_client.post(address, {**older, **typed})
    assert "someone changed this" in text(refused)
    assert User.objects.get(pk=user.pk).check_password("her own choice")
    admin_client.post(address, {**Form(refused, having="password1"), **typed})
    assert User.objects.get(pk=user.pk).check_password("an admin's choice")
