"""The editors' page for stories, the topics' admin, and story lists."""

import csv
import io

import pytest
from django.urls import reverse
from django.utils.html import escape
from openpyxl import load_workbook
from playwright.sync_api import expect

from archive.jobs.queueing import enqueue
from archive.models import Source
from stories.models import Story, StoryEdit, Topic
from tests.support.browser import PHONE, assert_accessible
from tests.support.holdings.news import BULLETIN, FOOTBALL, timed
from tests.support.pages import Form, text


@pytest.fixture
def add(add_recording, run_jobs):
    def add_and_cut(texts=BULLETIN, **fields):
        recording = add_recording(*timed(texts), **fields)
        enqueue("cut", recording.pk)
        run_jobs("cut", "link")
        return recording

    return add_and_cut


def listed(client, query=""):
    content = b"".join(client.get(f"/stories.csv?{query}").streaming_content)
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_an_editor_splits_retitles_relabels_and_merges(add, make_user, open_page):
    recording = add()
    page = open_page(make_user("change"))
    page.goto(reverse("edit-stories", args=[recording.pk]))
    stories = page.get_by_role("navigation", name="Stories").get_by_role("link")
    page.get_by_role("button", name="New story from here").nth(1).click()
    expect(stories).to_have_count(4)

    page.get_by_label("Title").fill("<b>Tsunami</b>")
    page.get_by_role("button", name="Save").click()
    expect(stories.nth(1)).to_contain_text("<b>Tsunami</b>")
    edit = StoryEdit.objects.get(start=11.5)
    assert (edit.summary, edit.relabelled) == ("", False)  # what was left alone is no one's work

    page.get_by_label("Weather").check()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_label("Weather")).to_be_checked()
    page.get_by_role("button", name="Merge with the story before").click()
    expect(stories).to_have_count(3)
    first = recording.stories.first()
    assert first.title == "<b>Tsunami</b>" and "Weather" in map(str, first.topic_list)
    page.set_viewport_size(PHONE)
    assert_accessible(page)


def test_only_editors_who_may_see_it_change_a_story(add, client, make_user):
    seen, hidden = add(), add(source="Closed", audience=Source.Audience.GROUPS)

    def merge(recording):
        return client.post(reverse("change-story", args=[recording.pk, "merge"]), {"start": 0.5, "end": 27.5})

    client.force_login(make_user())
    assert merge(seen).status_code == 403
    client.force_login(make_user("change"))
    assert (merge(hidden).status_code, merge(seen).status_code) == (404, 302)
    assert (hidden.stories.count(), seen.stories.count()) == (3, 2)
    assert "have changed" in merge(seen).text  # a second click
    assert seen.stories.count() == 2


def test_a_title_is_searchable_once_it_is_saved(add, client, make_user, run_jobs):
    add(FOOTBALL)
    story = Story.objects.get()
    client.force_login(make_user("change"))
    fields = {"start": story.start, "end": story.end, "title": "Merseyside rejoices"}
    client.post(reverse("change-story", args=[story.recording_id, "save"]), fields)
    run_jobs("index")
    page = text(client.get("/search/?q=merseyside"))
    assert "1 story" in page
    assert "In the story’s title" in page


def test_a_refused_form_keeps_what_was_typed(add, client, make_user):
    address = reverse("change-story", args=[add().pk, "save"])
    client.force_login(make_user("change"))
    for fields, problem in [({"end": 27.5, "title": "x" * 301}, "at most 300"), ({"end": 9}, "have changed")]:
        response = client.post(address, {"start": 0.5, "summary": "My own words", **fields})
        assert response.status_code == 400 and problem in response.text and "My own words" in response.text
    assert not StoryEdit.objects.exists()


def test_a_new_topic_labels_the_archive_and_becomes_a_filter(add, client, make_user, run_jobs):
    add()
    client.force_login(make_user("change"))
    address = reverse("admin:stories_topic_add")
    assert "already" in client.post(address, {"name": "SPORT", "description": "Games"}).text
    assert "Give a description" in client.post(address, {"name": "Clubs"}).text
    client.post(address, {"name": "English clubs", "examples": "Liverpool\r\n\r\nChelsea won the league."})
    run_jobs("relabel")
    assert [row["start"] for row in listed(client, "topic=english-clubs")] == ["28.0"]
    assert "english-clubs" in client.get(reverse("admin:stories_topic_changelist")).text

    for code, status in (("medtop:15000000", 403), ("english-clubs", 302)):
        deletion = reverse("admin:stories_topic_delete", args=[Topic.objects.get(code=code).pk])
        assert client.post(deletion, {"post": "yes"}).status_code == status
    assert Topic.objects.count() == 17


def test_lists_are_filtered_and_tell_nothing_of_hidden_stories(add, client, make_user):
    first = add(aired="2020-01-31T23:30:00-05:00")
    add(BULLETIN[:5], source="Undated")
    add(FOOTBALL, aired="2020-02-01", source="Closed", audience=Source.Audience.SIGNED_IN)
    event = first.stories.all()[1].event_id
    queries = [
        "",
        "to=2020-01",
        "from=2020-02-01",
        f"source={first.source_id}&topic=medtop:15000000",
        f"event={event}",
    ]
    assert [len(listed(client, query)) for query in queries] == [4, 3, 0, 1, 0]
    assert listed(client)[1]["event"] == ""
    client.force_login(make_user())
    assert [len(listed(client, query)) for query in queries] == [5, 3, 1, 1, 2]
    assert listed(client)[2]["event"] == str(event)
    for query in ("from=soon", "source=x", f"event={10**30}", "topic=%00"):
        assert client.get(f"/stories.csv?{query}").status_code == 400


