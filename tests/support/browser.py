"""Chromium on a server in the test's own process. pyproject.toml loads this module as a plugin."""

import shutil
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.installation import PATIENCE_S

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 780}
_PATIENCE_MS = PATIENCE_S * 1000 / 5


@pytest.fixture(scope="module")
def chromium():
    """Not for the whole session: its event loop would trouble the tests that follow."""
    from playwright.sync_api import expect, sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert program, "Chromium is not installed; `./run test` installs it"
    expect.set_options(timeout=_PATIENCE_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django would take for an async view.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        options = ["--autoplay-policy=no-user-gesture-required", "--mute-audio", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=program, args=options)


@contextmanager
def watched_page(context):
    """A tab that fails its test on any console error. A test that expects one takes it from `page.errors`."""
    context.set_default_timeout(_PATIENCE_MS)
    page = context.new_page()
    page.errors = []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    yield page
    page.close()
    assert page.errors == []


@pytest.fixture
def open_page(chromium, live_server, home, settings):
    """Opens a tab with cookies of its own: as `user`, or as a stranger. Options go to Playwright."""
    from django.test import Client

    with ExitStack() as tabs:

        def open_as(user=None, **options):
            defaults = {"viewport": DESKTOP, "reduced_motion": "reduce", "locale": "en"}
            context = chromium.new_context(base_url=live_server.url, **{**defaults, **options})
            tabs.callback(context.close)
            if user:
                client, name = Client(), settings.SESSION_COOKIE_NAME
                client.force_login(user)
                context.add_cookies(
                    [{"name": name, "value": client.cookies[name].value, "url": live_server.url}]
                )
            return tabs.enter_context(watched_page(context))

        yield open_as


def assert_accessible(page):
    """The page as it stands has no serious axe-core finding, and does not scroll sideways."""
    from axe_playwright_python.sync_playwright import Axe

    findings = Axe().run(page).response["violations"]
    serious = [
        (finding["id"], node["html"][:200], node["failureSummary"])
        for finding in findings
        if finding["impact"] in ("serious", "critical")
        for node in finding["nodes"]
    ]
    assert not serious, serious
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), "the page is too wide"


def press(page, *keys):
    """Each key, once the correction page has done all that the one before called for."""
    for key in keys:
        settle(page)
        page.keyboard.press(key)
    settle(page)


def settle(page):
    from playwright.sync_api import expect

    expect(page.locator("#editor[data-busy]")).to_have_count(0)
