"""The analyst's job: from a table to frames of rules at three confidences. The peers list every rule."""

import tempfile
from functools import partial
from pathlib import Path

import duckdb
import pandas as pd
import rusket
from mlxtend.frequent_patterns import association_rules, fpgrowth
from mlxtend.preprocessing import TransactionEncoder

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line, medians

CONFIDENCES = (0.9, 0.8, 0.7)

CASES = [
    ("adult", 163, [17_573, 18_190, 16_779], [55_665, 102_305, 143_491]),
    ("retail", 45, [670, 2_229, 6_079], [686, 2_477, 6_981]),
]
"""Data, min count, and the numbers of representative rules and of all rules."""


def ours(database: Path, min_count: int) -> list[pd.DataFrame]:
    model = rrsql.connect(database).mine("lines", basket="basket", item="item", min_count=min_count)
    return [model.rules(confidence) for confidence in CONFIDENCES]


def by_mlxtend(database: Path, min_count: int) -> list[pd.DataFrame]:
    baskets, encoder = datasets.fetch(database), TransactionEncoder()
    frame = pd.DataFrame(encoder.fit_transform(baskets), columns=encoder.columns_)
    itemsets = fpgrowth(frame, (min_count - 0.5) / len(baskets), use_colnames=True)
    return [association_rules(itemsets, min_threshold=confidence - 1e-9) for confidence in CONFIDENCES]


def by_rusket(database: Path, min_count: int) -> list[pd.DataFrame]:
    with duckdb.connect(database, read_only=True) as connection:
        frame = rusket.from_transactions(connection.sql("FROM lines").df(), "basket", "item")
    itemsets = rusket.fpgrowth(frame, (min_count - 0.5) / len(frame), use_colnames=True)
    return [rusket.association_rules(itemsets, len(frame), min_threshold=gamma - 1e-9) for gamma in CONFIDENCES]


def run() -> None:
    heading(
        "The analyst's job, seconds", "data, min count", "rrsql", "mlxtend", "times slower", "rusket", "times slower"
    )
    for name, min_count, representative, every in CASES:
        with tempfile.TemporaryDirectory() as folder:
            database = Path(folder, "lines.duckdb")
            datasets.long_table(name, database)
            jobs = {job.__name__: partial(job, database, min_count) for job in (ours, by_mlxtend, by_rusket)}
            for job, work in jobs.items():
                check(list(map(len, work())), representative if job == "ours" else every, f"rules of {name}, {job}")
            own, slow, quick = medians(jobs, repeats=3).values()
        line(f"{name} {min_count}", own, slow, slow / own, quick, quick / own)
