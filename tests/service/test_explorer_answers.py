"""Bundles, money, charts and offers in the explorer."""

import csv
import random
import shlex
import sqlite3
from contextlib import closing

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

import rrsql
from tests.helpers import rows, run
from tests.service.browser import csv_rows, downloaded, search, settled
from tests.service.serving import serving

KITS = [["printer", "ink"], ["crème", "café", "sucre"], *([f"left {at}", f"right {at}"] for at in range(10))]
OPTIONS = {"basket": "order", "item": "product", "price": "price", "customer": "customer", "date": "day"}


def order_lines():
    """A printer sells ink mostly in March, and coffee sells cream mostly in the North."""
    chance, lines = random.Random(0), []
    for order in range(6000):
        month, store = chance.randint(1, 12), chance.choice(["North", "South", "West"])
        kit = chance.choices(KITS, [8, 8, *[1] * 10])[0]
        usual = {"printer": 0.95 if month == 3 else 0.5, "crème": 0.95 if store == "North" else 0.5}.get(kit[0], 0.8)
        items = kit if chance.random() < usual else [chance.choice(kit)]
        facts = order, f"2026-{month:02}-{chance.randint(1, 28):02}", store, chance.randrange(400)
        lines += [(*facts, item, len(item) * 1.25) for item in [*items, f"odd {chance.randrange(20)}"]]
    return pd.DataFrame(lines, columns=["order", "day", "store", "customer", "product", "price"])


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    database = rrsql.connect(tmp_path_factory.mktemp("sold") / "sold.duckdb")
    database.mine(order_lines(), name="sales", column="store", min_count=1, **OPTIONS)
    return database


@pytest.fixture(scope="module")
def url(db):
    with serving(db._store.path) as address:
        yield address


def test_it_opens_on_bundles_with_their_money(page, url, db):
    page.goto(url)
    listed = page.locator("#answer li")
    expect(page.get_by_label("Sort by")).to_have_value("value")
    for sort in ("excess", "value"):
        page.get_by_label("Sort by").select_option(sort)
        bundles = db.model().bundles(sort=sort)
        expect(page.locator("#headline")).to_have_text("12 bundles")
        expect(listed).to_contain_text([f"{''.join(one.items)}{one.value:,.2f}" for one in bundles[:10].itertuples()])
        assert rows(db.sql(page.inner_text("#sql"))) == rows(bundles) == csv_rows(downloaded(page, "bundles as CSV"))
    page.get_by_role("button", name="Next").click()
    expect(listed).to_contain_text([f"{customers} customers" for customers in bundles.customers[10:]])
    search(page, "ink")
    expect(page.locator("#headline")).to_have_text("1 bundle with ink")
    assert openpyxl.load_workbook(downloaded(page, "bundles for Excel")).active.max_row == 2


def test_a_bundle_opens_its_findings(page, url, db):
    page.goto(url)
    page.locator("#answer li", has_text="sucre").click()
    every = db.model().findings()
    own = every[[{*a, *c} <= {*KITS[1]} for a, c in zip(every.antecedent, every.consequent, strict=True)]]
    assert 3 <= len(own) < len(every)
    for step in (lambda: None, page.reload):
        step()
        expect(page.locator("#headline")).to_have_text(f"{len(own)} findings in this bundle")
    assert rows(db.sql(page.inner_text("#sql"))) == rows(own) == csv_rows(file := downloaded(page, "findings as CSV"))
    assert file.read_bytes().startswith(b"\xef\xbb\xbfantecedent")
    assert "<h1>Findings: sales (filtered)</h1>" in downloaded(page, "findings as a report").read_text("utf-8")
    search(page, "ink")
    expect(page.locator("#headline")).to_have_text(f"{len(db.model().findings(item='ink'))} finding with ink")
    page.go_back()
    page.go_back()
    expect(page.locator("#headline")).to_have_text("12 bundles")


def test_an_open_finding_has_its_own_figures_before_its_baskets(page, url, db):
    page.goto(f"{url}/?view=findings&item=ink")
    page.locator("#answer li").first.click()
    found = db.model().findings(item="ink").iloc[0]
    figures = {"excess": f"{found.excess:,.0f}", "value": f"{found.value:,.2f}", "customers": str(found.customers)}
    for name, text in (figures | {"baseline": f"{found.baseline:.0%}", "p_value": "e-"}).items():
        expect(page.locator(f'#finding [data-measure="{name}"]')).to_contain_text(text)
    tops = [settled(page).locator(part).bounding_box()["y"] for part in ("#finding", "#whose", "#measures")]
    assert tops == sorted(tops)


@pytest.mark.parametrize(
    ("left", "right", "by", "differing"), [("printer", "ink", "month", "2026-03"), ("café", "crème", "store", "North")]
)
def test_its_chart_marks_where_it_differs(page, url, db, left, right, by, differing):
    page.goto(f"{url}/?view=findings&left={left}&right={right}")
    expect(page.locator("#chart .period")).to_have_count(12)
    page.get_by_label("Its chart by").select_option(by)
    cells = db.model().breakdown(by, antecedent=left, consequent=right, max_size=2)
    shares = [f"{int(100 * one.confidence + 0.5)}% of {one.antecedent_count}" for one in cells.itertuples()]
    expect(page.reload() and page.locator("#chart :is(.period, .group)")).to_contain_text(shares)
    expect(page.locator("#chart .differs")).to_contain_text(list(cells.group[cells.p_value <= 0.05]))
    expect(page.locator("#chart p").nth(1)).to_contain_text(f"{differing}, ")
    _, *command = shlex.split(page.inner_text("#more pre"))
    printed = run(*command, "--db", db._store.path, "--format=csv").stdout
    assert printed.splitlines() == downloaded(page, "breakdown as CSV").read_text("utf-8-sig").splitlines()


