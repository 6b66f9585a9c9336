"""The whole way in Chromium: upload, search, click the hit, and find the player at the word."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import watched_page
from tests.support.installation import PATIENCE_S, Installation
from tests.support.media import SAMPLE, heard, make, onset, picture, transcript_file

PATIENCE_MS = PATIENCE_S * 1000


@pytest.fixture(scope="module")
def newsreel(tmp_path_factory):
    newsreel = Installation(tmp_path_factory.mktemp("browser"), NEWSREEL_TEXT_ENCODER="")
    with newsreel.serving() as newsreel.server:
        yield newsreel


@pytest.fixture(scope="module")
def browser(chromium, newsreel):
    """Signed in by the first run's link."""
    with chromium.new_context(base_url=newsreel.server.url) as context:
        context.new_page().goto(newsreel.server.first_run_link, timeout=PATIENCE_MS)
        yield context


@pytest.fixture
def page(browser):
    with watched_page(browser) as page:
        page.set_default_timeout(PATIENCE_MS)  # real workers load their models
        yield page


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

    page.locator("[data-t]").get_by_text("umbrella").click()
    page.wait_for_selector(".transcript [data-t].spoken:text-matches('night')", state="attached")
    expect(page.get_by_role("link", name="Cite or clip")).to_have_attribute("href", re.compile(r"\?t=[23]\d"))


def test_real_speech_plays_from_within_a_second_of_the_word(page, corpus, tmp_path):
    clips = corpus / "speech/en-librispeech-test-other"
    before, sentence = clips / "1688-142285-0003.flac", clips / "1688-142285-0008.flac"
    sound = '-filter_complex "[1]apad=whole_dur=9[a];[a][2]concat=v=0:a=1" -map 0 -ar 44100'
    upload(page, make(tmp_path / "reader.mpg", f"{picture(14)} -i {before} -i {sentence} {sound} -f mpeg"))
    search(page, "father")
    # "His father dying…": the word follows one short syllable, so the signal itself tells its time.
    assert click_hit(page, "father") == pytest.approx(9 + onset(heard(sentence)) + 0.2, abs=1)


def test_a_translation_a_clip_and_a_deletion_show_without_further_ado(page, newsreel, tmp_path):
    audio = make(tmp_path / "radio.mp3", f"-i {SAMPLE} -vn -t 6")
    given = transcript_file(tmp_path / "a.json", "Morgen gibt es Regen in Hamburg.", language="de")
    newsreel.run("ingest", audio, "--transcript", given, "--wait")
    search(page, "Hamburg")
    page.get_by_role("button", name="In English").first.click()
    expect(page.locator(".sentences")).to_contain_text("there will be rain in Hamburg", timeout=PATIENCE_MS)
    search(page, "Hamburg")
    assert click_hit(page, "Hamburg") == pytest.approx(5, abs=1)

    page.get_by_role("link", name="Cite or clip").click()
    page.get_by_role("button", name="Make the clip").click()
    page.get_by_role("link", name="Download MP3").wait_for()
    page.get_by_role("heading", level=1).get_by_role("link").click()

    assert "1 occurrence" in page.request.get("/search/every/?q=Hamburg").text()
    page.get_by_text("More", exact=True).click()
    page.get_by_role("link", name="Edit details").click()
    page.get_by_role("link", name="Delete", exact=True).click()
    page.get_by_role("button", name="Yes").click()
    expect(page.locator(".messagelist")).to_contain_text("deleted")
    assert "0 occurrences" in page.request.get("/search/every/?q=Hamburg").text()
