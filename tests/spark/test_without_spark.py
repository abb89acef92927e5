import subprocess
import sys

import pytest

import rrsql
from rrsql import spark


def test_what_is_missing_is_named(db, monkeypatch, tmp_path):
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    monkeypatch.setattr(spark, "find_spec", lambda _: None)
    with pytest.raises(rrsql.NotFoundError, match=r"rrsql\[spark\].*Java 17"):
        db.mine("b.parquet", engine="spark", min_count=1)


def test_nothing_is_loaded_before_it_is_needed(shop_file):
    script = f"""
import sys, rrsql, rrsql.cli
rrsql.connect({str(shop_file)!r}).model().rules(0.8)
assert not {{"numba", "alembic", "fastapi"}} & set(sys.modules)
rrsql.mine([["a"]], support=1).refresh(force=True)
assert "pyspark" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
