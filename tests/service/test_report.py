"""The page that `--format html` writes, in a browser."""

from pathlib import Path

import pytest

import rrsql
from rrsql.outputs.sentences import sentence
from tests.helpers import HOSTILE, hostile_model, run


@pytest.fixture
def opened(browser):
    """Opens a file, and fails the test if that runs a script or asks for anything else."""
    page, troubles = browser.new_page(), []
    page.on("dialog", lambda dialog: troubles.append(dialog.dismiss()))
    page.on("console", troubles.append)
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))
    yield lambda name: page.goto(Path(name).absolute().as_uri()) and page
    assert not troubles
    assert not page.locator("script, link, img, iframe, [src], [href]").count()
    page.close()


def test_findings_are_a_report(opened, shop_file):
    run("findings", "--db", shop_file, "--output", "report.html")
    page, found = opened("report.html"), rrsql.connect(shop_file).model().findings()
    assert page.locator(".sentence").all_text_contents() == list(map(sentence, found.to_dict("records")))
    assert set(page.locator("svg title").all_text_contents()) == {
        *found[:20].antecedent.explode(),
        *found[:20].consequent.explode(),
    }
    text = page.inner_text("body")
    assert all(
        words in text for words in ("64 findings, from 20,000 baskets", "The first 20", "How to read it", "shop.txt")
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 670, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= 670


@pytest.mark.parametrize("question", [["findings"], ["rules", "--confidence", "1"], ["baskets", "--item", HOSTILE[1]]])
def test_items_stay_text(opened, question):
    hostile_model("mining.duckdb")
    Path("page.html").write_text(run(*question, "--format", "html").stdout, "utf-8")
    text = opened("page.html").inner_text("table")
    assert all(item in text for item in (HOSTILE[1:2] if question[0] == "baskets" else HOSTILE))


def test_a_report_of_nothing_says_why(opened, shop_file):
    run("findings", "--db", shop_file, "--item", "soap", "--output", "none.html")
    assert "No findings here" in opened("none.html").inner_text("body")
