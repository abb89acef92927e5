import csv
import re
import shutil
import subprocess
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import rrsql
from rrsql.outputs import workbook
from tests.helpers import DATA, HOSTILE, hostile_model, rows, run


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_findings_are_text_and_numbers_under_a_frozen_header(shop_file):
    run("findings", "--db", shop_file, "--item", "pasta", "--output", "top.XLSX")
    found = rrsql.connect(shop_file, itemsets="text").model().findings(item="pasta")
    sheet, about = openpyxl.load_workbook("top.XLSX")
    header, *body = sheet.values
    assert (sheet.title, sheet.freeze_panes, sheet.auto_filter.ref) == ("Findings", "A2", f"A1:N{len(found) + 1}")
    assert list(header) == list(found)
    assert [row[:2] for row in body] == [row[:2] for row in rows(found)]
    assert [row[2:-3] for row in body] == [pytest.approx(row[2:-3], rel=1e-15) for row in rows(found)]
    assert {row[-3:] for row in body} == {(None, None, None)}
    facts = dict(about.values)
    assert [facts[name] for name in ("Model", "Baskets", "Min count", "With")] == ["shop", 20000, 100, "pasta"]
    assert facts["Source"].endswith("shop.txt")
    assert isinstance(facts["Mined at"], datetime)


def test_no_cell_is_a_formula_or_a_link():
    hostile_model("mining.duckdb")
    run("rules", "--confidence", "1", "--basis", "productive", "--output", "r.xlsx")
    assert {row[0] for row in sheets("r.xlsx")["Rules"][1:]} >= set(HOSTILE)
    assert dict(sheets("r.xlsx")["About"])["Model"] == "=cmd()"
    with zipfile.ZipFile("r.xlsx") as parts:
        assert not [name for name in parts.namelist() for tag in (b"<f>", b"<hyperlink") if tag in parts.read(name)]


@pytest.mark.slow
def test_libreoffice_shows_the_items_as_they_are(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    hostile_model("mining.duckdb")
    run("itemsets", "--max-size", "1", "--output", "r.xlsx")
    convert = ["--headless", "--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76", "r.xlsx"]
    subprocess.run(["soffice", f"-env:UserInstallation={tmp_path.as_uri()}/profile", *convert], check=True)
    with Path("r.csv").open(encoding="utf-8", newline="") as file:
        shown = {row["items"]: (row["count"], row["support"]) for row in csv.DictReader(file)}
    assert [shown[item] for item in HOSTILE] == [("30", "10.00%")] * len(HOSTILE)


def test_any_query_keeps_its_values(shop_file):
    query = """select 1 as "=a", 1.5::decimal as "=a", 9007199254740993 b, 'inf'::double c, null d, true e,
        date '2020-02-03' f, date '1500-01-01' g, [1, 2] h, {'k': 1} i, sum(7) j, interval 1 day k, '007' l"""
    run("sql", query, "--db", shop_file, "--output", "q.xlsx")
    header, row = sheets("q.xlsx")["Sql"]
    assert header[:2] == ("=a", "=a")
    assert row == (
        1,
        1.5,
        "9007199254740993",
        "∞",
        None,
        True,
        datetime(2020, 2, 3),
        "1500-01-01",
        "1, 2",
        "{'k': 1}",
        7,
        "1 day",
        "007",
    )


@pytest.mark.parametrize("ending", ["xlsx", "html"])
def test_values_that_python_lacks_are_text(shop_file, ending):
    texts = ("infinity", "12000-01-01 00:00:00", str(2**127 - 1))
    query = "select '{}'::date, '{}'::timestamp, '{}'::hugeint".format(*texts)
    run("sql", query, "--db", shop_file, "--output", f"q.{ending}")
    written = (
        sheets("q.xlsx")["Sql"][1] if ending == "xlsx" else re.findall(">([^<]*)</td>", Path("q.html").read_text())
    )
    assert tuple(written) == texts


@pytest.mark.parametrize(
    ("query", "words"), [("from range(1048576)", "1,048,575 rows"), ("select repeat('😀', 16384)", "32,767 characters")]
)
def test_what_excel_cannot_hold_is_refused(shop_file, query, words):
    Path("q.xlsx").write_text("as it was")
    assert words in run("sql", query, "--db", shop_file, "--output", "q.xlsx", code=1).stderr
    assert Path("q.xlsx").read_text() == "as it was"


def test_the_last_row_that_fits_is_written(shop_file, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 5)
    shop = rrsql.connect(shutil.copy(shop_file, ".")).model()
    shop.publish(output="top.xlsx", limit=5)
    assert len(sheets("top.xlsx")["Findings"]) == 6


def test_a_name_that_promises_another_format_is_refused(shop_file):
    assert ".xlsx" in run("findings", "--db", shop_file, "--output", "top.xls", code=2).stderr
    assert "plain text" in run("mine", DATA / "shop.txt", "--dry-run", "--output", "top.xlsx", code=2).stderr
    assert not list(Path().glob("top.*"))
