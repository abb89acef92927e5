"""Money and customers reach every place where findings and bundles are shown."""

import json
import re
from pathlib import Path

import httpx
import openpyxl
import pandas as pd
import pytest

import rrsql
from rrsql.mining import itemset_values
from rrsql.outputs.glossary import OF_MONEY
from tests.helpers import rows, run
from tests.money import till
from tests.service.serving import serving


def mine(**options):
    """Tea and jam sell often and cheaply. Three customers buy gin and tonic, which are worth far more."""
    lines = []
    for at in range(400):
        products = [["tea", "jam"], ["tea", "jam"], ["gin", "tonic"], ["rice"], ["soap"]][at % 5] + ["tea"] * (
            at % 50 == 3
        )
        lines += [
            (at, one, 50 if "gin" in products else 1.25, at % (3 if "gin" in products else 41)) for one in products
        ]
    frame = pd.DataFrame(lines, columns=["bill", "product", "price", "buyer"])
    options = {"price": "price", "customer": "buyer"} | options
    return rrsql.connect("mining.duckdb").mine(
        frame, name="shop", basket="bill", item="product", min_count=5, **options
    )


def text_of(page):
    return re.sub(r"\s+", " ", re.sub(r"<[^>]*>", "", Path(page).read_text().partition("<body>")[2]))


def test_the_new_columns_come_last_and_sql_has_them():
    model = mine()
    assert list(model.findings(measure="jaccard", sort="value").columns[-5:]) == ["p_value", "jaccard", *OF_MONEY]
    db = rrsql.connect("mining.duckdb")
    for macro in ("findings", "bundles"):
        assert rows(db.sql(f"SELECT value, customers FROM rrsql.{macro}('shop') ORDER BY 1")) == [(400, 41), (8000, 3)]


def test_sorting_and_filtering():
    model = mine()
    assert list(model.findings().value) == list(model.bundles().value) == [400, 8000]
    for sort in ("value", "excess_value"):
        assert list(model.findings(sort=sort).value) == [8000, 400]
    assert list(model.bundles(sort="value").value) == [8000, 400]
    assert list(model.findings(sort="customers").customers) == [41, 3]
    assert [list(model.findings(min_customers=least).customers) for least in (3, 4)] == [[41, 3], [41]]


def test_a_model_without_them_has_nulls_and_refuses_to_sort_by_them():
    model = mine(price=None, customer=None)
    assert model.findings()[list(OF_MONEY)].isna().all(axis=None)
    assert "customers" not in run("findings").stdout
    assert "has no money" in run("bundles", "--sort", "value", code=2).stderr
    assert "has no money" in run("findings", "--sort", "excess_value", code=2).stderr
    assert "Mine it again with --customer" in run("findings", "--min-customers", 2, code=2).stderr
    assert "only findings have value" in run("rules", "--confidence", 0.5, "--sort", "value", code=2).stderr


def test_few_customers_are_told_in_the_terminal_the_report_and_the_notebook():
    model = mine()
    assert "Fewer than 10 known customers are behind 1 of these 2 findings" in run("findings").stderr
    assert "Fewer than" not in run("findings", "--min-customers", 10).stderr
    run("findings", "--output", "page.html")
    for text in (text_of("page.html"), model._repr_html_()):
        assert re.search(
            r"baskets with \w+ have (gin|tonic), against [^.]*\. Only 3 known customers are behind it", text
        )
        assert "Only 41" not in text


def test_the_report_orders_its_bundles_by_value():
    mine()
    for flags, first in (([], "400.00"), (["--sort", "value"], "8,000.00")):
        run("findings", *flags, "--output", "page.html")
        assert re.search(r"[\d,]+\.00", text_of("page.html"))[0] == first


def test_the_page_of_bundles_has_their_money_and_strongest_links():
    mine()
    run("bundles", "--output", "page.html")
    text = text_of("page.html")
    assert "came to 8,400.00, which is 98% of the 8,610.00 in all baskets" in text
    assert re.search(r"jam \+ tea100% of baskets with jam have tea, against \d+%", text)
    assert "Only 3 known customers are behind this bundle.8,000.0093%100.0080803" in text


def test_a_workbook_writes_money_as_money():
    mine()
    run("findings", "--sort", "value", "--output", "book.xlsx")
    names, first = list(openpyxl.load_workbook("book.xlsx").active.iter_rows(max_row=2))
    cells = {name.value: (cell.value, cell.number_format) for name, cell in zip(names, first, strict=True)}
    assert (cells["value"], cells["customers"], cells["p_value"][1]) == ((8000, "#,##0.00"), (3, "#,##0"), "0.00E+00")


def test_a_published_table_of_the_release_gains_the_columns_only_when_there_is_money(target):
    mine(price=None, customer=None).publish(url=target.url, table="links")
    for name in OF_MONEY:
        target(f"ALTER TABLE links DROP COLUMN {name}")
    width = len(target("SELECT * FROM links")[0])
    mine(price=None, customer=None)
    assert list(map(len, target("SELECT * FROM links"))) == [width, width]
    mine()
    assert list(target("SELECT value, customers FROM links ORDER BY 1")) == [(400, 41), (8000, 3)]


def test_rules_that_chance_explains_may_lack_their_money_and_say_so(db, monkeypatch, caplog):
    monkeypatch.setattr(itemset_values, "STEPS_FOR_CHANCE", 0)
    found = db.mine(till.frame_of(till.lines_of(0)), **till.OPTIONS, min_count=8).findings(alpha=1)
    assert list(found.value.isna()) == list(found.p_value == 1)
    assert "too many to have their money and customers worked out" in caplog.text


@pytest.mark.slow
def test_posted_rows_return_an_earlier_purchase():
    lines = till.lines_of(0)
    later = till.later_lines(0, lines)
    model = rrsql.connect("mining.duckdb").mine(till.frame_of(lines), name="shop", **till.OPTIONS, min_count=8)
    body = {"rows": json.loads(till.frame_of(later).to_json(orient="records", date_format="iso"))}
    with serving("mining.duckdb") as url, httpx.Client(base_url=f"{url}/api/models/shop", timeout=60) as client:
        added = [client.post("/baskets", json=body, headers={"Idempotency-Key": "k"}).json() for _ in range(2)]
        assert added == [{"appended": len({line.bill for line in later})}, {"appended": 0}]
        refused = client.post("/baskets", json={"rows": [{"bill": 1, "product": "a"}]})
        assert (refused.status_code, 'no column "units"' in refused.json()["detail"]) == (400, True)
        assert model.refresh()
        (first,) = client.get("/findings?sort=value&min_customers=2&limit=1").json()["rows"]
    till.check(model, till.recount(lines + later))
    assert first["value"] == model.findings().value.max()