@pytest.mark.parametrize("title", ["=1+1", "-2", "007", "#N/A", 'a;"b",c', "Šolc 地震"])
def test_text_stays_text(add, client, title):
    add(FOOTBALL)
    Story.objects.update(title=title, summary="bell\x07\n@SUM(A1)")
    assert listed(client)[0]["title"] == (f"'{title}" if title[0] in "=-" else title)
    sheet = load_workbook(io.BytesIO(b"".join(client.get("/stories.xlsx").streaming_content))).active
    cells = {head.value: cell for head, cell in zip(*sheet.rows, strict=True)}
    assert (cells["title"].value, cells["title"].data_type) == (title, "s")
    assert (cells["summary"].value, cells["start"].value) == ("bell @SUM(A1)", 0.5)


def test_a_list_takes_a_fixed_number_of_queries(add, client, django_assert_max_num_queries):
    for _ in range(3):
        add()
    with django_assert_max_num_queries(5):  # two are the audit log's
        assert len(listed(client)) == 9


def act(client, story, action, form=None, **fields):
    form = form or Form(
        client.get(reverse("edit-stories", args=[story.recording_id]), {"t": story.start}), "title"
    )
    return client.post(
        reverse("change-story", args=[story.recording_id, action]), {**form, **fields}, follow=True
    )


def test_every_story_edit_is_in_the_history_and_is_undone_even_after_a_new_cut(add, admin_client, run_jobs):
    def state():
        run_jobs("cut")
        edits = [
            (each.start, each.end, each.title, each.summary, {*each.topics.all()})
            for each in StoryEdit.objects.all()
        ]
        return edits, list(recording.stories.values_list("start", "title", "summary"))

    def undo(revision):
        return text(admin_client.post(reverse("undo", args=[recording.pk, revision.pk]), follow=True))

    recording = add()
    states, pages = [state()], []
    for number, action, fields in [
        (0, "save", {"title": "First", "summary": "One.", "topics": Topic.objects.get(name="Weather").pk}),
        (1, "save", {"title": "Second", "summary": "Two."}),
        (0, "merge", {}),
        (0, "split", {"at": 11.5}),
        (0, "reset", {}),
    ]:
        pages.append(text(act(admin_client, recording.stories.all()[number], action, **fields)))
        states.append(state())
    assert "“Second”, is kept in History" in pages[2] and states[3][1][0][1:] == ("First", "One. Two.")
    assert "Second" in text(admin_client.get(reverse("history", args=[recording.pk])))
    revisions = list(recording.revisions.order_by("-pk"))
    assert "A later change rests" in undo(revisions[-1])
    for revision, earlier in zip(revisions, reversed(states[:-1]), strict=True):
        assert "The change is undone" in undo(revision)
        assert state() == earlier
    undo(recording.revisions.latest("pk"))
    assert recording.stories.first().title == "First"  # at once, before the cut stage has run


def test_a_second_editor_sees_the_first_ones_title_before_replacing_it(add, admin_client):
    story = add().stories.first()
    seen = Form(admin_client.get(reverse("edit-stories", args=[story.recording_id])), "title")
    for _click in range(2):
        assert act(admin_client, story, "save", seen, title="Hers", summary="Her words.").status_code == 200
    refused = act(admin_client, story, "save", seen, title="His")
    assert refused.status_code == 400 and "changed this to “Hers”" in text(refused)
    act(admin_client, story, "save", Form(refused, "title"))
    story.refresh_from_db()
    assert (story.title, story.summary, story.recording.revisions.count()) == ("His", "Her words.", 2)


def test_a_split_saves_the_title_that_was_typed(add, admin_client):
    recording = add()
    act(admin_client, recording.stories.first(), "split", at=11.5, title="Typed, not saved")
    assert (recording.stories.first().title, recording.stories.count()) == ("Typed, not saved", 4)


def test_a_typed_title_outlives_a_look_at_another_story_and_a_lost_connection(add, make_user, open_page):
    recording, page = add(), open_page(make_user("change"))
    page.goto(reverse("edit-stories", args=[recording.pk]))
    page.get_by_label("Title").fill("Not saved yet")
    stories = page.get_by_role("navigation", name="Stories").get_by_role("link")
    stories.nth(1).click()
    expect(page.get_by_label("Title")).not_to_have_value("Not saved yet")
    stories.first.click()
    expect(page.get_by_label("Title")).to_have_value("Not saved yet")
    page.route(
        "**/save/",
        lambda route: route.fulfill(body="<link rel=icon href=data:,>Bad gateway", content_type="text/html"),
    )
    page.get_by_role("button", name="Save").click()
    page.unroute_all()
    page.goto(reverse("edit-stories", args=[recording.pk]))
    expect(page.get_by_text("text that you typed earlier")).to_be_visible()
    page.get_by_role("button", name="Save").click()
    expect(stories.first).to_contain_text("Not saved yet")
    assert page.evaluate("localStorage.length") == 0


def test_the_player_s_list_calls_an_advert_so(add, client):
    recording = add()
    first, second, *_ = recording.stories.all()
    recording.stories.filter(pk=second.pk).update(kind="advert")
    page = client.get(recording.get_absolute_url()).text
    listing = page.partition("Stories (")[2].partition("</details>")[0]
    assert escape(first.title) in listing and "Advert" in listing and escape(second.title) not in listing
