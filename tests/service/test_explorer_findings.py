"""The explorer's view of the findings."""

import csv
import json
import re
import shutil

import openpyxl
import pytest
from playwright.sync_api import expect

import rrsql
from tests.helpers import rows
from tests.service.browser import csv_rows, downloaded
from tests.service.serving import serving
from tests.wording import sentences

LONG = ["<img src=x onerror=alert(1)>", "PAPER CHAIN KIT  50'S CHRISTMAS", "Crème fraîche " + "x" * 70]


@pytest.fixture(scope="module")
def db(shop_file, tmp_path_factory):
    database = rrsql.connect(shutil.copy(shop_file, tmp_path_factory.mktemp("found")))
    database.mine([set(LONG), set(LONG[:2]), {"other"}, {"paper bag"}] * 40, name="wide", min_count=1)
    database.mine([{"a"}, {"b"}, {"a", "b"}, {"c"}] * 9, name="unlinked", min_count=1)
    return database


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


def expect_findings(page, model, **asked):
    found = model.findings(**asked)
    expect(page.locator("#headline b")).to_have_text(str(len(found)))
    expect(page.locator("#answer .sentence")).to_have_text(sentences(model, **asked)[:20])
    items = {*found[:20].antecedent.explode(), *found[:20].consequent.explode()}
    expect(page.locator("#graph")).to_have_attribute("aria-busy", "false")
    assert set(page.locator(".node title").all_text_contents()) == items
    return found


def test_an_item_shows_what_goes_with_it(page, url, db):
    shop = db.model("shop")
    page.goto(f"{url}/?view=findings")
    expect_findings(page, shop)
    page.locator("#graph").get_by_role("button", name="pasta").click()
    expect_findings(page, shop, item="pasta")
    page.locator("#graph").get_by_role("button", name="wine").press("Enter")
    expect_findings(page, shop, item="wine")
    expect(page.locator("#graph").get_by_role("button", name="wine")).to_be_focused()
    page.get_by_label("Item", exact=True).fill(" LI mes")
    page.get_by_role("option", name="limes").click()
    found = expect_findings(page, shop, item="limes")
    assert rows(db.sql(page.locator("#sql").inner_text())) == rows(found)
    assert csv_rows(downloaded(page, "findings as CSV")) == rows(found)


def test_the_sliders_work_from_the_keyboard(page, url, db):
    page.goto(f"{url}/?view=findings")
    expect(page.locator("#support-now")).to_have_text("0.5%, 100 baskets")
    page.wait_for_load_state("networkidle")
    for _ in range(4):
        page.get_by_label("Least support").press("PageUp")
    for _ in range(6):
        page.get_by_label("Least confidence").press("PageUp")
    least = int(page.locator("#support-now").inner_text().split()[1])
    assert 300 < least < 600
    expect_findings(page, db.model("shop"), confidence=0.6, min_count=least)
    page.get_by_role("button", name="Rules").click()
    expect(page.locator("#headline b").first).to_have_text(str(len(db.model("shop").rules(0.8, min_count=least))))


def test_a_basket_gets_offers(page, url, db):
    page.goto(f"{url}/?view=findings")
    for typed in ("burg", "BEER"):
        page.get_by_label("Add to the basket").fill(typed)
        page.keyboard.press("Enter")
        expect(page.locator("#basket")).to_contain_text(typed.lower())
    offers = db.model("shop").recommend(["burgers", "beer"], min_lift=1.000001, limit=6)
    expect(page.locator("#offers td:first-child")).to_have_text(offers.item.tolist())


def test_search_lists_its_matches_and_long_names_fit_a_phone(page, url, db):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{url}/?model=wide&view=findings")
    expect_findings(page, db.model("wide"))
    search, matches = page.get_by_label("Item", exact=True), page.locator("#text-matches li > :first-child")
    for typed, found in [("kit 50", [1]), ("christmas paperchain", [1]), ("CREME", [2])]:
        search.fill(typed)
        expect(matches).to_have_text([LONG[at] for at in found])
    search.fill("zzz")
    expect(page.locator("#list .matches")).to_contain_text("No frequent item")
    search.fill("paper")
    expect(matches).to_have_text([LONG[1], "paper bag"])
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 390
    search.press("ArrowDown")
    search.press("Enter")
    expect(page.locator("#answer")).to_contain_text("No findings pass these filters")
    page.go_back()
    page.locator("#answer li").first.press("Enter")
    expect(page.locator("#measures")).to_contain_text("How many times likelier")
    expect(page.locator("main img")).to_have_count(0)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 390
    page.get_by_role("button", name="Close").press("Enter")
    expect(page.locator("#answer li").first).to_be_focused()


def test_no_findings_then_a_new_run_is_noticed(page, url, db):
    model = db.model("unlinked")
    page.goto(f"{url}/?model=unlinked")
    expect(page.locator("#answer")).to_contain_text("stronger than chance")
    model.append([{"x", "y"}] * 30)
    model.refresh()
    expect(page.locator("#news")).to_contain_text("A new run")
    expect_findings(page, model)
    page.get_by_role("button", name="See what changed").click()
    expect(page.locator("#news")).to_be_empty()
    changes = model.diff(findings=True)
    expect(page.locator("#answer td:nth-child(1)")).to_have_text((changes.change + changes.reason).tolist())
    assert len(db.sql(page.locator("#sql").inner_text().split(";")[1])) == len(changes)


