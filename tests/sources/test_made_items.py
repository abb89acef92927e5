"""ignore, column, category and bin give the lattice of baskets that were prepared beforehand."""

import itertools
import random
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from mlxtend.data import iris_data

import rrsql
from rrsql.sources.rows import batches
from rrsql.sources.spec.bins import Bin
from tests.helpers import DATA, counts, rows, run, slow
from tests.orders import AISLES, LONG, SHELVES, lines, prepared
from tests.postgres import PASSWORD, execute
from tests.reference import Reference

ALL = {"column": ["store", "price"], "category": ["shelf", "aisle"], "bin": "price", "ignore": ["postage", "aisle=Bar"]}
WAYS = {
    "ignore": {"ignore": ["postage"]},
    "column": {"column": ["store"]},
    "category": {"category": ["shelf", "aisle"]},
    "breaks": {"column": ["price"], "bin": {"price": [7.25, 2]}},
    "all": ALL,
}
_names = itertools.count()


def lattice(model):
    return sorted(rows(model.closed_sets().drop(columns="id"))), sorted(rows(model.generators()[["items", "count"]]))


def expected(frame, options, first=None):
    columns = [name for name in (*options.get("column", ()), *options.get("category", ())) if name != "price"]
    breaks = options["bin"]["price"] if isinstance(options.get("bin"), dict) else None
    if options.get("bin") == "price":
        breaks = set((frame if first is None else first).price.quantile([1 / 3, 2 / 3]))
    baskets = prepared(frame, columns, breaks, options.get("ignore", ()))
    with rrsql.connect() as db:
        return lattice(db.mine(list(baskets.values()), min_count=2))


class Source:
    """Mines order lines from one kind of source, and adds to them as that kind is added to."""

    def __init__(self, kind, request):
        self.kind, self.connection, self.name = kind, duckdb.connect(), f"made_{next(_names)}"
        self.url = request.getfixturevalue("server") if kind == "PostgreSQL" else None
        columns = "(id text, store text, product text, shelf text, aisle text, price numeric(6, 2))"
        self._run(f"create table {self.name} {columns}")
        Path("files").mkdir()

    def _run(self, sql, many=None):
        if self.url:
            execute(self.url, sql.replace("?", "%s"), many)
        else:
            self.connection.executemany(sql, many) if many else self.connection.execute(sql)

    def _put(self, frame):
        if self.kind in ("table", "PostgreSQL"):
            self._run(
                f"insert into {self.name} values (?, ?, ?, ?, ?, ?)",
                rows(frame.astype(object).where(frame.notna(), None)),
            )
            return self.name
        if self.kind == "frame":
            return frame
        if self.kind == "followed":
            for part in (frame[:20], frame[20:]):
                part.to_csv(f"files/{next(_names):03}.csv", index=False)
            return "files/*.csv"
        path = f"{next(_names)}.{self.kind}"
        writers = {
            "csv": lambda: frame.to_csv(path, index=False, sep=";", decimal=","),
            "parquet": lambda: frame.to_parquet(path),
            "jsonl": lambda: frame.to_json(path, orient="records", lines=True),
            "xlsx": lambda: frame.to_excel(path, index=False),
        }
        writers[self.kind]()
        return path

    def mine(self, frame, options):
        how = {"url": self.url, "follow": self.kind == "followed"}
        return rrsql.connect(self.connection).mine(self._put(frame), **LONG, **options, **how)

    def add(self, model, frame):
        source = self._put(frame)
        if self.kind not in ("table", "PostgreSQL", "followed"):
            model.append(source)
        assert model.refresh()


