"""Values, customers and windows equal a plain recount, from every kind of source, before and after returns."""

import random
from itertools import pairwise
from pathlib import Path

import pyarrow as pa
import pytest

import rrsql
from rrsql.mining import itemset_counts
from rrsql.sources.encode import gather_facts, numbering
from rrsql.sources.rows import batches, text_bytes
from tests.helpers import slow
from tests.money import till
from tests.warehouse import Warehouse


def settings(seed, monkeypatch):
    """Return the options of `mine` and those of the recount, and cut the rows into batches of some size."""
    window, with_aisles = [None, 90, 120][seed % 3], seed % 4 > 1
    in_a_batch = random.Random(seed).choice([97, 400, 10_000])
    monkeypatch.setattr(batches, "rows_per_batch", lambda _: in_a_batch)
    monkeypatch.setattr(itemset_counts.Recount, "stretch_length", lambda _: 4 * in_a_batch // 64 * 64)
    monkeypatch.setattr(numbering, "UNSETTLED", in_a_batch)
    monkeypatch.setattr(gather_facts, "BACKLOG", in_a_batch)
    options = till.OPTIONS | {"window": window and f"{window}d", "min_count": 8}
    made = {"category": "aisle", "column": "store"} if with_aisles else {}
    return options | made, {"window": window, "with_aisles": with_aisles}


def as_csv(lines, name):
    till.frame_of(lines).to_csv(name, index=False)
    return name


def as_parquet(lines, name):
    till.frame_of(lines).to_parquet(name)
    return name


def as_folder(lines, name):
    Path(name).mkdir()
    for at in range(3):
        as_csv(lines[at::3], f"{name}/{at}.csv")
    return f"{name}/"


FORMS = {
    "csv": as_csv,
    "parquet": as_parquet,
    "folder": as_folder,
    "frame": lambda lines, _: till.frame_of(lines),
    "records": lambda lines, _: [line._asdict() for line in lines],
}


@pytest.mark.parametrize("seed", [2, *map(slow, [0, 1, 3, 4, 5, 7, 10])])
@pytest.mark.parametrize("form", FORMS)
def test_a_copy_before_and_after_an_append(db, monkeypatch, form, seed):
    options, plain = settings(seed, monkeypatch)
    lines = till.lines_of(seed)
    model = db.mine(FORMS[form](lines, f"first.{form}"), **options)
    till.check(model, before := till.recount(lines, **plain))
    later = till.later_lines(seed, lines)
    model.append(FORMS[form](later, f"later.{form}"))
    till.check(model, before)
    assert model.refresh()
    till.check(model, after := till.recount(lines + later, **plain))
    assert any(after[bill].items < before[bill].items for bill in before.keys() & after.keys())


@pytest.mark.parametrize("seed", [3, *map(slow, [0, 1, 2, 4, 10])])
def test_a_table_before_and_after_returns(monkeypatch, target, seed):
    options, plain = settings(seed, monkeypatch)
    target(f"CREATE TABLE sales ({till.COLUMNS})".replace("TIMESTAMP", "TIMESTAMP NULL"))
    till.insert(target, lines := till.lines_of(seed))
    model = rrsql.connect().mine("sales", url=target.url, **options)
    till.check(model, till.recount(lines, **plain))
    assert not model.refresh()
    till.insert(target, later := till.later_lines(seed, lines))
    assert model.refresh()
    till.check(model, till.recount(lines + later, **plain))


CHANGES = ["units = 3 * units", "price = price + 1", "buyer = 'new'", "sold = '2020-02-02'", "store = 'East'"]


@pytest.mark.parametrize("kind", ["duckdb", slow("postgresql")])
def test_a_change_to_any_one_column_is_a_change_of_the_source(request, monkeypatch, kind):
    target = Warehouse(kind, request, monkeypatch)
    target(f"CREATE TABLE sales ({till.COLUMNS})")
    till.insert(target, till.lines_of(0, 40))
    model = rrsql.connect().mine("sales", url=target.url, **till.OPTIONS, min_count=3)
    for change in CHANGES:
        target(f"UPDATE sales SET {change} WHERE bill = 'B7'")
        assert [model.refresh(), model.refresh()] == [True, False], change


def test_a_followed_file_is_mined_again_when_only_a_price_changes(db):
    lines = till.lines_of(0)
    model = db.mine(as_csv(lines, "sales.csv"), follow=True, **till.OPTIONS, min_count=8)
    as_csv(lines[::-1], "sales.csv")
    assert not model.refresh()
    as_csv(dearer := [line._replace(price=line.price and 2 * line.price) for line in lines], "sales.csv")
    assert model.refresh()
    till.check(model, till.recount(dearer))


@pytest.mark.parametrize("threads", [1, 3, 40])
def test_a_customer_counts_once_however_many_threads_share_the_baskets(threads):
    lines = till.lines_of(threads)
    model = rrsql.connect().mine(till.frame_of(lines), **till.OPTIONS, min_count=8, threads=threads)
    till.check(model, till.recount(lines))


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string()])
@pytest.mark.parametrize("longest", [3, 18, 40])
def test_a_text_that_differs_from_the_one_above_in_any_byte_is_seen(kind, longest):
    chance, texts = random.Random(longest), [""]
    while len(texts) < text_bytes.MANY + 5:
        last, at = texts[-1] or "", chance.randrange(longest)
        others = [None, last[:at] + chance.choice("ab\0") + last[at + 1 :], last[:-1], "a" * at]
        texts.append(chance.choice([texts[-1]] * 3 + others))
    differs = text_bytes.changes(pa.array(texts, kind)[5:])
    assert differs.tolist() == [above != text for above, text in pairwise(texts[5:])]


def test_the_total_of_a_line_gives_what_its_price_does(db):
    frame = till.frame_of(lines := till.lines_of(4))
    frame["total"] = frame.price * frame.units.fillna(1)
    till.check(db.mine(frame, **till.OPTIONS | {"price": None, "value": "total"}, min_count=8), till.recount(lines))


@pytest.mark.slow
def test_online_retail_has_the_published_figures(db, reference_folder):
    named = {"quantity": "Quantity", "price": "UnitPrice", "customer": "CustomerID", "date": "InvoiceDate"}
    file = reference_folder / "data/wild/OnlineRetail.parquet"
    model = db.mine(file, basket="InvoiceNo", item="Description", **named, support="2%")
    first = model.findings(limit=1).iloc[0]
    assert model.status().baskets[0] == 20_728
    assert first.antecedent + first.consequent == ["JUMBO BAG PINK POLKADOT", "JUMBO BAG RED RETROSPOT"]
    assert (first["count"], first.customers, round(first.value, 2)) == (825, 255, 65_095.62)
