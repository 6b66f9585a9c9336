import csv
import io
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from openpyxl import load_workbook

from archive.access import visible_recordings
from archive.jobs.queueing import enqueue
from archive.manifests import columns
from archive.models import Job, Problem, Recording, Source
from archive.problems import raise_problem
from search.models import Notice, Subscription
from tests.support.browser import PHONE, assert_accessible
from transcription.models import Transcript

RECORDINGS, DASHBOARD, IMPORT = "/admin/archive/recording/", "/admin/dashboard/", "/admin/manifest/"


def act(client, action, query="", **answers):
    """On all recordings that the query finds."""
    chosen = {"action": action, "select_across": 1, "_selected_action": Recording.objects.first().pk}
    return client.post(RECORDINGS + query, chosen | answers, follow=True)


def preview(client, content, **fields):
    return client.post(IMPORT, {"manifest": SimpleUploadedFile("list", content), **fields})


def confirm(client, previewed):
    return client.post(IMPORT, {"previewed": previewed.context["previewed"]})


@pytest.fixture
def awkward(add_recording):
    add_recording(
        title="=1+1",
        file_name="-i.ts",
        aired="1998-04-28T00:00:00+02:00",
        state="embargoed",
        embargo_ends=timezone.now() + timedelta(days=1),
        details=[["Shelf", "0012"], ["date", "2020"], ["Note", '\'@a;\n"b"'], ["Time", "long"]],
    )
    add_recording(
        title="東京", file_name="-i.ts", aired="1998-04", details=[["note", "＝x"], ["＠a", "'＋1"]]
    )
    add_recording(title="Third", file_name="c.ts", doubtful_date="03/04/1998")


@pytest.mark.parametrize("action", ["export_csv", "export_xlsx"])
def test_an_untouched_export_changes_nothing(admin_client, awkward, action):
    context = preview(admin_client, act(admin_client, action).getvalue()).context
    assert (context["matched"], context["changes"]) == (3, [])


def test_a_sheet_from_the_first_release_changes_nothing(admin_client, add_recording):
    """It guarded no full-width sign."""
    recording = add_recording(title="=1+1", file_name="-i.ts", details=[["A", "＝x"], ["B", "'@a"]])
    sheet = io.StringIO()
    rows = [[columns.ID, "file", "title", "A", "B"], [recording.pk, "'-i.ts", "'=1+1", "＝x", "''@a"]]
    csv.writer(sheet, quoting=csv.QUOTE_ALL).writerows(rows)
    context = preview(admin_client, sheet.getvalue().encode("utf-8-sig")).context
    assert (context["matched"], context["changes"]) == (1, [])


def test_no_exported_cell_is_a_formula(admin_client, awkward):
    assert list(csv.reader(io.StringIO(act(admin_client, "export_csv").getvalue().decode())))[1][1:3] == [
        "'-i.ts",
        "'=1+1",
    ]
    cell = load_workbook(io.BytesIO(act(admin_client, "export_xlsx").getvalue())).active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_an_edited_export_is_previewed_and_then_applied(admin_client, awkward):
    book = load_workbook(io.BytesIO(act(admin_client, "export_xlsx").getvalue()))
    edits = {
        "C2": "Evening",
        "H2": None,
        "F2": "Published",
        "F3": "gone",
        "D4": "3 April 1998",
        "L1": "Rights",
        "L4": "HRT",
    }
    for cell, value in edits.items():
        book.active[cell] = value
    book.active.append([999, "lost.ts"])
    book.save(content := io.BytesIO())
    previewed = preview(admin_client, content.getvalue())
    assert "“gone” is not a state" in previewed.text
    assert "Row 5: lost.ts" in previewed.text
    assert not Recording.objects.filter(title="Evening").exists()
    confirm(admin_client, previewed)
    first, second, third = Recording.objects.order_by("pk")
    assert (first.title, first.state, first.details[0][0], second.state) == (
        "Evening",
        "published",
        "date",
        "published",
    )
    assert (third.aired, third.doubtful_date, third.details) == ("1998-04-03", "", [["Rights", "HRT"]])
    assert set(Job.objects.filter(stage="index").values_list("recording", flat=True)) == {first.pk, third.pk}


def test_a_manifest_reaches_only_what_its_editor_may_see(client, make_user, add_recording):
    closed = add_recording(title="Zebra", file_name="z.ts", source="Zebra TV", audience="groups")
    add_recording(file_name="a.ts")
    add_recording(file_name="b.ts")
    content = f"newsreel id,file,title\n{closed.pk},,Mine\n,z.ts,Mine\n,a.ts,Mine\n".encode()
    client.force_login(make_user("view"))
    assert preview(client, content).status_code == 403
    client.force_login(make_user("change"))
    previewed = preview(client, content)
    assert ("Zebra" in previewed.text, previewed.context["lists"][3][2]) == (False, ["b.ts"])
    confirm(client, previewed)
    assert Recording.objects.get(title="Mine").file_name == "a.ts"
    assert "no column named" in preview(client, b"a,b").text


def test_states_are_set_for_all_that_a_search_finds(admin_client, add_recording, make_user):
    for shelf in ("Čačak", "Čačak", "Bonn"):
        add_recording(details=[["Shelf", shelf]])
    reader = make_user()
    assert "2 recordings are chosen" in act(admin_client, "embargo", "?q=Čačak").text
    act(admin_client, "embargo", "?q=Čačak", post="yes", ends="2199-01-01T00:00")
    assert (visible_recordings(reader).count(), Job.objects.filter(stage="index").count()) == (1, 2)
    for action, seen in (("publish", 3), ("withdraw", 0), ("publish", 3), ("make_draft", 0)):
        act(admin_client, action)
        assert visible_recordings(reader).count() == seen
    act(admin_client, "delete_selected", "?q=Bonn")
    assert Recording.objects.count() == 3
    act(admin_client, "delete_selected", "?q=Bonn", post="yes")
    assert Recording.objects.count() == 2


