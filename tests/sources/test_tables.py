"""Tables, views and queries of the database itself."""

import duckdb
import pytest

import rrsql
from tests.helpers import arrows, counts

SALES = "(values (1, 'a'), (1, 'b'), (2, 'a'), (2, 'a'), (3, null), (null, 'c'))"
LONG = {"basket": "o", "item": "p", "min_count": 1}


@pytest.fixture
def connection():
    with duckdb.connect() as opened:
        opened.execute(f"create table sales as from {SALES} t(o, p)")
        yield opened


def check(db):
    assert (db.status().baskets[0], counts(db)) == (3, {"a": 2, "b": 1})


@pytest.mark.parametrize(
    ("created", "named"),
    [
        ('table "order"', "order"),
        ('view "My Sales"', "my sales"),
        ('table "a""b; drop"', '"a""b; drop"'),
        ('table "a.b"', "a.b"),
        ('table "x y"."$1 z.csv"', '"x y"."$1 z.csv"'),
        ("table other.lines", "other.lines"),
        ("view other.main.lines", "other.main.lines"),
        ("temporary table scratch", "scratch"),
    ],
)
@pytest.mark.first(1)
def test_any_name(connection, created, named):
    connection.execute("""create schema "x y"; attach ':memory:' as other""")
    connection.execute(f'create {created} as from {SALES} t("group by", "it\'s ""p""")')
    db = rrsql.connect(connection)
    db.mine(named, basket="Group By", item='it\'s "p"', min_count=1)
    check(db)


@pytest.mark.parametrize(
    "key",
    [
        "o * 4000000000000000000::hugeint",
        "(o - 2) * 9000000000000000000",
        "(18446744073709551610 + o)::ubigint",
        "o / 7",
        "date '2020-01-01' + o",
        "to_timestamp(o)",
        "md5(o::varchar)::uuid",
        "case when o > 0 then {n: o} end",
        "case when o > 0 then [o] end",
        "coalesce(o::varchar, ' ')",
    ],
)
@pytest.mark.first(1)
def test_keys_of_any_type(connection, key):
    db = rrsql.connect(connection)
    db.mine(query=f"select {key} as o, p from sales; -- all", **LONG)
    check(db)


def test_composite_keys_are_not_glued(db):
    db.mine(
        query="from (values ('1', '11', 'a'), ('11', '1', 'b')) t(x, y, p)", basket=["x", "y"], item="p", min_count=1
    )
    assert db.status().baskets[0] == 2


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        ("json", ["'[\"a\", null, 1]'", "'null'", "'[\"a\"]'"], {"a": 2, "1": 1}),
        ("json", ["'\"a\"'", "'7'"], {"a": 1, "7": 1}),
        ("json", ["'\"a\"'", '\'["a", "b"]\''], {"a": 2, "b": 1}),
        ("variant", ["7.00::variant", "timestamp '2020-01-02'::variant"], {"7": 1, "2020-01-02": 1}),
        ("json[]", ["['\"a\"', 'null']"], {"a": 1}),
        ("variant", ["['a', null]::variant", "['a', 'b']::variant"], {"a": 2, "b": 1}),
        ("variant", ["'a'::variant", "7::variant"], {"a": 1, "7": 1}),
        ("enum('a', 'b')", ["'b'", "null"], {"b": 1}),
        ("enum('a', 'b')[]", ["['a', 'b', null]", "['b']"], {"a": 1, "b": 2}),
        ("decimal(38, 2)", ["7", "1.5"], {"7": 1, "1.50": 1}),
        ("decimal(9, 2)[]", ["[7, 1.5]"], {"7": 1, "1.50": 1}),
        ("uuid[1]", ["[md5('x')::uuid]"], {"9dd4e461-268c-8034-f5c8-564e155c67a6": 1}),
        ("hugeint", ["10 ** 19"], {str(10**19): 1}),
        ("bit", ["'0101'"], {"0101": 1}),
        ("varchar collate nocase", ["'tea'", "'Tea'", "'té'"], {"Tea": 2, "té": 1}),
        ("varchar collate noaccent", ["'té'", "'te'", "'Te'"], {"te": 2, "Te": 1}),
        ("varchar collate de", ["'tea'", "'Tea'"], {"tea": 1, "Tea": 1}),
    ],
)
@pytest.mark.first(1)
def test_items_of_any_type(connection, kind, values, expected):
    connection.execute(f"create table typed (o int, p {kind})")
    for at, value in enumerate(values):
        connection.execute(f"insert into typed values ({at}, {value})")
    db = rrsql.connect(connection)
    db.mine("typed", **LONG)
    assert (db.status().baskets[0], counts(db)) == (len(values), expected)


