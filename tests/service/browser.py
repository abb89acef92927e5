"""The system's Chromium, driven by Playwright, and the steps that the explorer's tests share."""

import csv
import json
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS.split())


def settled(page):
    """Waits until the page has heard of the models, and no part of it awaits an answer."""
    page.locator("#routine p, #start .card").wait_for()
    expect(page.locator('[aria-busy="true"]')).to_have_count(0)
    return page


def looks(page):
    """Makes the page look at the models now, as it does by itself every few seconds."""
    page.evaluate("import('./static/models.js').then((models) => models.look())")


def search(page, item, box="Item"):
    page.get_by_label(box, exact=True).click()
    page.get_by_label(box, exact=True).fill(item)
    page.get_by_role("listbox").get_by_role("option", name=item).first.click()


def turn_to(page, view):
    page.get_by_role("navigation").get_by_role("button", name=view).click()


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=f"Download the {button}").click()
    return Path(shutil.copy(download.value.path(), download.value.suggested_filename))


def csv_rows(file):
    """The rows below the header, where every cell is a number, a list or blank."""
    _, *lines = csv.reader(file.read_text("utf-8-sig").splitlines())
    return [tuple(json.loads(cell or "null") for cell in line) for line in lines]
