"""A schema that is copied from the user's cache is the one that would have been built."""

import gzip
from pathlib import Path

import duckdb
import pytest

import rrsql
from rrsql.store.locks.database_file import OLDEST_CLIENT
from tests.processes import plain

JUNK = gzip.compress(b"no database")

CATALOG = """
    select table_name, sql, comment from duckdb_tables() where schema_name = 'rrsql'
    union all select view_name, sql, comment from duckdb_views() where schema_name = 'rrsql'
    union all select function_name || parameters::varchar, list_sort(split(macro_definition, ''))::varchar, comment
        from duckdb_functions() where schema_name = 'rrsql'
    union all select distinct '_part_bytes', compression, null from pragma_storage_info('rrsql._part_bytes')
        where segment_type = 'BLOB'
    order by all
"""
"""A macro is compared by its letters, as DuckDB prints the lists of EXCLUDE and REPLACE in any order."""


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("it's a cache").absolute()))


def mined(target):
    Path("baskets.txt").write_text("a b\n" * 1000)
    return len(rrsql.connect(target).mine("baskets.txt", follow=True, min_count=1).rules(1))


@pytest.mark.slow
def test_it_equals_one_that_was_built_whatever_state_the_cache_is_in():
    with duckdb.connect("built.duckdb", config={"storage_compatibility_version": OLDEST_CLIENT}) as connection:
        assert mined(connection) == 1
    assert not list(Path().rglob("schema-*"))
    assert mined("first.duckdb") == 1
    (cached,) = Path().rglob("schema-*")
    whole = cached.read_bytes()
    for name, content in {"again": whole, "cut": whole[:999], "blank": b"", "other": b"text", "junk": JUNK}.items():
        cached.write_bytes(content)
        assert mined(f"{name}.duckdb") == 1
        assert plain(CATALOG, f"{name}.duckdb") == plain(CATALOG, "built.duckdb")
        assert (cached.read_bytes() == content) == (name in ("again", "junk"))


def test_a_cache_that_cannot_be_written_is_done_without():
    Path("it's a cache").write_text("a file")
    assert mined("m.duckdb") == 1
