import re

from playwright.sync_api import expect

from archive.models import Recording
from newsreel.operations.first_run import issue_link
from tests.support.browser import assert_accessible
from tests.support.tiny_files import tiny_wav


def test_an_empty_archive_leads_its_admin_to_a_source_a_recording_and_a_colleague(open_page, tmp_path):
    page, colleague = open_page(), open_page()
    page.goto(issue_link())
    assert_accessible(page)
    page.get_by_role("link", name="Make a source").click()
    page.locator("[name=name]").fill("Harbour TV")
    page.locator("[name=_save]").click()
    expect(page.get_by_role("heading", name="Harbour TV")).to_be_visible()
    page.get_by_role("link", name="Add recordings").click()
    page.set_input_files("[name=file]", tiny_wav(tmp_path / "news.wav", 1))
    page.locator("[name=_save]").click()
    expect(page.locator(".messagelist .success")).to_contain_text("news")
    assert Recording.objects.get().source.name == "Harbour TV"

    page.goto("/")
    expect(page.locator(".first-steps .is-done")).to_have_count(2)
    page.get_by_role("link", name="Invite a colleague").click()
    page.locator("[name=username]").fill("ana")
    page.locator("[name=_save]").click()
    colleague.goto(re.search(r"/password/\S+", page.locator(".messagelist").inner_text())[0])
    for field in colleague.locator("[type=password]").all():
        field.fill("purple lighthouse")
    colleague.get_by_role("button", name="Save").click()
    expect(colleague.get_by_role("link", name="news", exact=True)).to_be_visible()
    colleague.goto("/account/")
    assert_accessible(colleague)
    page.goto("/")
    expect(page.locator(".first-steps")).to_have_count(0)
