"""Orders whose lines are a list of objects, and options that name a field, such as lines.product."""

import json
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rrsql
from rrsql.sources.rows import batches
from tests import postgres
from tests.helpers import counts, run, slow
from tests.sources.following import offered, read, same
from tests.sources.shop import BASKETS

EVERY = [*BASKETS[:40], [], *BASKETS[40:]]
ORDERS = [
    {
        "id": 7000 + at,
        "shop": {"town": "Ayr" if at % 2 else "Ely"},
        "taxes": [{"name": "VAT", "rate": 0.2}],
        "lines": [{"no": no, "qty": 2, "product": item, "maker": "Acme"} for no, item in enumerate(basket)],
    }
    for at, basket in enumerate(EVERY)
]
ARROW = pa.Table.from_pylist(ORDERS)
ITEM = {"item": "lines.product"}


def saved(text, name="a.json"):
    Path(name).write_text(text)
    return name


def as_parquet(table=ARROW, name="a.parquet"):
    pq.write_table(table, name, row_group_size=25)
    return name


def as_csv(spell, **options):
    return saved(pd.DataFrame(ORDERS).map(spell).to_csv(index=False, **options), "a.csv")


SOURCES = {
    "json": lambda: saved(json.dumps({"orders": ORDERS})),
    "json lines": lambda: saved("\n".join(map(json.dumps, ORDERS)), "a.jsonl"),
    "parquet": as_parquet,
    "csv of json": lambda: as_csv(json.dumps),
    "csv of python": lambda: as_csv(repr, sep=";"),
    "records": lambda: ORDERS,
    "pandas": lambda: pd.DataFrame(ORDERS),
    "pandas from arrow": ARROW.to_pandas,
    "pandas on arrow": lambda: ARROW.to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda: pl.from_arrow(ARROW),
    "string views": lambda: pa.table(pl.from_arrow(ARROW)),
    "json texts": lambda: pd.DataFrame(ORDERS).assign(lines=lambda frame: frame.lines.map(json.dumps)),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_each_record_is_a_basket_of_the_named_field(kind):
    source = SOURCES[kind]()
    assert read(source, **ITEM) == read(source, basket="id", item="Lines.Product") == list(map(sorted, EVERY))
    assert offered(source) == offered(source, item="lines") == offered(source, item="lines.prodcut") == ITEM


@pytest.mark.parametrize("kind", SOURCES)
def test_other_options_name_fields_and_columns_too(kind):
    found = read(SOURCES[kind](), **ITEM, column=["shop.town", "id"], category="lines.maker")
    assert found == [
        sorted(
            [*basket, f"shop.town={order['shop']['town']}", f"id={order['id']}", *["lines.maker=Acme"][: len(basket)]]
        )
        for basket, order in zip(EVERY, ORDERS, strict=True)
    ]
    assert len(read(SOURCES[kind](), **ITEM, basket="shop.town")) == 2


@pytest.mark.parametrize(
    "kind", ["STRUCT(product VARCHAR, qty DECIMAL(9, 2))[]", "MAP(VARCHAR, VARCHAR)[]", "JSON", "JSON[]", "VARIANT"]
)
def test_a_table_is_read_in_place_and_refreshed(kind):
    with duckdb.connect() as connection:
        connection.execute(f"create table t (id integer, lines {kind})")
        add = f"insert into t values (?, ?::JSON::{kind})"
        connection.execute(add, [1, '[{"product": "a", "qty": 1}, {"product": "b", "qty": 2}]'])
        connection.execute(add, [2, None])
        db = rrsql.connect(connection)
        with pytest.raises(rrsql.Error, match=r"item=.lines\.product"):
            db.mine("t", min_count=1)
        model = db.mine("t", **ITEM, min_count=1)
        connection.execute(add, [3, '[{"product": "a", "qty": 1}]'])
        model.refresh()
        assert model.baskets(item="a")["basket"].tolist() == ["1", "3"]


@slow
def test_postgresql_gives_fields_of_jsonb():
    with postgres.server() as url:
        postgres.execute(url, "create table t (id int, lines jsonb)")
        postgres.execute(
            url, "insert into t values (%s, %s)", [(one["id"], json.dumps(one["lines"])) for one in ORDERS]
        )
        assert read("t", url=url, **ITEM) == list(map(sorted, EVERY))
        with pytest.raises(rrsql.Error, match=r"item=.lines\.product"):
            rrsql.connect().mine("t", url=url)


def test_details_come_from_the_lines_or_from_the_record(caplog):
    said = run(
        "mine", SOURCES["json"](), "--item", "lines.product", "--quantity", "lines.qty", "--customer", "id", "--dry-run"
    )
    assert ["quantity", "column", "lines.qty"] in map(str.split, said.stdout.splitlines())
    assert "again" not in said.stderr
    rrsql.connect().mine(ORDERS, **ITEM, value="id", dry_run=True)
    assert '"id" is no field of "lines", so `value` counts it again for each line' in caplog.text


def test_lists_may_be_within_objects_and_within_lists():
    def order(number, *names):
        return {"no": number, "cart": {"lines": [{"product": {"name": name}} for name in names]}}

    buyers = [{"orders": [order(1, "a", "b"), order(2, "c")]}, {"orders": [order(3), order(4, "a")]}]
    item = "orders.cart.lines.product.name"
    for source in (buyers, pa.Table.from_pylist(buyers)):
        assert offered(source) == offered(source, item="orders.cart.lines.product") == {"item": item}
        assert read(source, item=item) == [["a", "b", "c"], ["a"]]
        assert read(source, item=item, basket="orders.no") == [["a", "b"], ["c"], [], ["a"]]


def test_a_field_of_a_single_object_needs_a_basket_unless_it_is_a_list():
    rows = [{"id": 1, "a": {"b": "x", "c": ["x", "y"]}}, {"id": 1, "a": {"b": "y", "c": []}}, {"id": 2, "a": None}]
    assert read(rows, basket="id", item="a.b") == [["x", "y"], []]
    assert read(rows, item="a.c") == [["x", "y"], [], []]
    with pytest.raises(rrsql.Error, match="`basket` is needed too"):
        read(rows, item="a.b")


def test_a_column_with_a_dot_in_its_name_wins():
    rows = [{"id": 1, "lines.product": "a", "lines": [{"product": "b", "x.y": "c"}]}]
    assert read(rows, basket="id", **ITEM) == read(saved(json.dumps({"lines": rows})), basket="id", **ITEM) == [["a"]]
    assert read(rows, item="lines.x.y") == [["c"]]


def test_untidy_records_keep_their_baskets_in_every_batch(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_CELLS", 1)
    forms = [
        [{"product": 1.0}, None, {"gift": True}],
        None,
        {"product": "b"},
        [],
        "",
        [{"product": 2.5}, {"product": 7}],
    ]
    items = [["1"], [], ["b"], [], [], ["2.5", "7"]]
    order = [*range(6), *(at for at in range(6) for _ in range(260))]
    assert read([{"lines": forms[at]} for at in order], **ITEM) == [items[at] for at in order]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (ORDERS, {**ITEM, "column": "taxes.name"}, '"taxes" and "lines" in list are two lists'),
        ([{"lines": [{"product": "a", "tax": [{"rate": 1}]}]}], {**ITEM, "group": "lines.tax.rate"}, "are two lists"),
        (ORDERS, {**ITEM, "price": "lines.each"}, 'no field "each" in "lines" of list; it has no, qty, product, maker'),
        ([*ORDERS[:2], {"lines": ["ink"]}], ITEM, 'row 3: "lines" holds .ink., which is no object'),
        ([*ORDERS[:2], {"lines": "ink"}], ITEM, 'row 3: "lines" holds .ink., which is no object'),
        ([{"lines": 4}], ITEM, "which is no object"),
        ([{"lines": [{}]}], {"item": "line.product"}, 'no column "line.product"'),
    ],
)
def test_what_cannot_be_read_is_named(source, options, message):
    with pytest.raises(rrsql.Error, match=message):
        read(source, **options)


