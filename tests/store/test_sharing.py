import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

import rrsql
from tests.helpers import DATA, arrows, rows, run
from tests.processes import SLOW_MINER, eventually, plain, started
from tests.reference import Reference
from tests.sources.forms import delimited, file

LONG = {"basket": "o", "item": "p"}


@pytest.fixture
def model():
    plain("create table sales as from (values (1, 'a'), (1, 'b'), (2, 'a')) t(o, p)")
    return rrsql.connect("mining.duckdb").mine("sales", min_count=1, **LONG)


def logged(text, log="log"):
    return eventually(lambda: text in Path(log).read_text())


@pytest.mark.slow
def test_after_any_changes_refresh_equals_mining_from_scratch(model):
    chance = random.Random(4)
    db = rrsql.connect("mining.duckdb")
    model.refresh(support="20%")
    lines = [(1, "a")]
    copied = db.mine(file("first.csv", "o,p\n1,a\n"), name="copied", support="20%", **LONG)
    for step in range(5):
        new = [(chance.randint(1, 12), chance.choice("abcde")) for _ in range(12)]
        plain(f"insert into sales values {str(new)[1:-1]}; delete from sales where o = {chance.randint(1, 12)}")
        plain(f"update sales set p = '{chance.choice('abcde')}' where o % 4 = {step % 4} and p = 'a'")
        run("append", "copied", file("more.csv", delimited([("o", "p"), *new])))
        lines += new
        run("refresh")
        for mined, pairs in ((model, plain("from sales")), (copied, lines)):
            baskets = [[p for o, p in pairs if o == order] for order in {o for o, _ in pairs}]
            reference = Reference(baskets, -(-len(baskets) // 5))
            assert rows(mined.rules(0.5)) == reference.rows(reference.rr(0.5))


@pytest.mark.slow
def test_others_write_and_query_while_watch_idles_and_mines(model):
    query = "select count(*) from rrsql.representative_rules('sales', 1)"
    with started("watch", command=SLOW_MINER) as watch:
        logged("Watching")
        for _ in range(20):
            plain("insert into sales values (3, 'c'), (3, 'd')", patient=False)
            assert plain(query, read_only=True, patient=False) == [(2,)]
        run("schedule", "sales", "--every", "1s", process=True)
        eventually(Path("mining").exists)
        plain("insert into sales values (4, 'e'), (4, 'f')", patient=False)
        assert plain(query, read_only=True, patient=False) == [(2,)]
        Path("go").touch()
        eventually(lambda: {"c>d", "e>f"} <= arrows(model.rules(1)))
        logged("up to date")
        watch.terminate()
        assert watch.wait(60) == 0
    assert Path("log").read_text().count('Mined "sales"') == 2


@pytest.mark.slow
def test_sigterm_while_mining_stops_cleanly(model):
    plain("insert into sales values (3, 'c')")
    model.schedule("1h")
    with started("watch", command=SLOW_MINER) as watch:
        eventually(Path("mining").exists)
        watch.send_signal(signal.SIGTERM)
        assert watch.wait(60) == 0
    assert model.refresh()


@pytest.mark.slow
def test_two_watchers_mine_a_change_once(model):
    plain("insert into sales values (3, 'c')")
    model.schedule("1s")
    with started("watch", command=SLOW_MINER, log="one"), started("watch", command=SLOW_MINER, log="two"):
        assert logged("Watching", "one")
        assert logged("Watching", "two")
        eventually(Path("mining").exists)
        time.sleep(2.5)
        Path("go").touch()
        eventually(lambda: (Path("one").read_text() + Path("two").read_text()).count("up to date") >= 2)
    assert Path("mining").read_text() == "x"


@pytest.mark.slow
def test_a_held_file_is_waited_for_and_then_its_holder_named(model):
    with duckdb.connect("mining.duckdb") as holder:
        for command in (["rules", "--confidence", "1"], ["refresh"], ["drop", "sales"]):
            assert f"PID {os.getpid()}" in run(*command, "--timeout", "0.2", code=1, process=True).stderr
        with started("status", stdout=subprocess.PIPE) as status:
            time.sleep(1.5)
            assert status.poll() is None
            holder.close()
            assert b"sales" in status.communicate()[0]


@pytest.mark.slow
def test_a_reader_never_sees_a_mix_of_two_runs(model):
    """Run n has n baskets of its own item, so every relation tells which run it is from."""
    writer = """
import duckdb, rrsql
model = rrsql.connect("mining.duckdb").mine([["a", "b"]], name="m", min_count=1)
for n in range(2, 14):
    model.append([[f"a{n}", f"b{n}"]])
    model.refresh()
"""
    seen = set()
    with started(command=[sys.executable, "-c", writer]) as process:
        while process.poll() is None:
            found = plain(
                """select baskets, (select count(*) // 2 from rrsql.items where model = 'm'),
                    (select max(count) from rrsql.generators where model = 'm'),
                    (select count(*) from rrsql.closed_sets where model = 'm' and count = 1),
                    (select count(*) // 2 from rrsql.intervals where model = 'm' and generator_id > 0)
                from rrsql.models where model = 'm' and baskets > 1""",
                read_only=True,
            )
            seen.update(found)
            time.sleep(0.03)
    assert process.returncode == 0
    assert len(seen) >= 3
    assert all(len(set(figures)) == 1 for figures in seen)


@pytest.mark.slow
def test_the_file_does_not_grow_with_refreshes():
    lines = "select rowid o, unnest(string_split(line, ' ')) p from lines"
    with duckdb.connect("mining.duckdb") as client:
        client.execute(
            "create temp table lines as from read_csv(?, header=false, names=['line'])", [str(DATA / "shop.txt")]
        )
        client.execute(f"create table sales as {lines}")
    script = """
import duckdb, os, rrsql
model = rrsql.connect("mining.duckdb").mine("sales", basket="o", item="p", min_count=10)
for step in range(100):
    with duckdb.connect("mining.duckdb") as client:
        client.execute("update sales set p = 'new' || $n where o = $n", {"n": step})
    assert model.refresh()
    print(os.path.getsize("mining.duckdb"))
"""
    sizes = list(map(int, subprocess.check_output([sys.executable, "-c", script]).split()))
    assert len(sizes) == 100
    assert max(sizes) <= 3 * sizes[1]
