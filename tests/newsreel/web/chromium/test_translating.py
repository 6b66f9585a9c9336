"""Reading a foreign story while it plays."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_accessible
from tests.support.holdings.recordings import add_story, with_proxy
from tests.support.media import beep, picture


def test_a_translation_arrives_follows_playback_and_becomes_subtitles(open_page, add_recording, run_jobs):
    said = (
        "Merkel hat in Köln 20 Boote gezählt.",
        "Niemand unterschrieb.",
        "Morgen gibt es Schnee in München.",
    )
    recording = add_recording(*said, language="de")
    with_proxy(recording, f"{picture(15)} {beep(seconds=15)}")
    add_story(recording, 0, 14.9, said[0], topic="Skies", language="de")
    page = open_page()
    page.goto(recording.get_absolute_url())
    page.get_by_role("button", name="In English").first.click()
    expect(page.locator("#translated-text[data-pending]")).to_be_visible()
    run_jobs("translate")
    expect(page.locator("h1")).to_have_text("Merkel counted 20 boats in Cologne.")
    page.get_by_text("Tomorrow there will be snow in Munich.").click()
    expect(page.locator(".sentences [aria-current]")).to_contain_text("Schnee")
    page.wait_for_function("() => player.textTracks[0].activeCues?.[0]?.text.includes('snow')")
    assert_accessible(page)
    page.goto(recording.get_absolute_url())
    expect(page.locator("[name=captions]")).to_contain_text("Machine translation")


def test_a_word_that_is_pointed_at_is_explained(open_page, add_recording):
    recording = add_recording("印度尼西亚 发生 海啸", language="zh")
    words = {"names": ["印度尼西亚"], "keywords": ["海啸", "地震"]}
    add_story(recording, 0, 3, "印度尼西亚发生海啸", topic="Skies", language="zh", **words)
    page = open_page(viewport=PHONE)
    page.goto(recording.get_absolute_url())
    page.locator("[data-t]").get_by_text("海啸").hover()
    expect(page.get_by_role("tooltip")).to_contain_text("tsunami")
    page.get_by_role("button", name="In English").click()
    page.locator(".sentences [lang=zh]").hover(position={"x": 5, "y": 10})
    expect(page.get_by_role("tooltip")).to_contain_text("Indonesia")
    assert_accessible(page)
