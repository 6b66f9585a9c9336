"""Citing, clipping and publishing in Chromium."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from django.contrib.auth.models import Group
from playwright.sync_api import expect

from archive.models import Source
from tests.support.broadcast import frame_numbers, numbered_frames
from tests.support.browser import PHONE, assert_accessible
from tests.support.holdings.recordings import with_proxy
from tests.support.media import beep, make, picture
from transcription.clips.requests import request_clip
from transcription.models import Collection

CLIPBOARD = ["clipboard-read", "clipboard-write"]


@pytest.fixture
def other_site(tmp_path):
    """Serves an article from another origin than the archive's, and returns its address."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    Thread(target=server.serve_forever, daemon=True).start()

    def serve(html):
        (tmp_path / "index.html").write_text(f'<link rel="icon" href="data:,">{html}')
        return f"http://127.0.0.1:{server.server_port}/"

    yield serve
    server.shutdown()
    server.server_close()


def copied(page, button="Copy citation"):
    expect(page.get_by_role("button", name="Copied")).to_have_count(0)
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def test_the_citation_that_is_copied_has_the_ends_that_were_typed(open_page, add_recording):
    recording = add_recording("Good evening.", "Rain falls.", "Good night.")
    page = open_page(permissions=CLIPBOARD)
    page.goto(f"/recordings/{recording.pk}/excerpt/?t=0&end=2")
    page.get_by_label("Start, in seconds").fill("4")
    expect(page.locator("#remark")).to_contain_text("must come before the end")
    expect(page.get_by_label("Start, in seconds")).to_have_value("4")
    page.get_by_label("End, in seconds").fill("99")
    expect(page.locator("#remark")).to_contain_text("The recording ends at 0:06")
    page.get_by_label("End, in seconds").fill("5")
    assert copied(page).startswith("“Good” Channel One")

    page.context.set_offline(True)
    page.get_by_label("End, in seconds").fill("6")
    page.get_by_role("button", name="Copy citation").click()
    expect(page.locator("#remark")).to_contain_text("does not answer")
    page.close()  # so that no later request fails
    page.errors[:] = [error for error in page.errors if "DISCONNECTED" not in error]


def test_an_editor_publishes_an_excerpt_that_another_site_embeds_until_it_is_revoked(
    open_page, add_recording, make_user, run_jobs, other_site
):
    recording = add_recording("Secret start.", "Rain falls.", "Secret end.", audience="signed_in")
    with_proxy(recording, "-f lavfi -i testsrc=s=160x90:r=5:d=6 -f lavfi -i sine=d=6")
    Source.objects.update(allows_publishing=True)
    editor = open_page(make_user("change"), permissions=CLIPBOARD)
    editor.goto(f"/recordings/{recording.pk}/excerpt/?t=2&end=5")
    editor.get_by_label("End, in seconds").fill("4")
    editor.get_by_role("button", name="Publish…").click()
    expect(editor.locator(".quoted")).to_have_text("Rain falls.")
    editor.get_by_label("Headline").fill("It rained")
    editor.get_by_role("button", name="Publish", exact=True).dblclick()
    expect(editor.get_by_role("link", name="It rained")).to_have_count(1)
    run_jobs("publish")
    link, code = copied(editor).split()[-1], copied(editor, "Copy embed code")

    outsider = open_page(viewport=PHONE)
    outsider.goto(link)
    expect(outsider.get_by_role("heading")).to_have_text("It rained")
    assert_accessible(outsider)
    outsider.goto(other_site(code))
    embedded = outsider.frame_locator("iframe")
    expect(embedded.locator(".quoted")).to_have_text("Rain falls.")
    embedded.locator("video").evaluate("video => video.play()")
    expect(embedded.locator("video")).to_have_js_property("ended", True)

    editor.get_by_role("button", name="Revoke…").click()
    editor.get_by_role("button", name="Revoke the excerpt").click()
    expect(editor.get_by_text("Revoked", exact=True)).to_be_visible()
    outsider.reload()
    expect(embedded.get_by_role("heading")).to_have_text("This excerpt is not published")
    outsider.errors[:] = [error for error in outsider.errors if "404" not in error]


def test_a_double_click_sends_a_form_once(open_page, make_user):
    page, posts = open_page(make_user()), []
    page.on("request", lambda request: request.method == "POST" and posts.append(request.url))
    page.goto("/alerts/new/?q=storm")
    for button, message in (("Save the alert", "is saved"), ("Delete the alert", "is deleted")):
        page.get_by_role("button", name=button).dblclick()
        expect(page.get_by_role("status")).to_contain_text(message)
        if len(posts) == 1:
            page.get_by_role("link", name="Change the alert").click()
    assert len(posts) == 2


def test_a_double_click_in_the_admin_sends_a_form_once(open_page, admin_user):
    page = open_page(admin_user)
    page.goto("/admin/auth/group/add/")
    page.get_by_label("Name:").fill("Desk")
    dropped = """button => [1, 2].map(() => !button.form.dispatchEvent(
        new SubmitEvent("submit", {bubbles: true, cancelable: true})))"""
    assert page.get_by_role("button", name="Save", exact=True).evaluate(dropped) == [False, True]


