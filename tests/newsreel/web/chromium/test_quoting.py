"""Citing, clipping and publishing in Chromium."""

from playwright.sync_api import expect

CLIPBOARD = ["clipboard-read", "clipboard-write"]


def copied(page):
    page.get_by_role("button", name="Copy citation").click()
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
    page.errors[:] = [error for error in page.errors if "DISCONNECTED" not in error]