def test_a_chart_of_nothing_special_says_so(page, url):
    page.goto(f"{url}/?view=findings&left=printer&right=ink&by=store")
    expect(page.locator("#chart")).to_contain_text("None differs from the rest")
    assert "hour" not in page.locator("#by option").all_text_contents()
    page.goto(f"{url}/?view=findings&item=store=North&by=store&size=ignored")
    page.locator("#answer li").first.click()
    expect(page.locator("#chart")).to_contain_text("The finding itself names this column")


def test_another_database_is_read_for_a_chart_only_when_asked(page):
    with closing(sqlite3.connect("warehouse.db")) as warehouse:
        order_lines().to_sql("lines", warehouse, index=False)
    rrsql.connect("own.duckdb").mine("lines", url="sqlite:///warehouse.db", min_count=20, **OPTIONS)
    with serving("own.duckdb") as address:
        page.goto(f"{address}/?view=findings&left=printer&right=ink")
        expect(settled(page).locator("#chart")).to_be_hidden()
        page.get_by_label("Its chart by").select_option("month")
        expect(page.locator("#chart .period")).to_have_count(12)


def test_a_basket_gets_all_its_offers_with_their_counts_and_no_store(page, url, db):
    basket = ["café", "odd 3", "left 1"]
    page.goto(url)
    for item in basket:
        search(page, item, "Add to the basket")
    offers = db.model().recommend(basket, min_lift=1.000001, products_only=True)
    assert "store=North" in set(db.model().recommend(basket, min_lift=1.000001).item) - set(offers.item)
    expect(page.locator("#offers")).to_contain_text(f"{len(offers)} offers with a lift above 1.")
    for shown in (offers[:6], offers[6:12]):
        cells = [f"{one.count:,} of {one.count / one.confidence:,.0f}" for one in shown.itertuples()]
        expect(page.locator("#offers td:first-child")).to_have_text(list(shown.item))
        expect(page.locator("#offers td small")).to_have_text(cells)
        page.locator("#offers").get_by_role("button", name="Next").dispatch_event("click")
    assert rows(db.sql(page.inner_text("#more pre"))) == rows(offers)


def test_the_two_opposite_campaign_lists(page, url, db):
    page.goto(f"{url}/?view=findings&left=café&right=crème")
    for item, without in (("café", "crème"), ("crème", "café")):
        page.get_by_role("button", name=f"With {item}, without {without}").click()
        file = downloaded(page, "baskets as CSV")
        assert file.name == f"sales-baskets-with-{item}-without-{without}.csv"
        listed = [row["basket"] for row in csv.DictReader(file.read_text("utf-8-sig").splitlines())]
        assert listed == list(db.model().baskets(item, without=without).basket)


def test_findings_are_sorted_and_filtered_by_money_and_customers(page, url, db):
    page.goto(f"{url}/?view=findings")
    page.get_by_label("Sort by").select_option("excess_value")
    page.get_by_label("Fewest customers").fill("200")
    page.keyboard.press("Enter")
    found = db.model().findings(sort="excess_value", min_customers=200)
    expect(page.locator("#answer li")).to_contain_text([f"value {value:,.2f}" for value in found.value])
    assert downloaded(page, "findings as CSV").name == "sales-findings-min-customers-200.csv"
    assert rows(db.sql(page.inner_text("#sql"))) == rows(found)


def test_a_link_that_is_a_finding_the_other_way_is_never_said_to_be_explained(page):
    chance, baskets = random.Random(1), []
    for _ in range(6000):
        share = chance.choice([0.03, 0.1, 0.5])
        basket = {f"i{at}" for at in range(12) if chance.random() < share}
        baskets.append(basket | ({"i2"} if {"i0", "i1"} <= basket and chance.random() < 0.5 else set()))
    model = rrsql.connect("own.duckdb").mine(baskets, min_count=30, max_size=3)
    tested = [{*left, *right} for left, right, *_ in rows(model.findings())]
    untested = rows(model.findings(consequent="i1", size_test=False))
    explained = [row for row in untested if {*row[0], *row[1]} not in tested]
    assert 0 < len(explained) < len(untested) - len(model.findings(consequent="i1"))
    with serving("own.duckdb") as address:
        page.goto(f"{address}/?view=findings&size=explained&consequent=i1&max_size=9")
        expect(page.locator("#headline b")).to_have_text(str(len(explained)))
        assert csv_rows(downloaded(page, "findings as CSV")) == explained
        report = downloaded(page, "findings as a report").read_text("utf-8")
        assert ("<h1>Explained by basket size" in report, "These are no findings" in report) == (True, True)
        assert rows(rrsql.connect("own.duckdb").sql(page.inner_text("#sql"))) == explained
