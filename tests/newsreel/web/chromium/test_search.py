import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, assert_accessible
from tests.support.holdings.recordings import announce, cut, just_now, name_speaker, with_proxy


@pytest.fixture
def bulletin(add_recording, run_jobs):
    def air(aired):
        sentences = "The harbour is closed.", "Storms hit the harbour.", "The match was lost."
        recording = add_recording(*sentences, aired=aired, speaker="S1")
        cut(recording, (0, "Port shut", "economy"), (4, "Gale", "weather"), (8, "Cup defeat", "sport"))
        name_speaker(recording, "S1", "Ada Lovelace")
        return announce(recording, run_jobs)

    return air


def test_a_search_is_narrowed_saved_and_brings_the_next_story(open_page, bulletin, make_user):
    bulletin("2024-01-05")
    page = open_page(make_user())
    page.goto("/search/?q=harbour")
    expect(page.get_by_role("heading", name="2 stories")).to_be_visible()
    expect(page.get_by_role("link", name="Ada Lovelace 2")).to_be_visible()

    page.get_by_role("link", name="Weather 1").click()
    expect(page.locator(".hit h2")).to_have_text(["Gale"])
    assert_accessible(page)
    page.get_by_role("link", name="Alert me to new stories").click()
    expect(page.get_by_label("Weather")).to_be_checked()
    page.set_viewport_size(PHONE)
    assert_accessible(page)
    page.get_by_role("button", name="Save the alert").click()
    expect(page.get_by_text("No story has matched yet")).to_be_visible()

    bulletin(just_now())
    page.reload()
    expect(page.locator(".entries h2")).to_have_text(["Gale"])
    assert_accessible(page)
    assert "All about Gale." in page.request.get(page.get_by_label("Atom feed").input_value()).text()


def test_a_trend_is_read_and_followed_from_the_keyboard(open_page, bulletin):
    for aired in ("2024-01-05", "2024-01-06", "2024-01-09"):
        bulletin(aired)
    page = open_page(viewport=PHONE, color_scheme="dark")
    page.goto("/trends/")
    page.get_by_label("Terms to compare").fill("harbour, match")
    page.keyboard.press("Enter")
    page.get_by_text("The same as a table").click()
    expect(page.get_by_role("row")).to_have_count(4)
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as CSV").click()
    assert download.value.path().read_text().count('"match"') == 3

    page.get_by_role("link", name=re.compile("harbour, 5 Jan 2024")).focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#readout")).to_contain_text("match, 6 Jan 2024: said 1 time")
    page.keyboard.press("Enter")

    expect(page.locator(".hit h2")).to_have_text(["Cup defeat"])
    expect(page.locator(".hit .facts")).to_contain_text("6 Jan 2024")


def test_a_token_is_made_used_and_revoked_beside_the_reference(open_page, make_user):
    page = open_page(make_user(), viewport=PHONE)
    page.goto("/api/")
    expect(page.get_by_role("heading", name="POST /api/v1/recordings")).to_be_visible()
    assert_accessible(page)

    page.get_by_role("main").get_by_role("link", name="API tokens").click()
    page.get_by_label("What is it for?").fill("Nightly report")
    page.get_by_role("button", name="Make a token").click()
    headers = {"Authorization": f"Bearer {page.get_by_label('Your new token').input_value()}"}
    assert_accessible(page)
    assert page.request.get("/api/v1/sources", headers=headers).status == 200
    page.get_by_role("button", name="Revoke").click()

    expect(page.get_by_role("status")).to_contain_text("no longer works")
    assert page.request.get("/api/v1/sources", headers=headers).status == 401


def test_filters_outlast_new_words_and_come_off_on_a_phone(open_page, bulletin):
    bulletin("2024-01-05")
    page = open_page(viewport=PHONE)
    page.goto("/search/?q=harbour&topic=weather&topic=sport")
    page.get_by_role("searchbox").fill("harbour OR match")
    page.keyboard.press("Enter")
    expect(page.locator(".hit h2")).to_have_text(["Cup defeat", "Gale"])
    assert_accessible(page)

    page.get_by_role("link", name="Remove the filter: Sport").click()

    expect(page.locator(".hit h2")).to_have_text(["Gale"])
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.locator(".hit h2 a")).to_be_focused()


def test_the_player_marks_a_passage_keeps_its_heading_and_pauses_on_space(open_page, add_recording):
    recording = add_recording(*(f"Ship {number} waits outside the harbour." for number in range(60)))
    with_proxy(recording, "-f lavfi -i anullsrc=d=360:r=16000")
    page = open_page(viewport=PHONE)
    page.goto(f"/recordings/{recording.pk}/?t=300&passage_end=305.9")
    expect(page.locator(".sought")).to_have_count(6)
    expect(page.locator(".recording")).to_contain_class("is-scrolled")

    paused = page.evaluate("player.paused")
    page.keyboard.press("Space")

    expect(page.locator("#player")).to_have_js_property("paused", not paused)
