"""The page that `--format html` writes, in a browser."""

import re
from pathlib import Path

import openpyxl
import pytest

import rrsql
from tests.helpers import DATA, HOSTILE, hostile_model, rows, run
from tests.wording import sentences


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
    assert page.locator(".sentence").all_text_contents() == sentences(rrsql.connect(shop_file).model())
    assert set(page.locator("svg title").all_text_contents()) == {
        *found[:20].antecedent.explode(),
        *found[:20].consequent.explode(),
    }
    text = page.inner_text("body")
    assert all(
        words in text for words in ("60 findings, from 20,000 baskets", "The first 20", "How to read it", "shop.txt")
    )
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 670, "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth") <= 670


def test_the_report_opens_with_the_bundles_of_its_findings(opened, shop_file):
    def opening(*flags):
        run("findings", "--db", shop_file, "--output", "report.html", *flags)
        listed = opened("report.html").locator(".opening tbody tr").all()
        return [
            (sorted(row.locator("span").all_inner_texts()), row.locator("td").nth(2).inner_text()) for row in listed
        ]

    bundles = rrsql.connect(shop_file).model().bundles()
    assert opening() == (every := [(items, f"{count:,}") for items, count, *_ in rows(bundles)])
    assert opening("--item", "basil") == every[:1]
    assert "only a part of what was found. With: basil." in opened("report.html").inner_text("body")
    assert opening("--without", "basil") == every[1:]
    assert opening("--no-size-test") == []


def test_the_first_printed_page_holds_the_opening_and_long_bundles_follow_in_full(opened):
    kits = [{f"JUMBO STORAGE BAG NUMBER {kit} WITH PATTERN {part}" for part in range(2 + kit % 9)} for kit in range(30)]
    rrsql.connect("mining.duckdb").mine(kits * 30 + [{"other"}] * 900, min_count=5)
    run("findings", "--output", "report.html")
    page = opened("report.html")
    assert re.search(r"Here are \d+ of the 30 that were found", page.inner_text(".opening"))
    assert "and 2 more" in page.inner_text(".opening")
    assert set(page.locator("body > .bundles span").all_inner_texts()) == set().union(*kits)
    page.emulate_media(media="print")
    # US Letter is the shorter paper. These are its pixels within the margins.
    page.set_viewport_size({"width": 695, "height": 935})
    assert page.locator(".opening").evaluate("box => box.getBoundingClientRect().bottom") <= 935


@pytest.mark.parametrize(
    "question", [["findings"], ["bundles"], ["rules", "--confidence", "1"], ["baskets", "--item", HOSTILE[1]]]
)
def test_items_stay_text(opened, question):
    hostile_model("mining.duckdb")
    Path("page.html").write_text(run(*question, "--format", "html").stdout, "utf-8")
    text = opened("page.html").inner_text("table")
    assert all(item in text for item in (HOSTILE[1:2] if question[0] == "baskets" else HOSTILE))


def test_a_report_of_nothing_says_why(opened, shop_file):
    run("findings", "--db", shop_file, "--item", "soap", "--output", "none.html")
    assert "No findings here" in opened("none.html").inner_text("body")


@pytest.mark.parametrize(
    ("question", "heading"),
    [
        (["findings"], "Findings: shop"),
        (["findings", "--min-lift", "3"], "Findings: shop (filtered)"),
        (["bundles", "--item", "gin"], "Bundles: shop (filtered)"),
        (["rules", "--confidence", "0.9"], "Rules: shop"),
        (["rules", "--confidence", "0.9", "--support", "2%"], "Rules: shop (filtered)"),
        (["recommend", "--item", "gin"], "Recommend: shop"),
    ],
)
def test_the_heading_says_if_it_is_filtered(opened, shop_file, question, heading):
    run(*question, "--db", shop_file, "--output", "report.html")
    assert opened("report.html").inner_text("h1") == heading


@pytest.mark.parametrize(("min_count", "support"), [(100, "0.50%"), (199, "0.99%"), (1190, "5.9%"), (3190, "15%")])
def test_the_least_support_is_never_rounded_up(opened, shop_file, min_count, support):
    for name in ("report.html", "report.xlsx"):
        run("findings", "--db", shop_file, "--min-count", str(min_count), "--output", name)
    assert opened("report.html").inner_text("dt:text('Least support') + dd") == support
    assert ("Least support", support) in [row[:2] for row in openpyxl.load_workbook("report.xlsx").worksheets[1].values]


def test_on_a_phone_a_sentence_has_the_whole_width(opened):
    options = ["--basket=order_id", "--item=product", "--quantity=quantity", "--price=price", "--min-count=10"]
    run("mine", DATA / "orders.csv", *options)
    texts = {"findings": ".sentence", "bundles": ".bundles td:nth-child(2)", "rules --confidence 0.5": "td.wide"}
    for question, text in texts.items():
        run(*question.split(), "--output", "report.html")
        page = opened("report.html")
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.locator(text).first.bounding_box()["width"] > 340
        assert page.locator("td").evaluate_all(
            "cells => cells.every((cell) => cell.getBoundingClientRect().right <= 390)"
        )


def test_the_caption_says_what_an_arrows_width_is(opened, shop_file):
    run("findings", "--db", shop_file, "--output", "report.html")
    page = opened("report.html")
    assert "thicker where the excess is larger" in page.inner_text("figcaption")
    widths = page.locator("figure path[fill=none]").evaluate_all(
        "all => all.map((one) => one.getAttribute('stroke-width'))"
    )
    excess = rrsql.connect(shop_file).model().findings().excess
    assert [float(width) for width in widths[:2]] == [round(1 + 3 * one / excess[0], 1) for one in excess[:2]]
