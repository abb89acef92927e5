"""Reads a source as a user would: as given, and if that is refused, by the call that the refusal offers."""

from collections import Counter
from itertools import pairwise

import rrsql
from rrsql.options import checked
from rrsql.sources.incremental.for_runs import load
from rrsql.sources.spec.reading import Reading
from rrsql.store.access import Store


def read(source, **options):
    """The baskets, as sorted lists. It mines nothing, which keeps thousands of cases quick."""
    asked = checked(rrsql.Database.mine, options)
    baskets = load(Store("absent.duckdb", 1), source, asked["query"], Reading.of(source, asked)).baskets
    names = baskets.names.to_pylist()
    return [[names[at] for at in baskets.members[start:end]] for start, end in pairwise(baskets.starts)]


def offered(source, **options):
    """The options of the call that the refusal offers, or None if the source is read as given."""
    try:
        rrsql.connect("absent.duckdb").mine(source, dry_run=True, **options)
    except rrsql.Error as error:
        calls = [line.strip() for line in str(error).splitlines() if line.startswith("  db.mine(")]
        if not calls:
            raise
        found = eval(calls[0].removeprefix("db."), {"source": source, "mine": lambda *_, **given: given})
        return {name: value for name, value in found.items() if name != "dry_run"}
    return None


def followed(source, **options):
    return read(source, **(offered(source, **options) or options))


def same(baskets):
    """Whatever their order."""
    return Counter(frozenset(map(str, basket)) for basket in baskets)
