import os
import shutil

import pytest

BROWSER_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture
def visit():
    """Open a file in Chromium: visit(path, width). It must log no error and fetch nothing else."""
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        stop = pytest.fail if os.environ.get("TRADELOT_REQUIRE_BROWSER") else pytest.skip
        stop("neither chromium nor google-chrome is on PATH")
    from playwright.sync_api import sync_playwright

    opened, requests, errors = set(), set(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)

        def open_page(path, width=1200, **options):
            page = browser.new_page(viewport={"width": width, "height": 700}, **options)
            page.on("request", lambda request: requests.add(request.url))
            page.on("console", lambda message: errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            opened.add(path.as_uri())
            page.goto(path.as_uri())
            return page

        yield open_page
        browser.close()
    assert {url for url in requests if not url.startswith("data:")} == opened
    assert errors == []
