"""Questions end. How soon is in benchmarks/bounds.py: here a question that was not stopped would take hours."""

import itertools
import signal
import sys
import time
from pathlib import Path

import duckdb
import pytest

import rrsql
from tests.helpers import baskets_of, random_baskets, rows, run
from tests.processes import eventually, started
from tests.slow import ENDLESS_SQL, SLOW, SLOW_FLAGS, mine_dense


@pytest.fixture(scope="module")
def dense(tmp_path_factory):
    mine_dense(rrsql.connect(path := tmp_path_factory.mktemp("dense") / "dense.duckdb"))
    return path


@pytest.mark.slow
def test_a_time_limit_stops_it_and_says_how_to_narrow_it(dense):
    db = rrsql.connect(dense)
    with pytest.raises(rrsql.LimitError, match=r"time limit of 0.3 s. Narrow it with a higher `confidence`"):
        db.model().rules(**SLOW, time_limit=0.3)
    with pytest.raises(rrsql.LimitError, match="time limit"):
        db.sql(ENDLESS_SQL, time_limit=0.1)
    assert "--if" in run("rules", *SLOW_FLAGS, "--db", dense, "--time-limit", "0.3", code=1).stderr
    assert len(db.model().rules(1, time_limit=600)) == len(db.model().rules(1))


def test_a_question_with_a_time_limit_has_no_workers_that_could_miss_the_interrupt(dense):
    threads, connection = "select current_setting('threads')", duckdb.connect(config={"threads": 3})
    assert rows(rrsql.connect(dense).sql(threads, time_limit=600)) == [(1,)]
    assert rows(rrsql.connect(connection).sql(threads, time_limit=600)) == [(3,)]


@pytest.mark.slow
def test_a_memory_limit_stops_it(dense):
    model = rrsql.connect(dense).model()
    with pytest.raises(rrsql.LimitError, match=r"more memory than 2MB"):
        model.rules(**SLOW, memory_limit="2MB")
    assert len(model.rules(0.9))


def test_on_a_callers_connection_it_limits_only_the_question():
    connection, limits = (
        duckdb.connect(),
        "select current_setting('memory_limit'), current_setting('operator_memory_limit')",
    )
    before = connection.execute(limits).fetchall()
    assert rows(rrsql.connect(connection).sql(limits, memory_limit="64MiB")) == [(before[0][0], "64.0 MiB")]
    assert connection.execute(limits).fetchall() == before


@pytest.mark.parametrize(
    "command",
    [
        "rules",
        "diff",
        "explain --then a",
        "recommend --item a",
        "profile",
        "closed-sets",
        "generators",
        "sql from",
        "findings",
        "itemsets",
    ],
)
def test_every_question_takes_the_limits(dense, command):
    gamma = ["--confidence", "1"] * (command.split()[0] in ("rules", "diff", "explain", "recommend"))
    said = run(*command.split(), *gamma, "--db", dense, "--memory-limit", "1GB", "--time-limit", "0", code=2).stderr
    assert "time limit must be" in said


@pytest.mark.parametrize(
    "command",
    [["rules", *SLOW_FLAGS], ["sql", ENDLESS_SQL], ["mine", "--query", f"select [({ENDLESS_SQL})] items"]],
    ids=lambda command: command[0],
)
@pytest.mark.slow
def test_ctrl_c_ends_a_query(dense, command):
    def is_held():
        return any(link.resolve() == dense for link in Path(f"/proc/{process.pid}/fd").iterdir())

    with started(*command, "--db", dense) as process:
        eventually(is_held)
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert Path("log").read_text().strip() == "Stopped."


@pytest.mark.slow
def test_ctrl_c_ends_a_command_that_does_not_hear_it():
    deaf = """
import pathlib, time, rrsql.cli, rrsql.questions.database as questions
def status(*_):
    while True:
        try:
            pathlib.Path("deaf").touch(), time.sleep(1000)
        except KeyboardInterrupt:
            pass
questions.status = status
rrsql.cli.main()
"""
    rrsql.connect("mining.duckdb").mine([["a"]], min_count=1)
    with started("status", command=[sys.executable, "-c", deaf]) as process:
        eventually(Path("deaf").exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.first(1)
def test_a_limit_gives_the_top_of_the_whole_list(shared_db, seed):
    baskets, min_count = random_baskets(seed)
    model = shared_db.mine(baskets, min_count=min_count, interval_floor=seed % 2)
    for options in ({"basis": "mnr"}, {"basis": "all", "min_lift": 1}, {"sort": "zhang", "measure": "boost"}):
        whole = rows(model.rules(0.3, **options))
        for limit in (0, 2, 40):
            assert rows(model.rules(0.3, **options, limit=limit)) == whole[:limit]


@pytest.mark.slow
def test_a_limit_saves_work(dense):
    model = rrsql.connect(dense).model()
    for basis in ("mnr", "all"):
        assert len(model.rules(0.01, basis, measure="boost", limit=10, max_rules=100_000, time_limit=120)) == 10


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.first(1)
@pytest.mark.slow
def test_the_quick_counts_never_refuse_what_fits(shared_db, seed):
    baskets, min_count = random_baskets(seed)
    model = shared_db.mine([*baskets, list("abc")], min_count=min_count, interval_floor=seed % 2)
    for gamma, filters in itertools.product(
        (0.2, 0.7, 1), ({}, {"antecedent": "a"}, {"consequent": "b", "max_size": 3})
    ):
        whole = rows(model.rules(gamma, "all", **filters))
        assert rows(model.rules(gamma, "all", **filters, max_rules=max(1, len(whole)))) == whole


@pytest.mark.slow
def test_what_is_hopeless_is_refused_before_the_work(dense):
    """The work would not fit this memory."""
    with pytest.raises(rrsql.LimitError, match="more than 1,000,000 rules"):
        rrsql.connect(dense).model().rules(0.3, "all", memory_limit="60MB")


def test_several_targets(db):
    model = db.mine(baskets_of("abc abc ab ac bc c"), min_count=1)
    apart = [row for target in "ab" for row in rows(model.rules(0.7, target=target))]
    assert sorted(rows(model.rules(0.7, target=["a", "b", "a"]))) == sorted(apart)
    assert {row[1][0] for row in apart} == {"a", "b"}
