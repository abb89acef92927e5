"""The time from a move of a slider to its answer on the screen, beside that in the last release."""

import itertools
import logging
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks import breakdown, datasets
from benchmarks.measuring import check, heading, line
from tests.service.browser import chromium
from tests.service.serving import serving

RELEASE = "47bf6e39617d8c41183063c66ec6c20ec09626a9"

MOVE = """([slider, value]) => new Promise((resolve) => {
  const start = performance.now();
  const stop = () => resolve(performance.now() - start);
  const whenDone = () => document.querySelector('[aria-busy="true"]') || requestAnimationFrame(stop);
  new MutationObserver(whenDone).observe(document.body, { subtree: true, attributeFilter: ["aria-busy"] });
  Object.assign(document.getElementById(slider), { value }).dispatchEvent(new Event("input"));
})"""
"""This gives the milliseconds until no part of the page waits for an answer, the graph included."""

MOVES = {
    "confidence, 0.3 to 0.8": ("confidence", [at / 100 for at in range(30, 85, 5)]),
    "support, its first steps": ("support", range(1, 12)),
    "support, up to half way": ("support", range(10, 54, 4)),
}


def ready(page: Page, url: str) -> Page:
    page.goto(f"{url}/?view=findings")
    page.locator(".node").first.wait_for()
    page.wait_for_load_state("networkidle")
    return page


def run() -> None:
    logging.disable()
    heading("A move of a slider, ms", "slider", "now", "the release", "ratio")
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder, source = Path(name), datasets.path("wild/OnlineRetail")
        archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        breakdown.mine(folder / "now.duckdb")
        old = ["mine", source, "--basket=InvoiceNo", "--item=Description", "--db=old.duckdb"]
        subprocess.run([sys.executable, "-m", "rrsql", *old], cwd=folder, capture_output=True, check=True)
        with serving(folder / "now.duckdb") as now, serving(folder / "old.duckdb", cwd=folder) as then:
            pages = [browser.new_page(viewport={"width": 1300, "height": 900}) for _ in range(2)]
            for move, (slider, values) in MOVES.items():
                times = {page: [] for page in map(ready, pages, (now, then))}
                check([page.locator("#size").count() for page in pages], [1, 0], "the two versions")
                for value, page in itertools.product(values, pages):
                    times[page].append(page.evaluate(MOVE, [slider, value]))
                own, theirs = map(statistics.median, times.values())
                line(move, round(own), round(theirs), own / theirs)
