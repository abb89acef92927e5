"""Folders of Parquet files as lakes have them: with differing columns, with partitions, and as tables."""

import subprocess
import sys
from pathlib import Path

import pyarrow as pa
import pytest

import rrsql
from tests.helpers import counts, rows
from tests.sources.lakes import LONG, delta_table, iceberg_table, parquet, sales


def test_each_file_is_read_by_its_own_columns(db):
    parquet("in/1.parquet", o=[1, 1], p=["a", "b"])
    parquet("in/2.parquet", note=["", ""], P=pa.array(["a", "c"]).dictionary_encode(), O=["1", "x"])
    parquet("in/3.parquet", o=pa.array([2], pa.int8()), p=[7])
    parquet("in/4.parquet", o=[3.0], p=[None])
    parquet("in/0.parquet", other=pa.array([], pa.int8()))
    model = db.mine("in/", **LONG)
    assert (model.status().baskets[0], counts(db)) == (4, {"a": 1, "b": 1, "c": 1, "7": 1})


@pytest.mark.parametrize("odd", ["0", "2"])
def test_a_file_that_lacks_the_items_or_the_ids_is_named(db, odd):
    parquet("in/1.parquet", o=[1], p=["a"])
    for columns, lacking in [({"o": [2], "product": ["a"]}, "p"), ({"id": [2], "p": ["a"]}, "o")]:
        parquet(f"in/{odd}.parquet", **columns)
        with pytest.raises(rrsql.SourceError, match=f'in/{odd}.parquet has no column "{lacking}"'):
            db.mine("in/", **LONG)


def test_a_column_that_only_later_files_have_counts(db, caplog):
    parquet("in/1.parquet", tea=[True, True], milk=[True, False])
    parquet("in/2.parquet", milk=[True], tea=[False], mate=[True])
    db.mine("in/", min_count=1)
    assert counts(db) == {"tea": 2, "milk": 2, "mate": 1}
    assert "have the columns mate" in caplog.text


def test_the_values_of_hive_folders_are_text(db):
    for store in ("007", "7", "__HIVE_DEFAULT_PARTITION__"):
        parquet(f"in/store={store}/till=a%2Fb/0.parquet", o=[1], p=["a"])
    db.mine("in/", **LONG, column=["store", "till"])
    assert counts(db) == {"a": 1, "store=007": 1, "store=7": 1, "till=a/b": 1}
    assert db.mine("in/", **LONG | {"basket": ["store", "o"]}).status().baskets[0] == 2


@pytest.mark.parametrize(
    "options", [{}, {"partition_by": ["store"]}, {"configuration": {"delta.enableDeletionVectors": "true"}}]
)
@pytest.mark.first(1)
def test_a_delta_table_is_read_at_its_current_version(db, options):
    table = delta_table("lake/sales", **options)
    assert db.mine("lake/sales", name="copy", **LONG).status().baskets[0] == 50
    model = db.mine("lake/sales", follow=True, column="store", **LONG)
    assert rows(model.rules(0.5)) == rows(rrsql.mine(sales(100, 150), column="store", **LONG).rules(0.5))
    assert not model.refresh()
    table.delete("o < 110")
    assert (model.refresh(), model.status().baskets[0], len(model.baskets("store=007"))) == (True, 40, 20)


def test_a_copy_of_a_delta_table_is_known_to_be_stale(db, caplog):
    table, model = delta_table("lake/sales"), db.mine("lake/sales", **LONG)
    table.delete("o < 110")
    model.refresh()
    assert "changed and was not appended" in caplog.text


@pytest.mark.parametrize(
    "source", ["lake/", "lake/sales/*/*.parquet", "lake/**/*.parquet", "lake/sales/store=7", "link/"]
)
def test_the_files_of_a_delta_table_are_refused_as_files(db, source):
    delta_table("lake/sales", partition_by=["store"])
    Path("link").symlink_to("lake/sales/store=7")
    with pytest.raises(rrsql.SourceError, match=r"the Delta table /.*/lake/sales, .* Give just that folder"):
        db.mine(source, **LONG)


@pytest.mark.parametrize("source", ["lake/sales", "lake/sales/data", "lake/sales/data/*/*.parquet", "lake/"])
def test_an_iceberg_table_is_refused_by_name(db, source):
    iceberg_table("lake/sales")
    with pytest.raises(rrsql.SourceError, match="the Iceberg table"):
        db.mine(source, **LONG)


def test_a_followed_folder_that_has_become_a_table_is_refused_and_a_neighbour_is_not(db):
    parquet("lake/sales/0.parquet", o=[1], p=["a"])
    parquet("lake/plain/data/0.parquet", o=[1], p=["a"])
    Path("lake/plain/metadata").mkdir()
    Path("lake/plain/metadata/metadata.json").write_text("{}")
    model = db.mine("lake/sales", follow=True, **LONG)
    iceberg_table("lake/sales")
    with pytest.raises(rrsql.SourceError, match="Iceberg"):
        model.refresh()
    assert db.mine("lake/plain/data", **LONG).status().baskets[0] == 1


@pytest.mark.slow
def test_delta_needs_its_extra_and_a_sound_log(db):
    delta_table("lake/sales")
    script = "import sys, rrsql.cli; sys.modules['deltalake'] = None; rrsql.cli.main()"
    said = subprocess.run([sys.executable, "-c", script, "mine", "lake/sales"], capture_output=True, text=True)
    assert (said.returncode, "pip install 'rrsql[delta]'" in said.stderr) == (1, True)
    max(Path("lake/sales/_delta_log").glob("*.json")).write_text("{")
    with pytest.raises(rrsql.SourceError, match="could not read the Delta table"):
        db.mine("lake/sales", **LONG)
