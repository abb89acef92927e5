"""What the size test and the bundles cost on Online Retail, with no support given, and how quick the findings are."""

import logging
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import duckdb

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, compare, heading
from rrsql.mining import miner
from rrsql.store.tables import lattices

FIRST = "ORDER BY excess DESC LIMIT 20"


def mine(database: Path) -> rrsql.Model:
    source = datasets.path("wild/OnlineRetail")
    return rrsql.connect(database).mine(source, name="retail", basket="InvoiceNo", item="Description")


def mine_anew(*, with_test: bool) -> None:
    """Mine into a new file. Without the test, no possible finding or bundle is worked out or stored."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as patches:
        if not with_test:
            insert = lattices._insert_relation
            for owner, name, stand_in in (
                (miner, "SizeTest", lambda *_: SimpleNamespace(applies=False)),
                (miner, "find_findings", lambda *_: (None, None)),
                (miner, "find_bundles", lambda *_: (None, None)),
                (lattices, "_insert_relation", lambda *given: given[-1] and insert(*given)),
            ):
                patches.enter_context(patch.object(owner, name, stand_in))
        mine(Path(folder, "retail.duckdb"))


def run() -> None:
    logging.getLogger("rrsql").setLevel(logging.ERROR)
    heading("Findings on Online Retail", "job", "seconds", "beside", "seconds", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        model = mine(database := Path(folder, "retail.duckdb"))
        compare(
            "`mine`",
            lambda: mine_anew(with_test=True),
            "with no size test or bundles",
            lambda: mine_anew(with_test=False),
            21,
        )
        check(len(model.findings(size_test=False)), 44_204, "findings without the size test")
        with duckdb.connect(database) as client:
            client.execute("CREATE TABLE kept AS FROM rrsql.findings('retail'); CHECKPOINT")

            def fetch(source: str) -> Callable[[], object]:
                return lambda: client.sql(f"FROM {source} {FIRST}").to_arrow_table()

            macro, table = fetch("rrsql.findings('retail')"), fetch("kept")
            check(macro(), table(), "the first findings")
            compare("the first 20, by the macro", macro, "from a table", table, 41)
        db = rrsql.connect(database)
        compare(
            "the same in Python, with its note",
            lambda: model.findings(limit=20),
            "`db.sql` on the table",
            lambda: db.sql(f"FROM kept {FIRST}"),
            21,
        )