@pytest.mark.parametrize(
    ("kind", "way"),
    [
        *itertools.product(["csv", "frame", "table"], WAYS),
        *(slow("PostgreSQL", way) for way in WAYS),
        *((kind, "all") for kind in ("parquet", "jsonl", "xlsx", "followed")),
    ],
)
@pytest.mark.first(1)
def test_each_way_in_gives_the_lattice_of_prepared_baskets(kind, way, request, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", PASSWORD)
    source, first, options = Source(kind, request), lines(len(kind + way)), WAYS[way]
    model = source.mine(first, options)
    assert lattice(model) == expected(first, options)
    assert not model.refresh()
    # These would move the breaks, and some join baskets that are there.
    more = lines(7, 300, first=110).assign(price=lambda frame: frame.price * 10)
    source.add(model, more)
    assert lattice(model) == expected(pd.concat([first, more]), options, first)


def test_batches_change_nothing(db, monkeypatch):
    monkeypatch.setattr(batches, "rows_per_batch", lambda _: 11)
    frame = lines(3)
    frame.loc[:40, ["price", "store", "shelf"]] = None
    assert lattice(db.mine(frame, **LONG, **ALL)) == expected(frame, ALL)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_findings_never_have_an_item_with_its_category(db, seed):
    frame = lines(seed, 900)
    model = db.mine(frame[:900], column="store", category=["shelf", "aisle"], **LONG | {"min_count": 20})
    model.append(frame[900:])
    model.refresh()
    chains = [(item, f"shelf={shelf}", f"aisle={AISLES[shelf]}") for item, shelf in SHELVES.items()]
    pairs = [set(pair) for chain in chains for pair in itertools.combinations(chain, 2)]
    baskets = prepared(frame, ["store", "shelf", "aisle"]).values()
    reference = Reference(baskets, 20)
    wanted = reference.findings(0.05, lambda row: not any(pair <= {*row[0], *row[1]} for pair in pairs), False)
    assert [row[:4] for row in rows(model.findings(size_test=False))] == [row[:4] for row in wanted]
    assert len(wanted) < len(reference.findings(size_test=False))
    under = {pair for chain in chains for pair in itertools.combinations(chain, 2)}
    sized = Reference(baskets, 20, {item for basket in baskets for item in basket if "store=" in item}, under)
    assert [row[:4] for row in rows(model.findings())] == [row[:4] for row in sized.findings()]
    assert (["bread", "store=North"], ["milk"]) in [row[:2] for row in rows(model.findings(consequent="milk"))]
    assert (["milk"], ["shelf=Dairy"]) in [row[:2] for row in rows(model.rules(1, "productive"))]


def test_each_run_keeps_the_categories_that_it_had(caplog):
    connection = duckdb.connect()
    connection.execute("""create table t as
        select o, ['a', 'b'][o % 2 + 1] p, ['X', 'Y'][o % 2 + 1] c from range(200) r(o)
        union all select o, 'z', null from range(0, 200, 2) r(o)""")
    db = rrsql.connect(connection)
    model = db.mine("t", basket="o", item="p", category="c", min_count=1)
    sides = "select list_sort(antecedent || consequent) from rrsql.findings('t', runs_ago := ?) order by all"
    connection.execute("update t set c = case p when 'z' then 'X' when 'b' then 'Y' end")
    assert model.refresh()
    assert rows(db.sql(sides, [1])) == [(["a", "z"],), (["c=X", "z"],)]
    assert rows(db.sql(sides, [0])) == [(["a", "c=X"],), (["a", "z"],)]
    connection.execute("delete from t where p = 'z'")
    model.refresh()
    assert model.findings().empty
    assert "no link" in caplog.text


def test_appended_lists_get_their_categories_and_lose_ignored_items(db, caplog):
    model = db.mine(lines(1), column="store", category=["shelf", "aisle"], ignore="postage", **LONG)
    for _ in range(2):
        model.append([{"milk", "postage", "kale"}], idempotency_key="one")
    model.refresh()
    assert rows(model.baskets("kale")) == [("121", ["aisle=Food", "kale", "milk", "shelf=Dairy"])]
    assert "no one category for kale" in caplog.text
    assert 'no item for the column "store"' in caplog.text


def test_made_items_keep_the_first_header(db):
    Path("a.csv").write_text("o,p,Store\n1,tea,N\n")
    Path("b.csv").write_text("O,P,STORE\n2,tea,N\n")
    model = db.mine("a.csv", basket="o", item="p", column="store", min_count=1)
    model.append("b.csv")
    model.refresh()
    assert counts(db) == {"tea": 2, "Store=N": 2}


def test_cells_of_several_items_fall_under_their_rows_category(db):
    frame = pd.DataFrame({"items": ["a|b", "c"] * 60, "kind": ["X", "Y"] * 60})
    model = db.mine(frame, item="items", split="|", category="kind", min_count=1)
    assert counts(db) == dict.fromkeys(["a", "b", "c", "kind=X", "kind=Y"], 60)
    assert [row[:2] for row in rows(model.findings())] == [(["b"], ["a"])]


@pytest.mark.parametrize("seed", range(20))
def test_computed_breaks_are_the_continuous_quantiles(seed):
    chance = random.Random(seed)
    scale = chance.choice([1e-9, 1, 1e12])
    values = sorted(
        chance.choice([chance.randint(-5, 5), 1 + chance.random() / 1e9]) * scale for _ in range(seed * 7 + 1)
    )
    ranges = chance.randint(2, 7)
    exact = np.quantile(values, np.arange(1, ranges) / ranges)
    cut = Bin("x", ranges).fitted(values)
    assert Bin.of(str(cut)).breaks == cut.breaks == tuple(sorted(set(cut.breaks)))
    assert all(np.isclose(exact, at, rtol=1e-6, atol=1e-12 * scale).any() for at in cut.breaks)
    whole = [values[(len(values) - 1) * step // -ranges * -1] for step in range(1, ranges)]
    assert set(np.searchsorted(values, cut.breaks)) == set(np.searchsorted(values, whole))


@pytest.mark.parametrize(
    ("how", "items"),
    [
        ("age", {"age<30": 2, "30<=age<50": 2, "age>=50": 3}),
        ("AGE:2", {"age<40": 3, "age>=40": 4}),
        ({"age": 4}, {"age<25": 2, "25<=age<40": 1, "40<=age<55": 2, "age>=55": 2}),
        (["age=18,65"], {"age<18": 1, "18<=age<65": 5, "age>=65": 1}),
        ({"age": [-0.5, 20.0]}, {"-0.5<=age<20": 1, "age>=20": 6}),
    ],
)
def test_a_table_is_binned(db, how, items):
    Path("t.csv").write_text("age,pet\n10,x\n20,x\n30,x\nNA,x\n40,x\n,x\n50,x\n60.0,x\n7e1,x\n")
    db.mine("t.csv", bin=how, min_count=1)
    assert counts(db) == items | {"pet=x": 9}


@pytest.mark.slow
def test_a_pipe_is_binned_and_the_breaks_are_told():
    text = "o,p,n\n" + "".join(f"{at},tea,{at}\n" for at in range(8))
    done = run("mine", "-", "--basket", "o", "--item", "p", "--column", "n", "--bin", "n", "--dry-run", input=text)
    assert 'Cut "n" at 2.333333, 4.666667.' in done.stderr
    assert "2.333333<=n<4.666667: 2" in done.stdout


def test_many_numbers_get_a_warning_that_names_the_flag():
    lines(1).assign(weight=lambda frame: frame.index / 2).to_csv("t.csv", index=False)
    for columns in (["--basket", "id", "--item", "product"], []):
        asked = ["mine", "t.csv", "--dry-run", "--column", "price", "--column", "weight", *columns]
        warned = run(*asked).stderr
        assert "--bin weight" in warned
        assert "--bin price" not in warned
        assert "--bin" not in run(*asked, "--bin", "weight").stderr


def test_ignoring_is_checked_and_keeps_the_baskets(db, caplog):
    Path("t.txt").write_text("cafe\u0301 tea\ncafé\npostage\n", "utf-8")
    model = db.mine("t.txt", ignore=["cafe\u0301", "postage", "Tee"], min_count=1)
    assert (counts(db), model.status().baskets[0]) == ({"tea": 1}, 3)
    assert caplog.text.count("to ignore") == 1
    assert 'no item "Tee" to ignore. The nearest is "tea"' in caplog.text
    assert db.mine([[1, 2], [1]], ignore=[1, 2], min_count=1).rules(0.5).empty
    db.mine(lines(1), category="shelf", ignore="gin", **LONG)
    assert "ignore='shelf=Drink'" in caplog.text


@pytest.mark.parametrize(
    ("cell", "options", "error", "words"),
    [
        ({"product": "store=North"}, {"column": "store"}, rrsql.SourceError, "row 6.*'store=North'.*collide"),
        ({"product": "shelf=New"}, {"category": "shelf"}, rrsql.SourceError, "collide"),
        ({"product": "1<=price<2"}, {"column": "price", "bin": "price"}, rrsql.SourceError, "collide"),
        ({"price": "ten"}, {"column": "price", "bin": "price"}, rrsql.SourceError, "row 6.*'ten'.*no amount"),
        ({"price": "1,2,3"}, {"column": "price", "bin": "price"}, rrsql.SourceError, "no amount"),
        ({"price": np.inf}, {"column": "price", "bin": "price"}, rrsql.SourceError, "no amount"),
        ({}, {"column": "blank", "bin": "blank"}, rrsql.SourceError, "has no numbers"),
        ({}, {"bin": "price"}, rrsql.UsageError, "column='price'"),
        ({}, {"bin": "price", "basket": None, "item": None}, rrsql.SourceError, "order lines"),
        ({}, {"column": "price", "bin": "price=1,000,5,000"}, rrsql.UsageError, "must rise"),
        ({}, {"column": "price", "bin": "price:2.5"}, rrsql.UsageError, "is written as price, price:5"),
        *(({}, {"bin": {"price": [odd]}}, rrsql.UsageError, "finite breaks") for odd in (True, 1j, 10**400)),
        ({}, {"column": "price", "bin": "prise:4"}, rrsql.NotFoundError, "bin='price:4'"),
        ({}, {"category": "shelv"}, rrsql.NotFoundError, "category='shelf'"),
        ({}, {"column": "price", "bin": ["price", "PRICE:4"]}, rrsql.UsageError, "twice"),
        ({}, {"column": "price", "bin": "price:1"}, rrsql.UsageError, "2 to 1,000 ranges"),
        ({}, {"column": "price", "bin": {"price": []}}, rrsql.UsageError, "finite breaks"),
        ({}, {"category": "Product"}, rrsql.UsageError, "cannot be both"),
        ({}, {"category": "shelf", "item": None}, rrsql.UsageError, "needs `item`"),
        *(({}, {name: "price", "engine": "spark"}, rrsql.UsageError, f"takes no `{name}`") for name in ALL),
    ],
)
def test_refusals(shared_db, cell, options, error, words):
    frame = lines(1).assign(blank=None).astype(object)
    for name, value in cell.items():
        frame.loc[5, name] = value
    with pytest.raises(error, match=words):
        shared_db.mine(frame, **LONG | options)


def test_a_collision_in_an_append_adds_nothing(db):
    model = db.mine(lines(1), column="store", **LONG)
    with pytest.raises(rrsql.SourceError, match="collide"):
        model.append(lines(2, first=500).replace("gin", "store=South"))
    assert not model.refresh()


def test_a_price_is_advised_as_a_category(db, caplog):
    orders = {"source": DATA / "orders.csv", "basket": "order_id", "item": "product", "dry_run": True}
    with pytest.raises(rrsql.UsageError, match="category='price'"):
        db.mine(**orders, bin="price")
    db.mine(**orders, column=["store", "quantity"], category="category")
    assert not caplog.text
    db.mine(**orders, column="price", bin="price")
    assert "category='price' in place of" in caplog.text


def test_an_id_is_no_item_of_a_binned_table(db):
    frame = pd.DataFrame({"id": range(100), "age": range(100, 200), "plan": list("ab") * 50})
    with pytest.raises(rrsql.SourceError, match="leading_ids=1"):
        db.mine(frame, bin="age", min_count=1)
    model = db.mine(frame.drop(columns="id"), bin="age:2", min_count=1)
    model.append(pd.DataFrame({"Age": [0], "Plan": ["a"]}))
    model.append([{"age=1", "plan=a"}, {"age=1e3"}])
    model.refresh()
    assert counts(db) == {"age<149.5": 52, "age>=149.5": 51, "plan=a": 52, "plan=b": 50}


def test_what_would_mislead_is_warned_of(db, caplog):
    frame = pd.DataFrame({"id": range(7), "product": "a", "q": [1, 1, 1, 1, 1, 9, 50], "c": [*"xxxxxxy"], "d": None})
    model = db.mine(frame, **LONG, column="q", bin="q", category=["c", "d"])
    assert "in the one range q>=1" in caplog.text
    assert '"a" falls under each of c=x, c=y' in caplog.text
    model.append([{"a", "q<7"}])
    model.refresh()
    assert rows(model.baskets("q<7")) == [("8", ["a", "q<7"])]
    assert "q<7 is none of the model's ranges" in caplog.text
    with pytest.raises(rrsql.NotFoundError, match="as the model's first source did"):
        model.append(frame.rename(columns={"q": "qq"}))


def test_decimal_commas_and_signs(db):
    Path("t.csv").write_text("v;w\n1,250;a\n-€3;a\n4,5 %;a\n", "utf-8")
    model = db.mine("t.csv", bin="v=0,2", min_count=1)
    assert counts(db) == {"v<0": 1, "0<=v<2": 1, "v>=2": 1, "w=a": 3}
    Path("t.csv").write_text("v;w\n1.200;a\n3,5;a\n")
    model.append("t.csv")
    model.refresh()
    assert counts(db) == {"v<0": 1, "0<=v<2": 1, "v>=2": 3, "w=a": 5}
    Path("t.csv").write_text("v;w\n1.20;a\n3,5;a\n1.200;a\n")
    with pytest.raises(rrsql.SourceError, match=r"line 3.*not written as the amounts before it"):
        model.append("t.csv")


def test_a_collision_is_seen_in_any_spelling(db):
    Path("t.csv").write_text("o,p,cafe\u0301\n1,café=N,N\n", "utf-8")
    with pytest.raises(rrsql.SourceError, match="collide"):
        db.mine("t.csv", basket="o", item="p", column="café", min_count=1)


def test_iris_is_cut_as_arules_cuts_it(db):
    measures, species = iris_data()
    frame = pd.DataFrame(measures, columns=["length", "b", "c", "d"]).assign(species=species)
    db.mine(frame, bin=["length", "b", "c", "d"], min_count=10)
    assert [counts(db)[item] for item in ("length<5.4", "5.4<=length<6.3", "length>=6.3")] == [46, 53, 51]


def test_an_ignored_range_does_not_come_back_in_appended_lists(db):
    table = pd.DataFrame({"age": [12, 30], "plan": ["basic", "pro"]})
    model = db.mine(table, bin={"age": [18, 65]}, ignore="age<18", min_count=1)
    assert model.append([["age=12"], ["age=12", "age=40", "plan=pro"]]) == 2
    model.refresh()
    assert (model.status().baskets[0], counts(db)) == (4, {"18<=age<65": 2, "plan=basic": 1, "plan=pro": 2})
