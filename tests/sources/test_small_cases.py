"""Faults that miners are known for, each with its right answer."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import rrsql
from rrsql.sources.encode.basket_builder import MAX_BASKET_WIDTH, MAX_ITEM_LENGTH
from tests.helpers import arrows, baskets_of, counts, rows, run

ODD_ITEMS = sorted(["x,y", "it's", '"q"', "=1+1", "<b>", "a;DROP", "[red]x[/red]", "$1", "a\\b", "é"])


def baskets_in(db):
    return db.status().baskets[0]


def test_a_support_that_floats_would_round_up(db):
    assert ["a", "b"] in db.mine(baskets_of("ab " * 7 + "c " * 18), support=0.28).closed_sets()["items"].tolist()


def test_an_item_counts_once_in_a_basket(db):
    db.mine(baskets_of("aab a b"), min_count=1)
    assert counts(db) == {"a": 2, "b": 2}


def test_padded_lines_have_no_header(db):
    Path("padded.csv").write_text("a,b,c\na,,\nb,,\n")
    db.mine("padded.csv", min_count=1)
    assert (baskets_in(db), counts(db)) == (3, {"a": 2, "b": 2, "c": 1})


def test_a_wide_basket_is_no_explosion(db):
    model = db.mine([[f"i{number}" for number in range(30)], ["z"]], min_count=1)
    assert (len(model.closed_sets()), len(model.rules(1))) == (3, 30)


def test_two_equal_wide_baskets(db):
    assert list(map(len, db.mine([range(300), range(300)], min_count=1).closed_sets()["items"])) == [300]


def test_exact_rules_from_each_generator(db):
    assert arrows(db.mine(baskets_of("abe abe a e"), min_count=1).rules(1)) == {"b>ae", "ae>b"}


def test_a_target(db):
    assert arrows(db.mine(baskets_of("abc abc d"), min_count=1).rules(1, target="c")) == {"a>c", "b>c"}


@pytest.mark.parametrize("item", ODD_ITEMS)
@pytest.mark.first(1)
def test_odd_items_pass_unchanged_through_every_filter(shared_db, item):
    model = shared_db.mine([[item, "z"], ["y"]], min_count=1)
    for basis in ("rr", "all"):
        assert model.rules(1, basis, antecedent=item).antecedent.tolist() == [[item]]
        assert model.rules(1, basis, consequent=[item]).consequent.tolist() == [[item]]
        assert model.rules(1, basis, without=item).empty
    assert model.rules(1, target=item).consequent.tolist() == [[item]]
    assert model.recommend("z", 1).item.tolist() == [item]
    assert model.explain([item], ["z"], 1).covering_antecedent[0] == [item]


@pytest.mark.slow
def test_many_rare_items(db):
    model = db.mine((["x", f"own{number}"] for number in range(200_000)), min_count=2)
    assert model.closed_sets()["items"].tolist() == [["x"]]


def test_what_is_an_item(db):
    Path("long.csv").write_text("id,item\n1,NA\n1,null\n1,None\n1, 007 \n2,07\n2,7\n2,Tea\n2,tea\n3,\n3, \n,lost\n\n")
    db.mine("long.csv", basket="ID", item="Item", min_count=1)
    assert (baskets_in(db), set(counts(db))) == (3, {"NA", "null", "None", "007", "07", "7", "Tea", "tea"})


def test_values_in_lists(db):
    db.mine([[1001.0, "1001", 1001, 2.5], [None, float("nan"), pd.NA, "", " "], [], (" pad ", 10**30)], min_count=1)
    assert (baskets_in(db), counts(db)) == (4, {"1001": 1, "2.5": 1, " pad ": 1, str(10**30): 1})


@pytest.mark.parametrize("items", [[1001.0, 5.0, 6.0, np.nan], [[1001], [5, 7], [6], []]])
def test_rows_with_no_basket_id_are_reported(db, caplog, items):
    frame = pd.DataFrame({"id": [1.0, np.nan, np.nan, 2.0], "item": items})
    db.mine(frame, basket="id", item="item", min_count=1)
    assert (baskets_in(db), counts(db)) == (2, {"1001": 1})
    assert "Skipped 2 rows with no basket id" in caplog.text


@pytest.mark.parametrize("source", [[], pd.DataFrame(), pd.DataFrame({"a": []}), Path("empty.csv"), Path("e.json")])
def test_no_baskets(db, source):
    Path("empty.csv").write_text("\n \n")
    Path("e.json").write_text("[]")
    with pytest.raises(rrsql.SourceError, match="no baskets"):
        db.mine(source, support=0.5)


@pytest.mark.parametrize("source", [["ab", "c"], [["a"], "b"], [[["a"]]], [[True, False]], np.eye(2), 5])
def test_what_is_not_baskets(db, source):
    with pytest.raises(rrsql.Error):
        db.mine(source, support=0.5)


@pytest.mark.parametrize("basket", [["x" * (MAX_ITEM_LENGTH + 1)], range(MAX_BASKET_WIDTH + 1)])
@pytest.mark.slow
def test_limits(db, basket):
    with pytest.raises(rrsql.LimitError):
        db.mine([basket], min_count=1)


def test_odd_items_pass_unchanged_through_every_format():
    with Path("odd.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([ODD_ITEMS, ODD_ITEMS[:1]])
    run("mine", "odd.csv", "--min-count", "1")
    assert json.loads(run("closed-sets", "--format", "json").stdout)[1]["items"] == ODD_ITEMS
    lines = list(csv.DictReader(io.StringIO(run("closed-sets", "--format", "csv").stdout)))
    assert json.loads(lines[1]["items"]) == ODD_ITEMS
    run("closed-sets", "--output", "sets.parquet")
    assert pq.read_table("sets.parquet")["items"][1].as_py() == ODD_ITEMS
    table = run("sql", "select item from rrsql.items").stdout
    assert sorted(table.splitlines()[2:]) == ODD_ITEMS
    assert "\n'=1+1\n" in run("sql", "select item from rrsql.items", "--format", "csv").stdout


@pytest.mark.slow
def test_escape_codes_never_reach_the_terminal():
    done = run("mine", "-", "--name", "\x1b[2J", "--support", "1", "--confidence", "1", input="\x1b[31mred \x07\n")
    assert "\x1b" not in done.stdout + done.stderr
    assert r"\x07, \x1b[31mred" in done.stdout


LONG = {"basket": "InvoiceNo"}
WILD = [
    ("groceries.csv", {}, 9835, "0.5%", 1002, 1334),
    ("GoodsOrder_gbk.csv", {"basket": "id", "item": "Goods"}, 9835, "0.5%", 1002, 1334),
    (
        "Groceries_dataset.csv",
        {"basket": ["Member_number", "Date"], "item": "itemDescription"},
        14963,
        "0.1%",
        751,
        134,
    ),
    ("Market_Basket_Optimisation.csv", {}, 7501, "0.5%", 726, 962),
    ("Market_Basket_Optimisation_padded.csv", {}, 7501, "0.5%", 726, 962),
    ("OnlineRetail_latin1.csv", LONG | {"item": "Description"}, 2342, "2%", 324, 152),
    ("OnlineRetail_semicolon.csv", LONG | {"item": "StockCode"}, 512, "3%", 170, 99),
    ("basket_onehot_truefalse.csv", {}, 999, "5%", 948, 1759),
]


@pytest.mark.parametrize(("file", "options", "baskets", "support", "closed_sets", "rules"), WILD)
def test_real_files(db, reference_folder, file, options, baskets, support, closed_sets, rules):
    path = reference_folder / "data" / "wild" / file
    model = db.mine(path, support=support, **options)
    assert rows(db.status()[["baskets", "closed_sets"]]) == [(baskets, closed_sets)]
    assert len(model.rules(0.1)) == rules
    if options:
        with pytest.raises(rrsql.SourceError, match=r"db.mine.*, basket=.*, item="):
            db.mine(path, support=support)
