"""The cache of compiled code."""

import os
import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from rrsql.sources import strings
from tests.helpers import DATA, run


def test_compile_leaves_nothing_for_a_run_to_compile():
    env = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    assert "Compiling" in run("compile", env=env).stderr
    code = sorted(Path("cache").rglob("*.nbc"))
    # The second process must have compiled each step for the types that the first gives it.
    assert len({file.name.split("-")[0] for file in code}) == len(code) > 10
    rows = range(3 * strings.MANY)
    pq.write_table(pa.table({"id": [f"#{at // 3}" for at in rows], "item": [f"i{at % 7}" for at in rows]}), "l.parquet")
    for source in ([DATA / "shop.txt"], ["l.parquet", "--basket=id", "--item=item", "--interval-floor=1"]):
        assert "Compiling" not in run("mine", *source, "--support=1%", env=env).stderr
    assert sorted(Path("cache").rglob("*.nbc")) == code


def test_a_cache_that_cannot_be_made_is_refused_by_compile():
    Path("file").touch()
    assert "NUMBA_CACHE_DIR" in run("compile", code=1, env=os.environ | {"NUMBA_CACHE_DIR": "file"}).stderr


def test_a_first_mine_loads_nothing_that_it_can_do_without():
    command = [sys.executable, "-X", "importtime", "-m", "rrsql", "mine", DATA / "shop.txt", "--support=1%"]
    run("mine", DATA / "shop.txt", "--support=1%", "--db=warm.duckdb")
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "rrsql.mining.walk" in loaded
    assert [name for name in ("pandas.core", "alembic", "sqlalchemy", "scipy.linalg") if name in loaded] == []
