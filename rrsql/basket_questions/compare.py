"""Counts a model's findings again on other baskets, and tests whether their confidences differ."""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import fisher
from rrsql.calls import option
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets
from rrsql.mining.itemset_counts import NO_ITEM, OneStratum, Recount
from rrsql.mining.thread_pool import Crew
from rrsql.options import one_of
from rrsql.question_options import QuestionOptions
from rrsql.questions import rule_queries
from rrsql.questions.measures import COLUMNS
from rrsql.questions.notes import Note
from rrsql.sources.result import Loaded
from rrsql.store.sql.session import Relation, Session
from rrsql.system import deadlines

_OTHER = pa.schema(
    {
        "other_count": pa.int64(),
        "other_antecedent_count": pa.int64(),
        "other_confidence": pa.float64(),
        "other_lift": pa.float64(),
        "p_value": pa.float64(),
    }
)


def check_sort(sort: str | None) -> None:
    one_of(sort or "p_value", (*COLUMNS, *_OTHER.names, "baseline", "excess"), "sort")


def compare_findings(other: Loaded[Baskets], session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    """Return the findings with their counts on the other baskets. The limit is applied last, and changes no p_value."""
    whole = replace(options, sort=None, limit=None)
    found = rule_queries.list_rules(rule_queries.rules_sql(whole), session, whole, notes).to_arrow_table()
    found = found.drop_columns("p_value")
    rules = found.select(["antecedent", "consequent", "count", "antecedent_count", "confidence"]).to_pylist()
    sides = [(frozenset(rule["antecedent"]), frozenset(rule["consequent"])) for rule in rules]
    counts = _counts(other.baskets, {items for y, z in sides for items in (y, z, y | z)})
    test, figures, outcomes = cache(fisher.two_sided), [], Counter[str]()
    for rule, (y, z) in zip(rules, sides, strict=True):
        deadlines.check()
        both, left, right = counts[y | z], counts[y], counts[z]
        p_value = min(1.0, len(rules) * test(rule["count"], rule["antecedent_count"], both, left))
        lift = both * len(other.baskets) / (left * right) if left * right else None
        figures.append(dict(zip(_OTHER.names, (both, left, both / left if left else None, lift, p_value), strict=True)))
        if not left or p_value > options.alpha or p_value == 1:
            outcomes["level" if left else "untested"] += 1
        else:
            outcomes["weaker" if both / left < rule["confidence"] else "stronger"] += 1
    if rules:
        notes.append(_totals(other, outcomes, options.alpha))
    notes += map(Note, other.notes.warnings)
    if absent := sorted({item for y, z in sides for item in y | z}.difference(other.baskets.names.to_pylist())):
        advice = f"To leave out such rules, add {option('without', absent[0])}."
        notes.append(
            Note(f"No other basket has {listing(absent, 5)}, so the rules with that cannot hold there. {advice}")
        )
    added = pa.Table.from_pylist(figures, _OTHER)
    table = pa.table([*found.columns, *added.columns, range(len(found))], [*found.column_names, *_OTHER.names, "place"])
    order = f"{rule_queries.sort_key(options.sort, options.sort)} p_value ASC, place ASC"
    rows = session.connection.from_arrow(table).order(order).project(", ".join([*COLUMNS, *_OTHER.names]))
    return rows if options.limit is None else rows.limit(options.limit)


def _counts(baskets: Baskets, itemsets: set[frozenset[str]]) -> Counter[frozenset[str]]:
    """Count the baskets that hold each of the itemsets, on one core, which is all that a time limit allows."""
    number_of = {name: number for number, name in enumerate(baskets.names.to_pylist())}
    present = [items for items in itemsets if number_of.keys() >= items]
    rows = np.full((len(present), max(map(len, present), default=0)), NO_ITEM, np.int32)
    for row, items in zip(rows, present, strict=True):
        row[: len(items)] = [number_of[item] for item in items]
    with Crew(1) as crew:
        counts = baskets.recount(Recount(rows, OneStratum()), crew, deadlines.check)
    return Counter(dict(zip(present, counts[:, 0].tolist(), strict=True)))


def _totals(other: Loaded[Baskets], outcomes: Counter[str], alpha: float) -> Note:
    untested = f" For {outcomes['untested']:,}, no basket there has the antecedent." * bool(outcomes["untested"])
    return Note(
        f"Of {outcomes.total():,} finding{'s' * (outcomes.total() > 1)}, on {len(other.baskets):,} other baskets: "
        f"{outcomes['level']:,} within chance, {outcomes['weaker']:,} weaker and {outcomes['stronger']:,} stronger "
        f"(p_value at most {alpha:g}).{untested}",
        is_summary=True,
    )
