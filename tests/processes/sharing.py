"""What another process does to share the file."""

import subprocess
import time
from contextlib import contextmanager

import duckdb

from tests.helpers import RRSQL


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
