"""What `breakdown` and `evaluate` take on Online Retail, beside the `mine` that they follow."""

import logging
import tempfile
from pathlib import Path

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians

OPTIONS = {
    **{"basket": "InvoiceNo", "item": "Description", "quantity": "Quantity", "price": "UnitPrice"},
    **{"customer": "CustomerID", "date": "InvoiceDate", "group": "Country"},
}


def mine(database: Path) -> rrsql.Model:
    database.unlink(missing_ok=True)
    return rrsql.connect(database).mine(datasets.path("wild/OnlineRetail"), **OPTIONS)


def run() -> None:
    logging.disable()
    heading("Breakdowns and evaluation on Online Retail", "job", "seconds", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        model = mine(Path(folder, "asked.duckdb"))
        check(len(model.breakdown("month", differences=True, limit=300)), 38, "months that differ")
        jobs = {
            f"`breakdown --by {by} --differences`": lambda by=by: model.breakdown(by, differences=True)
            for by in ("month", "day", "Country")
        }
        seconds = medians({"`mine`": lambda: mine(Path(folder, "mined.duckdb")), **jobs, "`evaluate`": model.evaluate})
    for job, own in seconds.items():
        line(job, own, own / seconds["`mine`"])
