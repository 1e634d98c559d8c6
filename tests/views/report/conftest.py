"""A headless Chromium, found on PATH."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("ATLAS_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium on PATH; scripts/install_browser.sh installs one")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def open_report(browser, atlas_command, tmp_path):
    """Writes and opens a report. Any error, dialog or further request fails the test."""
    context, events, file = browser.new_context(offline=True), [], tmp_path / "report.html"

    def open_(atlas, *words, width=1300):
        assert atlas_command("report", atlas.path, "-o", file, *words).exit_code == 0
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda request: events.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: events.append(str(what)))
        page.goto(file.as_uri())
        return page

    yield open_
    context.close()
    assert events == [file.as_uri()]
