"""A failure of rrsql's leaves the caller's transaction whole, or says that it did not."""

import duckdb
import pytest

import rrsql

LONG = {"basket": "o", "item": "p", "min_count": 1}


@pytest.fixture(params=["own.duckdb", ":memory:"])
def connection(request):
    with duckdb.connect(request.param) as opened:
        opened.execute("create table t as select 1 o, 'a' p; create view bad as select o, p::int p from t")
        rrsql.connect(opened).mine("t", **LONG)
        opened.execute("begin; insert into t values (2, 'b')")
        yield opened


@pytest.mark.parametrize(
    "failing",
    [
        lambda db: db.mine(query="select nope from t"),
        lambda db: db.mine(query="selec o from t"),
        lambda db: db.mine(query="from nowhere"),
        lambda db: db.mine(query="from 'nowhere.csv'"),
        lambda db: db.mine(query="select $1"),
        lambda db: db.mine(query="delete from t"),
        lambda db: db.mine("nowhere"),
        lambda db: db.mine("t", basket="o", item="nope"),
        lambda db: db.model().score(query="select nope from t", confidence=1),
        lambda db: db.model().compare(query="select nope from t"),
        lambda db: db.sql("select 'x'::int from t"),
    ],
)
@pytest.mark.first(1)
def test_a_mistake_leaves_it_whole(connection, failing):
    with pytest.raises(rrsql.Error) as failure:
        failing(rrsql.connect(connection))
    connection.commit()
    assert ("aborted" in str(failure.value), connection.sql("select count(*) from t").fetchall()) == (False, [(2,)])


@pytest.mark.parametrize(
    "failing",
    [
        lambda db, _: db.mine(query="select o, p::int p from t", **LONG),
        lambda db, _: db.mine(query="pivot t on nope"),
        lambda db, _: db.mine("bad", **LONG),
        lambda db, connection: db.mine(connection.sql("from bad"), **LONG),
        lambda db, _: db.model().compare("bad"),
    ],
)
@pytest.mark.first(1)
def test_a_query_that_fails_as_it_runs_aborts_it_and_says_so(connection, failing):
    db = rrsql.connect(connection)
    with pytest.raises(rrsql.Error, match="has aborted the open transaction of your connection"):
        failing(db, connection)
    connection.rollback()
    with pytest.raises(rrsql.Error) as failure:
        failing(db, connection)
    assert "aborted" not in str(failure.value)


@pytest.mark.first(1)
def test_appending_leaves_a_result_that_the_caller_is_reading_alone(connection):
    model = rrsql.connect(connection).mine([["a"]], min_count=1)
    result = connection.execute("select [i::varchar] from range(9000) t(i)")
    assert sum(model.append([set(*row) for row in some]) for some in iter(lambda: result.fetchmany(3000), [])) == 9000