def test_the_keyboard_is_never_left_nowhere(page, url):
    page.goto(f"{url}/?item=pasta&basket=wine")
    search = page.get_by_label("Item", exact=True)
    page.get_by_role("button", name="Take wine out").press("Enter")
    expect(page.get_by_label("Add to the basket")).to_be_focused()
    page.get_by_role("button", name="Remove the filter").press("Enter")
    expect(search).to_be_focused()
    search.fill("pas")
    expect(search).to_have_attribute("aria-expanded", "true")
    for text in ("pas", ""):
        search.press("Escape")
        page.wait_for_load_state("networkidle")
        expect(search).to_have_value(text)
        expect(search).to_have_attribute("aria-expanded", "false")


def test_on_a_phone_the_graph_and_its_answer_are_a_tap_apart(page, url):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{url}/?view=findings")
    expect(page.locator(".node").first).to_be_visible()
    page.get_by_role("button", name="Go to the graph").click()
    expect(page.locator("#graph")).to_be_in_viewport()
    page.locator("#graph").get_by_role("button", name="pasta").click()
    expect(page.locator("#headline")).to_contain_text("with pasta")
    expect(page.locator("#answer li").first).to_be_in_viewport()


def test_runs_are_compared_at_one_min_count_on_a_phone(page, url, db):
    model = db.mine([set(LONG), {"a", "b"}, {"a", "b"}, {"c"}] * 30, name="zmoved", support="20%")
    model.append([{"a", "b"}, {"c"}] * 30)
    model.refresh()
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{url}/?model=zmoved&view=runs")
    expect(page.locator("#headline b")).to_have_text(str(len(model.diff(findings=True))))
    assert page.locator("#answer .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    page.get_by_role("button", name="Compare at the same one").click()
    expect(page.locator("#headline b")).to_have_text(str(len(model.diff(findings=True, min_count=36))))
    expect(page.locator("#answer")).not_to_contain_text("min count moved")


def test_borderline_changes_stand_apart_with_both_runs_figures(page, url, db):
    def baskets(**times):
        return [set(items) for items, count in times.items() for _ in range(count)]

    model = db.mine(baskets(ab=6, a=14, b=24, cd=16, c=64, d=64, z=212), name="zcrossed", min_count=2)
    model.append(baskets(ab=18, a=42, b=72, cd=400, z=668))
    model.refresh()
    page.goto(f"{url}/?model=zcrossed&view=runs")
    expect(page.locator("#answer .borderline tbody tr")).to_have_count(1)
    expect(page.locator("#answer .borderline")).to_contain_text(re.compile(r"6\s→ 24.*4\.00\s→ 4\.00"))
    expect(page.locator("#answer tbody tr").first).to_contain_text("16 → 416")


def test_the_findings_are_downloaded_as_a_workbook_and_a_report(page, url, db):
    page.goto(f"{url}/?item=wine")
    found = expect_findings(page, db.model("shop"), item="wine")
    sheet = openpyxl.load_workbook(downloaded(page, "findings for Excel")).active
    assert [row[2] for row in sheet.values] == ["count", *found["count"]]
    assert downloaded(page, "findings as a report").read_text("utf-8").count('class="sentence"') == len(found)


def test_the_chosen_rule_shows_its_baskets(page, url, db):
    page.goto(f"{url}/?view=findings")
    page.locator("#answer li").first.click()
    page.get_by_role("button", name="With both sides").click()
    expect(page.locator("#holders .pager")).to_contain_text("1 to 8 of 1,285")
    page.get_by_role("button", name="With passata, without pasta").click()
    page.locator("#holders").get_by_role("button", name="Next").click()
    lacking = db.model("shop").baskets("passata", without="pasta")
    expect(page.locator("#holders td:first-child")).to_have_text(list(lacking.basket[8:16]))
    with downloaded(page, "baskets as CSV").open(newline="", encoding="utf-8-sig") as file:
        assert [(row["basket"], json.loads(row["items"])) for row in csv.DictReader(file)] == rows(lacking)
    assert openpyxl.load_workbook(downloaded(page, "baskets for Excel")).active.max_row == len(lacking) + 1
    page.locator("#answer li").nth(1).click()
    expect(page.locator("#holders")).to_be_hidden()


def test_the_switch_shows_what_basket_size_explains(page, url, db):
    shop = db.model("shop")
    page.goto(f"{url}/?view=findings")
    expect(page.locator("#answer .note")).to_contain_text("4 links that basket size could explain")
    expect(page.locator("#answer .note")).to_contain_text('"Explained by size" lists such links.')
    expect(page.locator("#graph .bundle").first).to_be_visible()
    page.get_by_role("button", name="Ignoring size").click()
    found = expect_findings(page, shop, size_test=False)
    assert rows(db.sql(page.locator("#sql").inner_text())) == rows(found)
    expect(page.locator("#graph .bundle")).to_have_count(0)
    page.get_by_role("button", name="Explained by size").click()
    page.reload()
    expect(page.locator("#headline")).to_have_text("4 links that basket size could explain")
    tested = [{*left, *right} for left, right, *_ in rows(shop.findings())]
    explained = [row for row in rows(found) if {*row[0], *row[1]} not in tested]
    assert rows(db.sql(page.locator("#sql").inner_text())) == explained == csv_rows(downloaded(page, "findings as CSV"))
    page.locator("#answer li").first.click()
    expect(page.locator("#finding")).to_contain_text(re.compile("baskets of the same size.*it is no finding"))


def test_from_the_bundles_the_graph_leads_to_an_items_findings(page, url, db):
    page.goto(url)
    expect(page.locator("#answer li > :first-child")).to_have_text(
        list(map("".join, db.model("shop").bundles()["items"][:10]))
    )
    page.locator("#graph").get_by_role("button", name="pasta").click()
    expect_findings(page, db.model("shop"), item="pasta")
    page.goto(f"{url}/?view=bundles&item=soap")
    expect(page.locator("#answer")).to_contain_text("No bundle has this item")
