"""A command harms no file, and works in odd surroundings."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rrsql
import rrsql.cli
from tests.helpers import DATA, rows, run
from tests.sources.forms import file

COPY = "copy (select 1 a) to 'keep.csv'"


@pytest.mark.parametrize(
    "sql",
    [
        f"explain analyze {COPY}",
        f"/* é */ EXPLAIN (ANALYZE, FORMAT json) {COPY};",
        f"with w as ({COPY}) select 1",
        f"with w as materialized ({COPY}) from w",
        f"explain analyse with w as ({COPY}) from w",
        f"with w as ({COPY}) pivot w on Count using count(*)",
        f"explain with w as (/**/{COPY}) pivot w on Count using count(*)",
        "export database '.'",
        "from enable_logging(storage = 'file', storage_path = 'keep.csv')",
        "from query('from enable_' || 'profiling(save_location := ''keep.csv'')')",
        "pivot (from \"Enable_Logging\"(storage = 'file', storage_path = 'keep.csv')) on Success",
    ],
)
def test_a_query_writes_no_file(db, sql):
    file("keep.csv", "mine\n")
    with pytest.raises(rrsql.UsageError, match="read-only"):
        db.sql(sql)
    with pytest.raises(rrsql.Error):
        db.mine(query=sql)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"keep.csv": "mine\n"}


@pytest.mark.parametrize(
    "sql",
    [
        "from 'keep.csv'",
        "select copy as copy_to_file, 'as (copy x to y)' from read_csv('keep.csv')",
        "pivot 'keep.csv' on copy using count(copy)",
        "explain analyze from 'keep.csv'",
        "explain (select 1)",
        "explain (format json) select 1",
        "describe from 'keep.csv'",
        "summarize 'keep.csv'",
        "show databases;",
    ],
)
def test_reading_still_works(db, sql):
    file("keep.csv", "copy\nmine\n")
    assert len(db.sql(sql))


@pytest.mark.parametrize("format", ["table", "csv", "json", "parquet"])
@pytest.mark.first(1)
def test_a_failed_output_leaves_the_old_file(shop_file, format, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep a cut-off .pyc, for other tests to trip on

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    file("out", "old")
    run("closed-sets", "--db", shop_file, "--format", format, "--output", "out", code=1, preexec_fn=small_disk)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"out": "old"}


def test_an_output_keeps_its_link_and_mode_and_may_be_a_stream(shop_file):
    Path(file("real.csv", "old")).chmod(0o640)
    Path("link.csv").symlink_to("real.csv")
    command = ("profile", "--db", shop_file, "--format", "csv", "--output")
    run(*command, "link.csv")
    assert (Path("link.csv").is_symlink(), Path("real.csv").stat().st_mode & 0o777) == (True, 0o640)
    assert run(*command, "/dev/stdout", process=True).stdout == Path("real.csv").read_text()


def test_a_database_in_memory_makes_no_file():
    assert "e" in run("mine", DATA / "example1.txt", "--min-count", "1", "--confidence", "1", "--db", ":memory:").stdout
    assert "no models" in run("status", "--db", ":memory:", code=1).stderr
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_numba_turned_off():
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert "Mined" in run("mine", DATA / "example1.txt", "--min-count", "1", env=env).stderr
    script = "import rrsql\ntry: rrsql.mine([['a']], support=1)\nexcept rrsql.Error as error: print(error)"
    assert b"Unset NUMBA_DISABLE_JIT" in subprocess.check_output([sys.executable, "-c", script], env=env)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.slow
def test_a_cut_off_file_in_numbas_cache_is_rebuilt(ending):
    from rrsql.mining.jit_cache_folders import CACHE
    from rrsql.mining.packed_sets import order_members

    expected = rows(rrsql.mine(DATA / "example1.txt", min_count=1).rules(1))
    copy = shutil.copytree(CACHE, Path("cache/rrsql", CACHE.name))
    # Each install of rrsql has a folder of its own in there.
    cut = min((copy / Path(order_members._cache.cache_path).name).glob(f"packed_sets.*.{ending}"))
    cut.write_bytes(cut.read_bytes()[: 0 if ending == "nbi" else 100])
    run("mine", DATA / "example1.txt", "--min-count", "1", env=os.environ | {"NUMBA_CACHE_DIR": "cache"})
    assert rows(rrsql.connect("mining.duckdb").model().rules(1)) == expected
    assert cut.stat().st_size > 100


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.slow
def test_a_console_that_lacks_the_signs(shop_file, encoding):
    env = os.environ | {"PYTHONIOENCODING": encoding}
    commands = ["rules --confidence 0.1 --sort antecedent", "rules --confidence 1 --measure conviction", "profile"]
    printed = "".join(run(*command.split(), "--db", shop_file, env=env).stdout for command in commands)
    assert "\\u" not in printed
    assert all(plain in printed for plain in ("-----", "{}", " inf", "###"))


def test_help_is_plain_text():
    for command in rrsql.cli.rrsql.commands.values():
        assert command.get_help(click.Context(command)).isascii(), command.name


def test_a_repeated_flag(shop_file):
    flags = "--confidence 0.9 --confidence 0.5 --target gin --target pasta"
    done = run("rules", *flags.split(), "--db", shop_file)
    assert "--confidence takes one value and was given 2. The last is used." in done.stderr
    assert all(f"  {target} " in done.stdout for target in ("gin", "pasta"))


@pytest.mark.slow
def test_a_time_in_nanoseconds_is_shown_in_a_refusal():
    times = pa.array([1700000000123456789 + at for at in range(3)], pa.timestamp("ns"))
    pq.write_table(pa.table({"a": [1, 0, 1], "t": times}), "ns.parquet")
    refusal = run("mine", "ns.parquet", "--layout=onehot", "--column=a", "--column=t", code=1, process=True).stderr
    assert "22:13:20.123456789" in refusal
