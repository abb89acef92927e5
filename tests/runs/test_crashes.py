"""A command that is killed, or cannot write, leaves the old state or the new one, whole."""

import json
import random
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import rrsql
from tests.helpers import DATA, rows
from tests.store.test_versions import add_revision

pytestmark = pytest.mark.slow

COMMANDS = {
    "first mine": ["mine", "more.txt", "--name", "shop", "--min-count", "3"],
    "mine": ["mine", "more.txt", "--name", "shop", "--min-count", "3", "--replace"],
    "append": ["append", "shop", "more.txt"],
    "refresh": ["refresh"],
    "migration": ["status"],
}
KILLS = 12


@pytest.fixture
def victim():
    command = [sys.executable, Path(__file__).with_name("victims.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def run(arguments, delay=None, size=None, later=None):
            print(json.dumps([arguments, delay, size, later]), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield run


@pytest.fixture
def reset():
    """Puts back a model with acknowledged baskets that are not mined yet."""
    lines = (DATA / "shop.txt").read_text().splitlines(keepends=True)
    for name, part in (("first", lines[:2000]), ("waiting", lines[2000:3000]), ("more", lines[3000:9000])):
        Path(f"{name}.txt").write_text("".join(part))
    rrsql.connect("start.duckdb").mine("first.txt", name="shop", min_count=3).append("waiting.txt")

    def put_back(operation):
        for left in Path().glob("mining.duckdb*"):
            left.unlink()
        if operation != "first mine":
            shutil.copy("start.duckdb", "mining.duckdb")

    return put_back


def state():
    """All that is stored, but for times and ids, read without rrsql. No file and no models are the same state."""
    if not Path("mining.duckdb").exists():
        return None
    with duckdb.connect("mining.duckdb", read_only=True) as client:
        tables = [name for (name,) in client.execute("select table_name from duckdb_tables() order by all").fetchall()]
        if not tables or not client.execute("from rrsql.models").fetchall():
            return None
        steady = "columns(lambda name: name not similar to '.*(_at|seconds|definition)')"
        columns = dict.fromkeys(tables, steady) | {"_parts": "* exclude (id)", "_part_bytes": "* exclude (part)"}
        queries = [
            f"select count(*), sum(hash(t)) from (select {columns[name]} from rrsql.{name}) t" for name in tables
        ]
        del queries[tables.index("_runs")]
        queries += ["select count(*) from rrsql.runs where status = 'succeeded'"]
        queries += ["select sum(hash(r)) from rrsql.representative_rules('shop', 0.5) r"]
        return [client.execute(query).fetchall() for query in queries]


@pytest.mark.parametrize("operation", COMMANDS)
def test_sigkill_at_random_moments(victim, reset, monkeypatch, tmp_path, operation):
    later = None
    if operation == "migration":
        later = str(tmp_path / "later")
        add_revision(
            monkeypatch, Path(later), "UPDATE _items SET item = upper(item); CREATE TABLE _x AS FROM _intervals"
        )
    command = COMMANDS[operation]
    reset(operation)
    old = state()
    code, seconds, notes = victim(command, later=later)
    assert code == 0, notes
    new = state()
    assert new != old
    chance, kills = random.Random(operation), 0
    while kills < KILLS:
        reset(operation)
        # Writing comes last, so most kills are aimed late.
        code, *_ = victim(command, delay=seconds * chance.random() ** 0.5, later=later)
        assert code in (0, -signal.SIGKILL)
        assert state() in ([old, new] if code else [new])
        if not code:
            seconds *= 0.9
            continue
        kills += 1
        code, _, notes = victim(command, later=later)
        assert code == 0, notes
        model = rrsql.connect("mining.duckdb").model()
        model.refresh()
        baskets = {"append": 9000, "refresh": 3000, "migration": 3000}.get(operation, 6000)
        assert rows(model.closed_sets())[0][2] == baskets


@pytest.mark.parametrize("operation", ["first mine", "mine", "append", "refresh"])
def test_a_write_that_fails(victim, reset, operation):
    """A limit on the size of files makes writes fail as a full disk does."""
    reset(operation)
    old = state()
    assert victim(COMMANDS[operation])[0] == 0
    new, codes = state(), []
    for size in (2_000, 60_000, 400_000, Path("start.duckdb").stat().st_size):
        reset(operation)
        code, _, notes = victim(COMMANDS[operation], size=size)
        codes.append(code)
        assert state() == (old if code else new)
        assert code == 0 or (code == 1 and "Error: could not" in notes and "File too large" in notes), notes
        assert victim(COMMANDS[operation])[0] == 0
    assert 1 in codes
