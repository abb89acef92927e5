"""What another process does to share the file."""

import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb

from tests.helpers import RRSQL

# The command line, whose mining waits for a file named `go`, so that a test can act while it mines.
SLOW_MINER = [
    sys.executable,
    "-c",
    """
import pathlib, time
from rrsql.cli import main
from rrsql.mining import search as module
search = module.search
def waiting(*arguments):
    with open("mining", "a") as marks:
        marks.write("x")
    while not pathlib.Path("go").exists():
        time.sleep(0.02)
    return search(*arguments)
module.search = waiting
main()
""",
]


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def plain(sql, path="mining.duckdb", read_only=False, patient=True):
    """One statement from a plain DuckDB client."""

    def connect():
        try:
            return duckdb.connect(path, read_only=read_only)
        except duckdb.IOException:
            if not patient:
                raise

    with eventually(connect) as client:
        return client.execute(sql).fetchall()


@contextmanager
def started(*arguments, command=RRSQL, log="log", **options):
    with open(log, "w") as notes, subprocess.Popen([*command, *arguments], stderr=notes, **options) as process:  # noqa: PTH123
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def holding(path, read_only=False):
    """Another process has the file open."""
    script = f"import duckdb; held = duckdb.connect({str(path)!r}, read_only={read_only}); print(flush=True); input()"
    with started(command=[sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        yield
