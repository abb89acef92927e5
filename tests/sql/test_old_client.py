"""The oldest DuckDB that the manual promises can ask everything."""

import json
import os
import re
import subprocess
import sys

import duckdb
import pytest

import rrsql
from tests.helpers import ROOT
from tests.sql.everything import EVERY_QUERY, QUERIES, answers, fill
from tests.store.test_versions import unpack

pytestmark = pytest.mark.slow

CLIENT = """
import json, sys, duckdb
client = duckdb.connect(sys.argv[1], read_only=True)
found = {query: sorted(map(repr, client.execute(query).fetchall())) for query in sys.argv[2:]}
print(json.dumps([duckdb.__version__, found]))
"""


@pytest.mark.parametrize("migrated", [False, True])
def test_every_view_and_macro(migrated):
    if not (folder := os.environ.get("RRSQL_OLD_CLIENT")):
        pytest.skip("RRSQL_OLD_CLIENT does not name a folder with the old duckdb package")
    if migrated:
        unpack("0001")
    fill(rrsql.connect("old.duckdb"))
    command = [sys.executable, "-c", CLIENT, "old.duckdb", *EVERY_QUERY]
    version, found = json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": folder}))
    assert version == re.search(r"clients from (\S+) on", (ROOT / "docs/sql.md").read_text("utf-8"))[1]
    with duckdb.connect("old.duckdb") as client:
        assert found == answers(client)
    assert all(any(found[query] for query in queries) for queries in QUERIES.values())
