import duckdb
import pytest

import rrsql
from tests.helpers import RULE_COLUMNS, arrows, baskets_of, rows


def test_in_memory():
    rules = rrsql.mine([["bread", "milk"], ["bread"]], support=0.5).rules(0.8)
    assert list(rules.columns) == RULE_COLUMNS
    assert rows(rules) == [
        ([], ["bread"], 2, 2, 2, 1.0, 1.0, 1.0),
        (["milk"], ["bread"], 1, 1, 2, 0.5, 1.0, 1.0),
    ]


def test_a_new_confidence_mines_nothing(db):
    model = db.mine(baskets_of("ab ab ab a c"), min_count=1)
    assert "a>b" in arrows(model.rules(0.75))
    assert "a>b" not in arrows(model.rules(0.76))
    assert len(db.sql("from rrsql.runs")) == 1


def test_no_frequent_item(db, caplog):
    rules = db.mine(baskets_of("ab ac d"), support=0.9).rules(0.5)
    assert (list(rules.columns), len(rules)) == (RULE_COLUMNS, 0)
    assert "commonest, a, reaches 2/3" in caplog.text


@pytest.mark.parametrize(
    "options",
    [
        {"support": 0.5, "min_count": 1},
        {"min_count": 0},
        {"min_count": 1.5},
        {"min_count": 3},
        {"min_count": 1, "interval_floor": 2},
        {"min_count": 1, "threads": 0},
        {"min_count": 1, "max_generators": 0},
        {"min_count": 1, "name": " "},
    ],
)
def test_a_wrong_call_creates_no_file(tmp_path, options):
    with pytest.raises(rrsql.UsageError):
        rrsql.connect("new.duckdb").mine(baskets_of("ab a"), **options)
    assert not list(tmp_path.iterdir())


def test_naming_models(db):
    with pytest.raises(rrsql.NotFoundError, match="no models"):
        db.model()
    odd = "it's; DROP rrsql.models $x"
    db.mine(baskets_of("ab"), min_count=1, name=odd)
    assert arrows(db.model().rules(1)) == {">ab"}
    db.mine(baskets_of("c"), min_count=1, name="other")
    with pytest.raises(rrsql.UsageError, match="several models"):
        db.model()
    with pytest.raises(rrsql.NotFoundError, match=r'no model "nope".*other'):
        db.model("nope")


def test_drop_leaves_no_row_of_the_model_and_spares_the_source():
    connection = duckdb.connect()
    connection.execute("create table sales as from (values (1, 'a'), (1, 'b'), (2, 'a')) t(o, p)")
    db = rrsql.connect(connection)
    models = [db.mine("sales", basket="o", item="p", min_count=1), db.mine(baskets_of("ab a"), min_count=1)]
    for model in models:
        model.drop()
    tables = connection.execute("select schema_name || '.' || table_name from duckdb_tables()").fetchall()
    filled = {name for (name,) in tables if connection.execute(f"from {name}").fetchall()}
    assert filled == {"main.sales", "rrsql._schema_version"}
    with pytest.raises(rrsql.NotFoundError):
        models[0].rules(0.5)


def test_sql_binds_values_and_cannot_write(db):
    db.mine(baskets_of("ab a"), min_count=1)
    assert rows(db.sql("select items from rrsql.closed_sets where count > ?", [1])) == [(["a"],)]
    assert rows(db.sql("select sum(count) from rrsql.items")) == [(3,)]
    assert rows(db.sql("pivot (select item, count from rrsql.items) on item using sum(count)")) == [(2, 1)]
    for writing in [
        "delete from rrsql._models",
        "commit; drop schema rrsql cascade",
        "copy (select 1) to 'x'",
        "",
    ]:
        with pytest.raises(rrsql.UsageError, match="read-only"):
            db.sql(writing)
    for failing in ["explain analyze delete from rrsql._models", "selec 1", "from nowhere"]:
        with pytest.raises(rrsql.DatabaseError):
            db.sql(failing)
    assert len(db.status()) == 1


def test_a_closed_database_says_so():
    with rrsql.connect() as db:
        model = db.mine(baskets_of("a"), support=1)
    with pytest.raises(rrsql.UsageError, match="closed"):
        model.rules(1)


@pytest.mark.parametrize("database", [None, "new.duckdb"])
def test_threads_and_memory_limit_reach_duckdb_for_one_operation(database):
    db = rrsql.connect(database)
    settings = "select [current_setting('threads')::text, current_setting('memory_limit')] as items"
    for _ in ("with no file yet", "with the file"):
        model = db.mine(query=settings, min_count=1, threads=7, memory_limit="512MiB")
        assert model.closed_sets()["items"].tolist() == [["512.0 MiB", "7"]]
    assert "512.0 MiB" not in db.sql(settings)["items"][0]
    with pytest.raises(rrsql.UsageError, match="memory limit"):
        model.refresh(memory_limit="lots")
