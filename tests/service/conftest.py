"""A browser, for the explorer."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.service.browser import chromium

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """Fails the test on any script error, dialog or request to anywhere else."""
    opened, troubles = browser.new_page(viewport={"width": 1300, "height": 900}), []
    opened.on("pageerror", lambda error: troubles.append(error))
    opened.on("dialog", lambda dialog: troubles.append(dialog))
    opened.on("request", lambda request: "//127.0.0.1:" in request.url or troubles.append(request.url))
    yield opened
    opened.close()
    assert not troubles
