"""Recommends items for each of many baskets at once, as `recommend` does for one basket."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.basket_questions.best_recommendations import COLUMNS, Offers
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names, min_counts
from rrsql.questions.notes import Note
from rrsql.sources.result import Loaded
from rrsql.store.sql.session import Relation, Session, registered
from rrsql.store.sql.templates import script


def score_baskets(carts: Loaded[Baskets], session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    baskets, spelled = carts.baskets, item_names.spellings(session, options.model)
    rows = offers_to(baskets, spelled, session, options)
    notes += map(Note, carts.notes.warnings)
    if unknown := [name for name in baskets.names.to_pylist() if name not in spelled]:
        notes.append(Note(f"Left out, as {options.model} has no such item: {listing(unknown, 5)}."))
    if lacking := len(baskets) - rows.aggregate("count(DISTINCT place)").fetchall()[0][0]:
        notes.append(Note(f"{lacking:,} of the {len(baskets):,} baskets are offered nothing, and have no row."))
    rows = rows.order(f"{script('parts/by_baskets')}, merit ASC")
    return rows.project(", ".join(["coalesce(key, (place + 1)::VARCHAR) AS basket", *COLUMNS]))


def offers_to(baskets: Baskets, spelled: Mapping[str, str], session: Session, options: QuestionOptions) -> Relation:
    """Return the offers in no order, with each basket's `place` from 0 and `key`. A lower `merit` is better.

    `spelled` maps each spelling of an item to its name in the model.
    """
    run = min_counts.kept_runs(session, options.model)[0]
    names = [spelled.get(name, name) for name in baskets.names.to_pylist()]
    if (options.min_count or 0) >= run.productive_min_count:
        offers = Offers(session, run.run, options.confidence or 0)
        rank = offers.ranks(spelled)
        ranks = np.array([rank.get(name, -1) for name in names], np.int32)[baskets.members]
        found = offers.best(baskets.starts, ranks, options)
        rules = offers.rules.append_column("merit", pa.array(np.arange(len(offers.rules))))
        return _with_keys(session, found, baskets).join(session.connection.from_arrow(rules), "merit")
    items = pa.LargeListArray.from_arrays(baskets.starts, pa.array(names, pa.large_string()).take(baskets.members))
    with registered(session.connection, pa.table({"basket": np.arange(len(baskets)), "items": items})) as view:
        found = session.relation(script("queries/score"), **vars(options), carts=view).to_arrow_table()
    return _with_keys(session, found, baskets)


def score_no_baskets(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    """Return an empty table of recommendations, because a source with no baskets to score is not an error."""
    notes.append(Note("There are no baskets to score."))
    sql = "SELECT '' AS basket, * FROM {{rrsql.recommend}}($model, [], $confidence) LIMIT 0"
    return session.relation(sql, **vars(options))


def _with_keys(session: Session, found: Any, baskets: Baskets) -> Relation:
    keys = pa.nulls(len(found), pa.string()) if baskets.keys is None else baskets.keys.take(found["place"])
    return session.connection.from_arrow(found.append_column("key", keys))
