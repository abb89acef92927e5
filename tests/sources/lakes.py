"""Small Parquet folders, and Delta and Iceberg tables."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

LONG = {"basket": "o", "item": "p", "min_count": 1}


def parquet(path, **columns):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def sales(first, end):
    lines = [(order, item) for order in range(first, end) for item in (f"a{order % 3}", f"b{order % 6}")]
    return pa.Table.from_pylist([{"o": o, "p": p, "store": ("007", "7")[o % 2]} for o, p in lines])


def delta_table(folder, **options):
    """Its files hold 150 orders, and its current version the last 50 of them."""
    deltalake = pytest.importorskip("deltalake", reason="the delta extra is not installed")
    deltalake.write_deltalake(folder, sales(0, 100), **options)
    deltalake.write_deltalake(folder, sales(100, 150), mode="overwrite")
    return deltalake.DeltaTable(folder)


def iceberg_table(folder):
    """It has the layout of one, which is all that rrsql looks at."""
    parquet(f"{folder}/data/store=7/00000-0.parquet", o=[1], p=["a"])
    Path(folder, "metadata").mkdir()
    Path(folder, "metadata", "00001-5f2c.metadata.json").write_text('{"format-version": 2}')
    Path(folder, "metadata", "snap-1.avro").write_bytes(b"Obj\x01")