def test_a_json_object_is_no_list(db):
    with pytest.raises(rrsql.SourceError, match=r"must name one of their fields: p\.sku, p\.n"):
        db.mine(query="""select 1 o, '{"sku": "a", "n": 2}'::json p""", **LONG)
    with pytest.raises(rrsql.SourceError, match=r"row 2, .* which is no list"):
        db.mine(query="""select 1 o, unnest(['"b"', '{"sku": "a"}'])::json p""", **LONG)


def test_a_query_is_read_once(db):
    db.mine(query="select i // 2 as o, uuid() as p from range(100) t(i)", **LONG)
    assert sum(counts(db).values()) == 100


def test_the_callers_connection_is_left_as_it_was(connection):
    state = """select current_schema(), (select list(table_name) from duckdb_tables() where schema_name <> 'rrsql'),
        (select count(*) from duckdb_views() where temporary and not internal), (select list(s) from main.sales s),
        (select list(value order by name) from duckdb_settings())"""
    connection.execute("create schema mine; use mine; begin; insert into main.sales values (4, 'd')")
    before = connection.execute(state).fetchall()
    with rrsql.connect(connection) as db:
        db.mine("main.sales", threads=1, **LONG)
        assert "d" in counts(db)
    assert connection.execute(state).fetchall() == before
    connection.execute("rollback")
    assert connection.execute("select count(*) from main.sales").fetchall() == [(6,)]


def test_a_path_that_this_process_has_open():
    with duckdb.connect("shop.duckdb") as theirs:
        theirs.execute(f"create table sales as from {SALES} t(o, p)")
        assert arrows(rrsql.connect("shop.duckdb").mine("sales", **LONG).rules(1)) == {"b>a"}
        assert theirs.execute("select model from rrsql.models").fetchall() == [("sales",)]
    with duckdb.connect("shop.duckdb", read_only=True):
        check(rrsql.connect("shop.duckdb"))
        with pytest.raises(rrsql.DatabaseError, match="open read-only"):
            rrsql.connect("shop.duckdb").mine("sales", **LONG)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "sale"} | LONG, 'no file, table or view "sale"; the database has sales. Try sales'),
        ({"source": "connection"} | LONG, "no file, table or view"),
        ({"source": "."} | LONG, r"For the folder, write \./\.$"),
        ({"source": "sales"} | LONG | {"item": "q"}, 'no column "q" in sales; it has o, p'),
        ({"source": "sales", "min_count": 1}, "basket='o', item='p'"),
        ({"query": "delete from sales returning *"} | LONG, "one SELECT"),
        ({"query": "from sales; drop table sales"} | LONG, "one SELECT"),
        ({"query": "select o, p::int p from sales"} | LONG, "could not read the query"),
        ({"query": "from sales where o is null"} | LONG, "lack a basket id"),
        ({"source": "sales", "query": "from sales"} | LONG, "not both"),
    ],
)
def test_refusals_change_nothing(connection, options, message):
    with pytest.raises(rrsql.Error, match=message):
        rrsql.connect(connection).mine(**options)
    assert connection.execute("select table_name, estimated_size from duckdb_tables()").fetchall() == [("sales", 6)]
