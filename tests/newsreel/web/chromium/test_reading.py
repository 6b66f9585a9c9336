"""Browsing, watching and quoting as a reader does them."""

import re

import pytest
from playwright.sync_api import expect

from archive.jobs.queueing import enqueue
from asr_engine.records import Segment, Word
from stories.models import Event
from tests.support.browser import PHONE, assert_accessible
from tests.support.holdings.recordings import add_story, with_proxy
from tests.support.media import RATE, beep, heard, picture


@pytest.fixture
def bulletin(add_recording, run_jobs):
    """Twelve seconds of video, with a word each second."""
    sentences = "The ferry strike is over.", "Rain falls on the ferry port tonight."
    recording = add_recording(*sentences, speaker="S1", aired="1998-04-28T20:00:00+02:00")
    with_proxy(recording, f"{picture(12)} {beep(seconds=12)}")
    event = Event.objects.create()
    add_story(recording, 0, 4.9, "Strike ends", topic="Work", event=event, language="en")
    add_story(recording, 5, 11.9, "Rain tonight", topic="Skies", event=event, language="en")
    for stage in ("preview", "index"):
        enqueue(stage, recording.pk)
    run_jobs("preview", "index")
    return recording


def word(page, text):
    return page.locator("[data-t]").get_by_text(text, exact=True).first


def player(page, name):
    return page.locator("#player").evaluate(f"player => player.{name}")


def clipboard_after(page, label):
    page.get_by_role("button", name=label).click()
    expect(page.get_by_role("button", name="Copied")).to_have_count(1)
    copied = page.evaluate("navigator.clipboard.readText()")
    expect(page.get_by_role("button", name=label)).to_be_visible()
    return copied


def test_a_reader_browses_to_a_story_on_a_phone(open_page, bulletin):
    page = open_page(viewport=PHONE, color_scheme="dark")
    page.goto("/")
    assert_accessible(page)
    for *path, heading in [
        ("Calendar", "28", "28 Apr 1998"),
        ("Sources", "Channel One", "Channel One"),
        ("Topics", "Skies", "Skies"),
        ("Events", "Strike ends", "Strike ends"),
    ]:
        for name in path:
            page.get_by_role("link", name=name, exact=True).first.click()
        expect(page.locator("h1")).to_have_text(heading)
        assert_accessible(page)
    page.get_by_role("link", name="Rain tonight").click()
    expect(page.locator(".sought")).to_have_text("Rain")
    expect(page.locator(".sought")).to_be_in_viewport()
    assert_accessible(page)


def test_the_player_follows_words_and_has_a_timeline_speeds_and_captions(open_page, bulletin):
    page = open_page()
    page.goto(bulletin.get_absolute_url() + "?q=ferry")
    expect(page.locator(".found")).to_have_text(["ferry", "ferry"])
    assert page.locator(".hit-lane path").get_attribute("d") == f"M{1 / 12} 0v1M{9 / 12} 0v1"
    page.get_by_role("button", name="Previous hit").click()
    expect(page.locator(".finder output")).to_have_text("2 / 2")
    expect(page.locator(".spoken")).to_have_attribute("data-t", "9")

    timeline = page.get_by_role("slider", name="Timeline")
    expect(page.locator(".speaker-lane path")).to_have_count(1)
    with page.expect_response("**/previews/0.jpg"):
        timeline.click(position={"x": timeline.bounding_box()["width"] * 2.5 / 12, "y": 12})
    expect(page.locator(".peek")).to_contain_text("Strike ends0:02 · S1")
    expect(page.locator(".spoken")).to_have_text("strike")
    page.keyboard.press("ArrowRight")
    expect(timeline).to_have_attribute("aria-valuetext", "0:07, Rain tonight")

    page.keyboard.press("c")
    page.wait_for_function("() => player.textTracks[0].cues?.length")
    assert player(page, "textTracks[0].mode") == "showing"
    assert "tonight" in player(page, "textTracks[0].cues[1].text")
    page.get_by_label("Speed").select_option("3")
    word(page, "port").click()
    expect(page.locator(".spoken")).to_have_text("tonight.")
    assert_accessible(page)
    page.reload()
    expect(page.get_by_label("Speed")).to_have_value("3")
    assert player(page, "playbackRate") == 3


def test_selected_words_give_a_link_a_citation_and_a_clip_for_a_collection(
    open_page, bulletin, make_user, run_jobs
):
    page = open_page(make_user(), permissions=["clipboard-read", "clipboard-write"])
    page.goto(bulletin.get_absolute_url())
    word(page, "strike").drag_to(word(page, "Rain"))
    assert "“strike is over. Rain” Channel One" in clipboard_after(page, "Copy citation")
    page.goto(clipboard_after(page, "Copy link"))
    expect(page.locator(".sought")).to_have_text(["strike", "is", "over.", "Rain"])
    page.wait_for_function("() => player.paused && player.currentTime >= 5.9")
    assert not player(page, "ended")

    page.get_by_role("slider", name="Timeline").press("Home")
    expect(page.locator(".spoken")).to_have_text("The")
    for key in "ino":
        page.keyboard.press(key)
    page.get_by_role("link", name="Clip or save").click()
    expect(page.locator(".citation")).to_contain_text("“The ferry strike is over. Rain”")
    word(page, "over.").click()
    page.get_by_role("slider", name="Start").press("PageUp")
    expect(page.locator(".citation")).to_contain_text("“ferry strike is over.”")
    assert_accessible(page)

    page.get_by_label("Sound (MP3)").check()
    page.get_by_role("button", name="Make the clip").click()
    expect(page.get_by_text("Cutting the clip")).to_be_visible()
    run_jobs("clip")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download MP3").click()
    assert len(heard(download.value.path())) / RATE == pytest.approx(3.9, abs=0.07)

    page.get_by_role("link", name="Adjust or save").click()
    page.get_by_label("Collection").fill("Ferries")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("button", name="Edit the note").click()
    page.get_by_label("Note").fill("For Monday")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".saved .note")).to_have_text("For Monday")
    expect(page.locator(".saved audio")).to_be_visible()
    assert_accessible(page)
    page.get_by_role("button", name="Delete", exact=True).click()
    page.get_by_role("button", name="Delete the collection").click()
    expect(page.get_by_text("“Ferries” was deleted.")).to_be_visible()


def test_six_hours_are_fetched_only_where_the_reader_goes(open_page, add_recording):
    def minute(number):
        words = (Word(text=f"Minute{number}", start=60 * number, end=60 * number + 1),)
        text = words[0].text + " and so on," * 70
        return Segment(start=words[0].start, end=words[0].end, text=text, language="en", words=words)

    page = open_page()
    page.goto(add_recording(*map(minute, range(360))).get_absolute_url() + "?t=10800")
    expect(word(page, "Minute179")).to_be_attached()
    expect(word(page, "Minute180")).to_be_in_viewport()
    page.get_by_role("slider", name="Timeline").press("End")
    expect(word(page, "Minute359")).to_be_in_viewport()
    page.evaluate("scrollTo(0, 0)")
    expect(word(page, "Minute0")).to_be_in_viewport()
    assert page.locator("[data-t]").count() < 60
    expect(page.get_by_role("link", name="Cite or clip")).to_have_attribute("href", re.compile("t=21540$"))
