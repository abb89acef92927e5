"""A DuckDB client that has never heard of rrsql."""

import json
import shutil
import subprocess
import sys
from itertools import product

import duckdb
import pytest

import rrsql
from tests.helpers import DATA, random_baskets, rows

CLIENT = """
import json, sys, duckdb
sys.modules["rrsql"] = None
client = duckdb.connect(sys.argv[1], read_only=True)
print(json.dumps([client.execute(query).fetchall() for query in sys.argv[2:]], default=str))
"""
MACROS = {"rr": "representative_rules", "bstar": "bstar_rules", "genrr": "genrr_rules"}
MACROS |= {"mnr": "mnr_rules", "all": "all_rules"}
VIEWS = ["models", "runs", "items", "closed_sets", "generators", "edges", "intervals"]


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize(
    ("file", "schema"),
    [("x.duckdb", "rrsql"), ("rrsql.duckdb", "rrsql.rrsql"), ('it\'s "odd" $a.db', "rrsql")],
)
@pytest.mark.first(1)
def test_same_rules_and_every_view(file, schema, renamed):
    rrsql.connect("first.duckdb" if renamed else file).mine(DATA / "example1.txt", support=0.15, interval_floor=0.5)
    if renamed:
        shutil.move("first.duckdb", file)
    asked = [(basis, gamma) for basis in MACROS for gamma in (0.4, 0.75)]
    queries = [f"from {schema}.{MACROS[basis]}('example1', {gamma})" for basis, gamma in asked]
    queries += [f"from {schema}.{view} where model = 'example1'" for view in VIEWS]
    answers = json.loads(subprocess.check_output([sys.executable, "-c", CLIENT, file, *queries]))
    model = rrsql.connect(file).model()
    for (basis, gamma), answer in zip(asked, answers, strict=False):
        assert sorted(map(tuple, answer)) == sorted(rows(model.rules(gamma, basis)))
    assert all(answers)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.first(4)
def test_the_macro_and_python_read_the_same_rules_from_the_interval_table(db, seed):
    baskets, least = random_baskets(seed)
    model = db.mine([*baskets, ["a"]], name="m", min_count=least, interval_floor=0.25)
    for gamma, count in product((0.25, 1 / 3, 0.5, 0.57, 2 / 3, 0.8, 1), (least, least + 1)):
        macro = db.sql("from rrsql.representative_rules('m', ?, min_count := ?)", [gamma, count])
        assert sorted(rows(model.rules(gamma, min_count=count))) == sorted(rows(macro))


@pytest.mark.parametrize("macro", [*MACROS.values(), "representative_itemsets"])
@pytest.mark.parametrize("select", ["*", "count(*)"])
@pytest.mark.parametrize(
    ("model", "gamma", "cause"),
    [("nope", 0.5, "no model"), (None, 0.5, "no model")]
    + [("baskets", gamma, "confidence must") for gamma in (0, 1.5, -1, None, float("nan"))],
)
@pytest.mark.first(12)
def test_bad_arguments_raise_even_where_there_are_no_rules(barren, macro, select, model, gamma, cause):
    with pytest.raises(duckdb.InvalidInputException, match=cause):
        barren.execute(f"select {select} from rrsql.{macro}(?, ?)", [model, gamma]).fetchall()


@pytest.fixture(scope="module")
def barren():
    connection = duckdb.connect()
    rrsql.connect(connection).mine([["a"], ["b"]], support=1)
    return connection


def test_views_keep_models_apart(db):
    db.mine([["a", "b"]], min_count=1, name="one")
    db.mine([["c"]], min_count=1, name="two")
    db.mine([["d", "e", "f"]], min_count=1, name="one")
    found = db.sql("select model, items from rrsql.closed_sets order by all")
    assert rows(found) == [("one", ["d", "e", "f"]), ("two", ["c"])]