def test_a_deleted_recording_leaves_the_feeds(admin_client, admin_user, add_recording):
    alert = Subscription.objects.create(user=admin_user, name="Storms", query="storm")
    for title in ("Erased", "Spared"):
        Notice.objects.create(
            subscription=alert, recording=add_recording("Storm.", title=title), start=0, end=1
        )
    feed = reverse("alert-feed", args=[alert.feed_key])
    assert "Erased" in admin_client.get(feed).text
    act(admin_client, "delete_selected", "?q=Erased", post="yes")
    assert [title in admin_client.get(feed).text for title in ("Erased", "Spared")] == [False, True]


def test_doubtful_dates_are_listed_and_settled_by_the_sources_order_or_by_hand(admin_client, add_recording):
    first, second = (add_recording(doubtful_date=written) for written in ("03/04/1998 20:00", "ca. 1975"))
    add_recording()
    assert admin_client.get(RECORDINGS + "?attention=doubtful").context["cl"].result_count == 2
    form = admin_client.get(page := f"/admin/archive/source/{first.source_id}/change/").context
    managed = {
        f.html_name: f.value()
        for inline in form["inline_admin_formsets"]
        for f in inline.formset.management_form
    }
    admin_client.post(page, {"name": "One", "audience": "public", "date_order": "mdy", **managed})
    assert Recording.objects.get(pk=first.pk).aired == "1998-03-04T20:00:00+00:00"
    form = admin_client.get(page := f"{RECORDINGS}{second.pk}/change/")
    assert "Doubtful: “ca. 1975”" in form.text
    fields = {"source": second.source_id, "title": "T", "state": "draft", "aired": "1975"}
    admin_client.post(page, fields | {"details-name": ["Tape", ""], "details-value": ["VHS", ""]})
    assert Recording.objects.values_list("aired", "doubtful_date", "details").get(pk=second.pk) == (
        "1975",
        "",
        [["Tape", "VHS"]],
    )
    assert Source.objects.get().default_state == "published"


def test_recognizing_again_starts_from_the_media_and_spares_what_cannot_be_made_again(
    admin_client, add_recording
):
    again, imported, expired = (add_recording("Storm.", original=name) for name in ("a", "b", ""))
    Transcript.objects.filter(pk=imported.pk).update(imported=True)
    notes = act(admin_client, "reprocess", post="yes", stage="recognize").text
    assert "was imported" in notes
    assert "has expired" in notes
    assert Job.objects.get(stage="prepare").recording == again
    assert set(Transcript.objects.filter(complete=True).values_list("pk", flat=True)) == {
        imported.pk,
        expired.pk,
    }


def test_the_dashboard_shows_an_editor_only_their_own_sources(client, make_user, add_recording):
    for recording in (
        add_recording(title="Open"),
        add_recording(title="Zebra", source="Z", audience="groups"),
    ):
        enqueue("prepare", recording.pk)
    Job.objects.update(status="failed", error="No audio.")
    raise_problem("gap", "Zebra has a gap.")
    client.force_login(make_user("change"))
    page = client.get(DASHBOARD).text
    assert ("Open" in page, "No audio." in page, "Zebra" in page) == (True, True, False)
    for order in ("retry all", "dismiss all", "nightly", "cancel x"):
        client.post(DASHBOARD, {"do": order})
    assert dict(Job.objects.values_list("recording__title", "status")) == {
        "Open": "queued",
        "Zebra": "failed",
    }
    assert not Problem.objects.get().dismissed


@pytest.mark.parametrize("page", [RECORDINGS, DASHBOARD, "/admin/archive/job/"])
def test_queries_do_not_grow_with_the_queue(admin_client, add_recording, page):
    counts = []
    for _ in range(2):
        for number in range(3):
            enqueue("prepare", add_recording(source=f"Source {len(counts)} {number}").pk)
        with CaptureQueriesContext(connection) as queries:
            assert "Evening news" in admin_client.get(page).text
        counts.append(len(queries))
    assert counts[1] <= counts[0]


def test_an_operator_steers_the_queue_from_a_phone(open_page, admin_user, add_recording):
    jobs = [
        enqueue("prepare", add_recording(title=title, duration=600).pk)
        for title in ("Tape", "Bulletin", "Broken")
    ]
    Job.objects.filter(pk=jobs[2].pk).update(status="failed", error="The file has no audio.")
    raise_problem("gap", "A capture has a gap.")
    page = open_page(admin_user, viewport=PHONE)
    page.goto(DASHBOARD)
    assert_accessible(page)
    for text, button in (
        ("Bulletin", "Do first"),
        ("Tape", "Cancel"),
        ("no audio", "Retry"),
        ("a gap", "Dismiss"),
    ):
        with page.expect_navigation():
            page.get_by_role("listitem").filter(has_text=text).get_by_role("button", name=button).click()
    states = Job.objects.order_by("pk").values_list("status", "priority")
    assert (list(states), Problem.objects.get().dismissed) == (
        [("cancelled", 0), ("queued", 100), ("queued", 0)],
        True,
    )
