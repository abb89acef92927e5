import csv
import io
import json
import os
import pty
import signal
import subprocess
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import rrsql
from tests.helpers import DATA, RRSQL, RULE_COLUMNS, rows, run


def test_mine_then_ask_then_drop():
    mined = run("mine", DATA / "lemma1.txt", "--support", "7%", "--confidence", "0.7", "--format", "json", process=True)
    assert len(json.loads(mined.stdout)) == 5
    assert "13 baskets, 3 items" in mined.stderr
    assert len(json.loads(run("closed-sets", "--format", "json").stdout)) == 5
    assert len(json.loads(run("generators", "lemma1", "--format", "json").stdout)) == 5
    assert json.loads(run("status", "--format", "json").stdout)[0]["baskets"] == 13
    assert run("sql", "select max(count) as n from rrsql.items", "--format", "csv").stdout == "n\n12\n"
    run("drop", "lemma1")
    assert run("status", "--format", "json").stdout == "[]\n"


@pytest.mark.slow
def test_every_format_has_the_same_rules(shop_file):
    expected = rows(rrsql.connect(shop_file).model().rules(0.6))
    asked = ("rules", "--confidence", "60%")
    env = os.environ | {"RRSQL_DB": str(shop_file)}
    objects = json.loads(run(*asked, "--format", "json", env=env).stdout)
    assert [tuple(row.values()) for row in objects] == expected
    header, *lines = csv.reader(io.StringIO(run(*asked, "--format", "csv", env=env).stdout))
    assert header == RULE_COLUMNS
    assert [tuple(map(json.loads, line)) for line in lines] == expected
    run(*asked, "--output", "rules.parquet", env=env)
    assert [tuple(row.values()) for row in pq.read_table("rules.parquet").to_pylist()] == expected
    assert f"Showing 40 of {len(expected)} rows" in run(*asked, env=env).stderr
    run(*asked, "--output", "rules.txt", env=env)
    assert len(Path("rules.txt").read_text(encoding="utf-8").splitlines()) == len(expected) + 3


def test_json_has_null_for_infinity(shop_file):
    done = run("sql", "select 'inf'::double a, ['nan'::double, 1] b", "--format", "json", "--db", shop_file)
    assert json.loads(done.stdout) == [{"a": None, "b": [None, 1]}]


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        (["rules", "--confidence", "80"], 2, "Did you mean 80%"),
        (["rules", "nope", "--confidence", "0.8"], 1, 'no model "nope"; the database has shop'),
        (["mine", "absent.txt", "--support", "0.1"], 1, 'no file, table or view "absent.txt"'),
        (["mine", DATA / "shop.txt", "--support", "5"], 2, "5% or --min-count 5"),
        (
            ["mine", DATA / "shop.txt", "--support", "1%", "--confidence", "0"],
            2,
            "confidence must be above 0",
        ),
        (["mine", DATA / "shop.txt", "--min-count", "1", "--max-generators", "99"], 1, "Try --min-count"),
        (["sql", "drop schema rrsql cascade"], 2, "read-only"),
        (["status", "--output", "no/folder.csv"], 1, "could not write no/folder.csv"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(shop_file, arguments, code, cause):
    before = shop_file.read_bytes()
    done = run(*arguments, "--db", shop_file, code=code)
    assert cause in done.stderr
    assert (done.stdout, done.stderr.count("Error")) == ("", 1)
    assert shop_file.read_bytes() == before


def test_output_never_overwrites_the_database(shop_file):
    assert "overwrite" in run("status", "--db", shop_file, "--output", shop_file, code=2).stderr


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_stops_mining(shop_file):
    items = range(40)
    Path("huge.txt").write_text("".join(" ".join(str(i) for i in items if i != j) + "\n" for j in items) * 500)
    screen, terminal = pty.openpty()
    command = [*RRSQL, "mine", "huge.txt", "--min-count", "1", "--max-generators", "100000000"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as mining:
        os.close(terminal)
        shown = b""
        while b"generators" not in shown:
            shown += os.read(screen, 4096)
        time.sleep(0.1)
        mining.send_signal(signal.SIGINT)
        assert mining.wait(60) == 130
    assert not Path("mining.duckdb").exists()
