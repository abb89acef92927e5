"""The findings of real baskets, and of the same baskets shuffled so that no link is left."""

import logging

import rrsql
from benchmarks import datasets
from benchmarks.measuring import check, heading, line
from tests.shuffling import real_baskets, shuffles

TRIALS = 20
DATA = [
    ("Groceries", "wild/groceries", {}, 10),
    ("Retail", "retail", {}, 89),
    ("Online Retail", "wild/OnlineRetail", {"basket": "InvoiceNo", "item": "Description"}, 100),
]
MADE = {"": {}, ", with a store": {"column": "store"}, ", with categories": {"category": "aisle"}}


def run() -> None:
    logging.getLogger("rrsql").setLevel(logging.ERROR)
    columns = "findings without the test", "shuffled", "with the test", f"trials of {TRIALS} with any, shuffled"
    heading("Shuffled baskets", "data, min count", *columns)
    for name, file, options, least in DATA:
        real = rrsql.mine(datasets.path(file), min_count=least, **options)
        found = {label: [] for label in MADE}
        for lines in shuffles(real_baskets(datasets.path(file), **options), TRIALS):
            for label, made in MADE.items():
                with rrsql.connect() as db:
                    model = db.mine(lines, basket="order", item="product", min_count=least, interval_floor=1, **made)
                    found[label].append((len(model.findings(size_test=False)), len(model.findings())))
        for label, counts in found.items():
            untested, misled = [count for count, _ in counts], sum(count > 0 for _, count in counts)
            plain, tested = ("" if label else f"{len(real.findings(size_test=on)):,}" for on in (False, True))
            line(f"{name} {least}{label}", plain, f"{min(untested):,} to {max(untested):,}", tested, misled)
            check(misled <= 1, True, f"at most one trial of {name}{label} has a finding")
