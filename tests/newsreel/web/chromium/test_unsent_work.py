"""What an editor has typed or checked reaches the archive, whatever happens on the way."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import assert_accessible, press, settle
from tests.support.holdings.dialogues import add_dialogue, dialogue, rows, script
from transcription.editing.corrections import correct_segment, split_segment
from transcription.store import append_segments, forget_recognition


@pytest.fixture
def recording(add_recording):
    return add_dialogue(add_recording, "S1: Good evening.", "S1: Rain fell and we left", *["S2: Item."] * 55)


@pytest.fixture
def page(open_page, make_user, recording):
    page = open_page(make_user("change"))
    page.on("dialog", lambda dialog: dialog.accept())
    page.clock.install()
    page.goto(f"/recordings/{recording.pk}/edit/?t=2")
    settle(page)
    yield page
    page.errors[:] = [error for error in page.errors if not error.startswith("Failed to load resource")]


def retype(page, number, text):
    page.locator(".line .speech").nth(number).fill(text)


def test_a_conflict_outlives_a_page_turn_and_a_reload(page, recording, admin_user):
    retype(page, 1, "Snow fell and they left")
    split_segment(correct_segment(rows(recording)[1], "Hail fell and we left", admin_user), 10, admin_user)
    page.get_by_role("link", name="Later").click()
    expect(page.locator(".line")).to_have_count(7)
    page.reload()
    expect(page.locator(".conflict q")).to_have_text(["Hail fell and we left", "Snow fell and they left"])
    assert_accessible(page)
    page.get_by_role("button", name="Use mine").click()
    settle(page)
    assert script(recording)[1:4] == ["S1: Snow fell", "S1: and they left", "S2: Item."]
    expect(page.locator(".conflict")).to_have_count(0)


def test_text_and_checks_wait_for_the_network_and_then_go_by_themselves(page, recording):
    page.context.set_offline(True)
    retype(page, 1, "Snow fell.")
    press(page, "Control+Enter", "Control+Enter")
    expect(page.locator("#waiting")).to_contain_text("not saved yet: 2")
    expect(page.locator("#message")).to_have_text("The archive does not answer.")
    page.context.set_offline(False)
    expect(page.locator(".tick[aria-pressed=true]")).to_have_count(2)
    assert [(row.text, row.is_checked) for row in rows(recording)[1:3]] == [
        ("Snow fell.", True),
        ("Item.", True),
    ]
    expect(page.locator("#waiting")).to_be_hidden()


def test_a_lost_answer_and_a_reload_cause_no_conflict_with_oneself(page, recording):
    page.route("**/edit/text/", lambda route: (route.fetch(), route.abort()))
    retype(page, 1, "Snow fell.")
    press(page, "Enter")
    assert script(recording)[1] == "S1: Snow fell."
    page.unroute("**/edit/text/")
    retype(page, 1, "Snow fell hard.")
    page.reload()
    settle(page)
    expect(page.locator(".line .speech").nth(1)).to_have_text("Snow fell hard.")
    assert script(recording)[1] == "S1: Snow fell hard."


def test_a_save_that_hangs_or_finds_the_disk_full_says_so_and_is_sent_again(page, recording):
    page.route("**/edit/text/", lambda route: None)
    retype(page, 1, "Snow fell.")
    with page.expect_request("**/edit/text/"):
        page.keyboard.press("Enter")
    page.clock.fast_forward(4000)
    expect(page.locator("#message")).to_contain_text("slow to answer")
    page.route(
        "**/edit/text/", lambda route: route.fulfill(status=507, json={"message": "The disk is full."})
    )
    page.clock.fast_forward(30_000)
    expect(page.locator("#message")).to_have_text("The disk is full.")
    expect(page.locator(".unsaved .speech")).to_have_text("Snow fell.")
    settle(page)
    page.unroute_all()
    page.clock.fast_forward(6000)
    expect(page.locator(".unsaved")).to_have_count(0)
    assert script(recording)[1] == "S1: Snow fell."


def test_a_refused_sentence_or_check_holds_up_no_other(page, recording, admin_user):
    retype(page, 0, "x" * 5001)
    retype(page, 1, "Snow fell.")
    settle(page)
    correct_segment(rows(recording)[2], "Never heard.", admin_user)
    page.get_by_role("button", name="Mark these as checked").click()
    settle(page)
    expect(page.locator("#refused > *")).to_contain_text(["at most 5000", "The check was not saved"])
    assert script(recording)[:2] == ["S1: Good evening.", "S1: Snow fell."]
    assert [row.is_checked for row in rows(recording)[:4]] == [False, True, False, True]
    page.get_by_role("button", name="Discard my text").click()
    expect(page.locator(".line .speech").first).to_have_text("Good evening.")


def test_text_typed_during_a_new_recognition_is_saved_where_it_was_typed(page, recording):
    retype(page, 1, "Snow fell and we left")
    forget_recognition(recording.pk, turns=False)
    append_segments(recording.pk, dialogue("S1: New", "S1: start.").segments)
    press(page, "Enter")
    expect(page.locator(".line .speech")).to_have_text(["New", "start.", "Snow fell and we left"])
    assert rows(recording)[2].start == 2
