"""The whole way in Chromium: upload, search, click the hit, and find the player at the word."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.installation import PATIENCE_S, Installation, eventually
from tests.support.media import SAMPLE, heard, make, onset, picture, transcript_file

PATIENCE_MS = PATIENCE_S * 1000


@pytest.fixture(scope="module")
def newsreel(tmp_path_factory):
    newsreel = Installation(tmp_path_factory.mktemp("browser"), NEWSREEL_TEXT_ENCODER="")
    with newsreel.serving() as newsreel.server:
        yield newsreel


@pytest.fixture(scope="module")
def browser(newsreel):
    """Signed in by the first run's link."""
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert program, "Chromium is not installed; `./run test` installs it"
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=program).new_context(
            base_url=newsreel.server.url
        )
        context.set_default_timeout(PATIENCE_MS)
        context.new_page().goto(newsreel.server.first_run_link)
        yield context


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)
    yield page
    page.close()
    assert errors == []


def upload(page, path):
    page.goto("/")
    page.get_by_role("link", name="Add", exact=True).click()
    page.get_by_label("File").set_input_files(path)
    page.get_by_role("button", name="Save", exact=True).click()
    progress = (
        page.get_by_role("row").filter(has_text=path.stem).locator("[id^=progress]:not([data-pending])")
    )
    assert progress.inner_text() == "Ready"


def search(page, words):
    page.goto("/")
    page.get_by_role("searchbox").fill(words)
    page.keyboard.press("Enter")


def click_hit(page, word):
    """Where the player starts to play."""
    page.locator("mark", has_text=word).first.click()
    page.wait_for_url(re.compile("/recordings/"))
    return page.locator("#player").evaluate(
        """async (player) => {
            while (!player.played.length) await new Promise((resolve) => setTimeout(resolve, 20));
            player.pause();
            return player.played.start(0);
        }"""
    )


def test_an_uploaded_bulletin_is_found_and_plays_and_the_transcript_follows(page):
    upload(page, SAMPLE)
    search(page, "penguins")
    played_from = click_hit(page, "penguin")
    expect(page.locator(".sought")).to_have_text("penguin")
    assert played_from == pytest.approx(float(page.locator(".sought").get_attribute("data-t")), abs=1)
    assert page.locator("#player").evaluate("player => player.videoWidth") > 0

    page.get_by_text("umbrella").click()
    page.wait_for_selector(".transcript [data-t].spoken:text-matches('night')", state="attached")
    expect(page.get_by_role("link", name="Link to this moment")).to_have_attribute(
        "href", re.compile(r"\?t=[23]\d")
    )


def test_real_speech_plays_from_within_a_second_of_the_word(page, corpus, tmp_path):
    clips = corpus / "speech/en-librispeech-test-other"
    before, sentence = clips / "1688-142285-0003.flac", clips / "1688-142285-0008.flac"
    sound = '-filter_complex "[1]apad=whole_dur=9[a];[a][2]concat=v=0:a=1" -map 0 -ar 44100'
    upload(page, make(tmp_path / "reader.mpg", f"{picture(14)} -i {before} -i {sentence} {sound} -f mpeg"))
    search(page, "father")
    # "His father dying…": the word follows one short syllable, so the signal itself tells its time.
    assert click_hit(page, "father") == pytest.approx(9 + onset(heard(sentence)) + 0.2, abs=1)


def test_a_correction_a_gloss_and_a_deletion_show_without_further_ado(page, newsreel, tmp_path):
    audio = make(tmp_path / "radio.mp3", f"-i {SAMPLE} -vn -t 6")
    given = transcript_file(tmp_path / "a.json", "Guten Abend aus Hamborg.", language="de")
    newsreel.run("ingest", audio, "--transcript", given, "--wait")
    search(page, "Hamborg")
    page.get_by_role("button", name="In English").first.click()
    expect(page.locator(".gloss")).to_contain_text("Machine translation")
    assert click_hit(page, "Hamborg") == pytest.approx(3, abs=1)

    page.get_by_role("link", name="Correct this sentence").click()
    page.get_by_label("Text").fill("Guten Abend aus Kiel.")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".transcript")).to_contain_text("aus Kiel.")
    eventually(lambda: "1 occurrence" in page.request.get("/search/every/?q=Kiel").text())

    page.get_by_role("link", name="Edit details").click()
    page.get_by_role("link", name="Delete", exact=True).click()
    page.get_by_role("button", name="Yes").click()
    expect(page.locator(".messagelist")).to_contain_text("deleted")
    assert "0 occurrences" in page.request.get("/search/every/?q=Kiel").text()