def test_a_member_adds_to_a_collection_that_was_shared_with_her_group(open_page, add_recording, make_user):
    recording, desk = add_recording("Rain falls."), Group.objects.create(name="Desk")
    collection = Collection.objects.create(owner=make_user(groups=[desk]), name="Storm")
    owner, member = open_page(collection.owner), open_page(make_user(groups=[desk]))
    owner.goto(collection.get_absolute_url())
    owner.get_by_role("button", name="Share").click()
    owner.get_by_label("Share with a group").select_option("Desk")
    owner.get_by_role("button", name="Save").click()
    expect(owner.get_by_text("shared with Desk")).to_be_visible()
    member.goto(f"/recordings/{recording.pk}/excerpt/?t=0&end=2")
    member.locator("[name=collection]").fill(member.locator("#collections option").get_attribute("value"))
    member.get_by_role("button", name="Save").click()
    expect(member.get_by_role("heading", name="Storm", exact=True)).to_be_visible()
    expect(member.get_by_role("button", name="Delete")).to_have_count(0)
    owner.reload()
    expect(owner.locator(".saved")).to_contain_text("added by")


def test_an_editor_sets_the_ends_by_time_code_and_gets_those_frames(
    open_page, make_user, prepared, run_jobs, tmp_path
):
    inputs = f"{numbered_frames(4, '30000/1001')} {beep(seconds=4)} -timecode '00:00:59;00'"
    recording = prepared(make(tmp_path / "a.mov", f"{inputs} -pix_fmt yuv420p"))
    page = open_page(make_user("change"))
    page.goto(f"/recordings/{recording.pk}/excerpt/?t=00:00:59;28&end=3")
    start, end = page.get_by_label("Start, as time code"), page.get_by_label("End, as time code")
    expect(start).to_have_value("00:00:59;28")
    page.get_by_label("Start a frame later").dblclick()
    expect(start).to_have_value("00:01:00;02")
    expect(page.locator("#played-code")).to_have_text("00:01:00;02")
    end.fill("00010013")
    end.press("Tab")
    end.press("ArrowDown")
    expect(end).to_have_value("00:01:00;12")
    page.get_by_role("button", name="Make the master clip").click()
    expect(page.get_by_text("00:01:00;02 – 00:01:00;12")).to_be_visible()
    run_jobs("clip")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download MOV").click()
    assert frame_numbers(download.value.path()) == list(range(30, 40))


def test_an_admin_finds_in_the_audit_log_who_downloaded_and_who_withdrew(
    open_page, add_recording, make_user, admin_user
):
    recording, viewer, editor = add_recording("Rain falls."), make_user(), make_user("view", "change")
    page = open_page(viewer)
    page.goto(recording.get_absolute_url())
    with page.expect_download():
        page.locator("[href$='transcript.srt']").evaluate("link => link.click()")
    page = open_page(editor)
    page.goto("/admin/archive/recording/")
    page.locator("[name=_selected_action]").check()
    page.locator("[name=action]").select_option("withdraw")
    page.locator("[name=index]").click()
    expect(page.locator(".messagelist")).to_be_visible()
    expect(page.get_by_role("link", name="Audit log")).to_have_count(0)

    page = open_page(admin_user)
    page.goto("/admin/")
    page.get_by_role("link", name="Audit log").first.click()
    entries = page.locator("#result_list tbody tr")
    expect(entries.locator(".field-who")).to_have_text([editor.username, viewer.username])
    expect(entries.locator(".field-subject")).to_have_text(["Evening news", "evening-news.srt"])
    assert_accessible(page)
    page.locator("#changelist-filter").get_by_role("link", name="Withdrew a recording").click()
    expect(entries.locator(".field-who")).to_have_text([editor.username])
    entries.get_by_role("link").click()
    expect(page.get_by_text("Rain falls.")).to_be_visible()


def test_subtitles_as_a_track_show_in_our_own_player(open_page, add_recording, run_jobs):
    recording = with_proxy(add_recording("Good evening.", "Rain falls."), f"{picture(4)} {beep(seconds=4)}")
    clip = request_clip(recording, 2, 3.9, "mp4", "track", "someone")
    run_jobs("clip")
    page = open_page()
    page.goto(clip.get_absolute_url())
    expect(page.locator("track")).to_have_js_property("readyState", 2)
    shown = page.locator("track").evaluate(
        "({ track }) => [track.mode, track.cues[0].startTime, track.cues[0].text]"
    )
    assert shown == ["showing", 0, "Rain falls."]


def test_an_archivist_accepts_a_finding_and_can_open_it_again(open_page, make_user, add_recording):
    tape = add_recording("Hello.", source="Tapes", title="Abendschau", file_name="tape-12.mxf", duration=1800)
    tape.findings.create(kind="left_out", detail="de, mp2, ch 1")
    tape.findings.create(kind="silence", spans=[[600, 640]], seconds=40)
    add_recording("Hello.", duration=7200, error_rate=0.06)
    page = open_page(make_user("change", "view"))
    page.goto("/admin/holdings/")
    page.get_by_role("button", name="Accept as it is").last.click()
    expect(page.get_by_role("button", name="Accept as it is")).to_have_count(1)
    page.get_by_role("link", name="Audio track, captions and transcript").click()
    page.get_by_role("button", name="Open again").click()
    expect(page.get_by_role("button", name="Accept as it is")).to_have_count(2)
