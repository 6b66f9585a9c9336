"""The correction page in Chromium, from the keyboard."""

import pytest
from playwright.sync_api import expect

from archive.media.store import keep
from tests.support.browser import PHONE, assert_accessible, press, settle
from tests.support.holdings.dialogues import ANCHOR, GUEST, add_dialogue, rows, script
from tests.support.holdings.recordings import with_proxy
from tests.support.media import make
from transcription.editing.speakers import name_speaker
from transcription.models import Person


@pytest.fixture
def editor(make_user):
    return make_user("change")


def test_an_editor_corrects_while_listening(open_page, add_recording, editor, tmp_path):
    filler = [f"S2: Item {number}." for number in range(55)]
    lines = [
        "S1: The may|mayor|major spoke.",
        "S1: He met Shoals today.",
        *filler,
        "S1: Shoals left|laughed early.",
    ]
    recording = add_dialogue(add_recording, *lines)
    sound = make(tmp_path / "sound.mp4", "-f lavfi -i anullsrc=r=8000:cl=mono -t 125")
    recording.proxy = keep(sound, recording.pk, "proxy.mp4")
    recording.save()
    page = open_page(editor)
    page.goto(f"/recordings/{recording.pk}/edit/")

    press(page, "Alt+j")
    assert page.evaluate("String(getSelection())") == "may"
    expect(page.locator("#choices button")).to_have_text(["Alt 1mayor", "Alt 2major"])
    expect(page.locator("#sound")).not_to_have_js_property("currentTime", 0)
    press(page, "Alt+1", "Control+Enter", "Control+ArrowRight", "Control+ArrowRight")
    page.keyboard.type(" and/or saw")
    press(page, "Control+ArrowRight", "Alt+r")
    page.keyboard.type("Scholz")
    expect(page.get_by_text("2 places will change")).to_be_visible()
    assert_accessible(page)
    press(page, "Enter", "Alt+j")
    assert page.evaluate("String(getSelection())") == "left"
    assert page.evaluate("sound.currentTime") > 115
    page.keyboard.type("went")
    press(page, "Enter")
    assert [*script(recording)[:2], script(recording)[-1]] == [
        "S1: The mayor spoke.",
        "S1: He met and/or saw Scholz today.",
        "S1: Scholz went early.",
    ]
    assert [row.is_checked for row in rows(recording)[:2]] == [True, False]
    assert rows(recording)[0].to_record().words[1].start == 1

    press(page, "Alt+z")
    assert script(recording)[-1] == "S1: Scholz left early."
    page.get_by_role("link", name="History").click()
    page.get_by_role("listitem").filter(has_text="Replaced throughout").get_by_role("button").click()
    expect(page.get_by_text("The change is undone.")).to_be_visible()
    assert script(recording)[-1] == "S1: Shoals left early."


def test_an_editor_sorts_out_the_speakers(open_page, add_recording, editor):
    earlier = add_dialogue(add_recording, "S1: Good evening to you.", voices={"S1": ANCHOR})
    name_speaker(earlier.pk, "S1", Person.objects.create(name="The Anchor"), editor)
    lines = "S1: Here is the news. Thanks.", "S2: I am a guest.", "S3: So am I."
    recording = add_dialogue(add_recording, *lines, voices={"S1": ANCHOR, "S2": GUEST})
    page = open_page(editor, viewport=PHONE, color_scheme="dark")
    page.goto(f"/recordings/{recording.pk}/edit/?t=4")
    settle(page)
    assert_accessible(page)

    press(page, "Shift+Enter", "Alt+s", "ArrowDown", "Tab", "Enter", "Alt+m")
    page.get_by_role("textbox", name="Name").fill("The Guest")
    page.keyboard.press("Enter")
    expect(page.locator(".speech:focus")).to_have_text("Thanks.")
    press(page, "ArrowDown", "ArrowDown", "Alt+s", "ArrowDown", "Tab", "ArrowDown", "ArrowDown", "Enter")
    page.get_by_role("link", name="Confirm").click()
    page.get_by_role("button", name="confirm the others").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert script(recording) == [
        "The Anchor: Here is the news.",
        "The Guest: Thanks.",
        "The Guest: I am a guest.",
        "The Guest: So am I.",
    ]
    page.goto("/people/")
    page.get_by_role("link", name="The Anchor").click()
    expect(page.get_by_text("Speaks in 2 recordings")).to_be_visible()
    assert_accessible(page)


def test_naming_shows_and_plays_each_turn_and_takes_a_wrong_one_out(open_page, add_recording, editor):
    lines = "S1: Stay at home.", "S2: And you?", "S1: My flight left.", "S2: And you?", "S1: Who knows."
    recording = with_proxy(
        add_dialogue(add_recording, *lines), "-f lavfi -i testsrc=s=160x90:r=5:d=12 -f lavfi -i sine=d=12"
    )
    page = open_page(editor)
    page.goto(f"/recordings/{recording.pk}/speakers/?speaker=S1")
    turns = page.locator(".turns > li")
    expect(turns.locator(".speech")).to_have_text(["Stay at home.", "My flight left.", "Who knows."])
    expect(turns.nth(1).locator("video")).to_have_js_property("currentTime", 6.45)
    turns.nth(1).get_by_role("button", name="Play").click()
    expect(turns.nth(1).locator("video")).not_to_have_js_property("played.length", 0)
    assert turns.nth(1).locator("video").evaluate("video => video.played.start(0)") == pytest.approx(
        5, abs=0.3
    )
    assert_accessible(page)
    page.get_by_role("textbox", name="Name").fill("Mayor Wu")
    turns.nth(0).get_by_label("This person").check()
    turns.nth(1).get_by_label("Someone else").check()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".line .who")).to_have_text(
        ["Mayor Wu", "S2", "S3", "S2", "Mayor Wu (not confirmed)"]
    )