def test_objects_beside_the_items_change_no_suggestion():
    rows = [{"id": at, "what": basket, "taxes": [{"name": "VAT"}]} for at, basket in enumerate(BASKETS)]
    assert offered(rows) == {"item": "what"}
    lines = [{**row, "what": item} for row in rows for item in row["what"]]
    assert offered(lines) == {"basket": "id", "item": "what"}
    by_item = [{"order": 100 + line["id"], "product": line["what"], "taxes": line["taxes"]} for line in lines]
    assert (
        offered(sorted(by_item, key=lambda line: line["order"] * 37 % 11 + len(line["product"])))["item"] == "product"
    )


def test_a_misspelt_field_is_mended_in_any_option():
    assert offered(ORDERS, **ITEM, category="lines.makr") == {**ITEM, "category": "lines.maker"}


def test_a_key_of_an_object_is_not_offered_unless_it_is_named_as_an_item():
    with pytest.raises(rrsql.Error, match="must name one of their fields"):
        offered([{"items": dict.fromkeys(basket, 1)} for basket in BASKETS], item="items")
    lines = [{"order": at, "what": {"name": item}} for at, basket in enumerate(BASKETS) for item in basket]
    assert offered(lines, basket="order", item="what") == {"basket": "order", "item": "what.name"}


def test_records_of_different_files_stay_apart(db):
    saved(json.dumps(ORDERS[:50]), "1.json")
    saved(json.dumps(ORDERS[50:80]), "2.json")
    saved(json.dumps(ORDERS[80]), "3.json")
    assert same(read("*.json", **ITEM)) == same(EVERY)
    model = db.mine("*.json", **ITEM, follow=True, min_count=1)
    assert len(model.baskets(item="ink", limit=100)) == sum("ink" in basket for basket in EVERY)


def test_a_file_that_lacks_the_field_is_reported(caplog):
    Path("lake").mkdir()
    as_parquet(pa.Table.from_pylist(ORDERS * 70), "lake/1.parquet")
    as_parquet(pa.Table.from_pylist([{"lines": [{"name": "ink"}]}]), "lake/2.parquet")
    rrsql.connect().mine("lake/", **ITEM, dry_run=True)
    assert 'From row 5671 on, a part of lake/ has no field "lines.product"' in caplog.text


def test_an_append_and_a_score_follow_the_option(db):
    model = db.mine([{"items": [{"sku": "a"}, {"sku": "b"}]}], item="items.sku", min_count=1)
    for more in ([{"items": [{"sku": "a"}]}], {"items": [[{"sku": "c"}]]}, [{"items": {"sku": "c"}}], [["a", "d"]]):
        model.append(more)
    model.refresh()
    assert counts(db) == {"a": 3, "b": 1, "c": 2, "d": 1}
    scored = model.score([{"id": 8, "items": []}, {"id": 9, "items": [{"sku": "b"}]}], 1)
    assert scored[["basket", "item"]].to_numpy().tolist() == [["2", "a"]]
