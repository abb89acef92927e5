"""Counts a model's findings again on other baskets, and tests whether their gains and their confidences differ."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import fisher, gain_test, rule_counts
from rrsql.basket_questions.rule_counts import Counts, Given
from rrsql.calls import option
from rrsql.errors import listing
from rrsql.mining.baskets import Baskets
from rrsql.mining.packed_sets import Array
from rrsql.mining.thread_pool import Crew
from rrsql.options import one_of
from rrsql.question_options import QuestionOptions
from rrsql.questions import min_counts, rule_queries
from rrsql.questions.measures import COLUMNS
from rrsql.questions.notes import Note
from rrsql.sources.result import Loaded
from rrsql.store.sql.session import Relation, Session
from rrsql.system import deadlines
from rrsql.texts import counted

_OTHER = (
    *("other_count", "other_antecedent_count", "other_confidence", "other_lift", "p_value"),
    *("gain", "other_gain", "gain_p_value"),
)


def check_sort(sort: str | None) -> None:
    one_of(sort or "p_value", (*COLUMNS, *_OTHER, "baseline", "excess"), "sort")


def compare_findings(other: Loaded[Baskets], session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    """Return the findings with their counts on the other baskets. The limit is applied last, and changes no p_value."""
    whole = replace(options, sort=None, limit=None)
    found = rule_queries.list_rules(session, whole, notes).to_arrow_table()
    baskets = np.array(min_counts.kept_runs(session, options.model)[0].baskets)
    here = Counts(baskets, *(found[name].to_numpy() for name in ("count", "antecedent_count", "consequent_count")))
    there = _counts(other.baskets, found)
    of_confidence, of_gain = _fishers(here, there), gain_test.p_values(there, here)
    of_gain = gain_test.corrected(of_gain, int(np.count_nonzero(of_gain >= 0)))
    figures = (
        there.both,
        there.antecedent,
        there.confidence(),
        there.lift(),
        of_confidence,
        here.gain(),
        there.gain(),
        of_gain,
    )
    if len(found):
        notes.append(_totals(len(other.baskets), there.gain() - here.gain(), of_gain, of_confidence, options.alpha))
    notes += map(Note, other.notes.warnings)
    items = {item for side in COLUMNS[:2] for item in found[side].combine_chunks().flatten().unique().to_pylist()}
    if absent := sorted(items.difference(other.baskets.names.to_pylist())):
        advice = f"To leave out such rules, add {option('without', absent[0])}."
        notes.append(
            Note(f"No other basket has {listing(absent, 5)}, so the rules with that cannot hold there. {advice}")
        )
    columns = dict(zip(found.column_names, found.columns, strict=True)) | {"place": np.arange(len(found))}
    columns |= {name: pa.array(some, mask=np.isnan(some)) for name, some in zip(_OTHER, figures, strict=True)}
    order = f"{rule_queries.sort_key(options.sort, options.sort)} p_value ASC, place ASC"
    rows = session.connection.from_arrow(pa.table(columns)).order(order).project(", ".join([*COLUMNS, *_OTHER]))
    return rows if options.limit is None else rows.limit(options.limit)


def _counts(baskets: Baskets, findings: Any) -> Counts:
    """Count the findings in the baskets, on one core, which is all that a time limit allows."""
    as_one = Given(np.zeros(len(baskets), np.int32), 1)
    with Crew(1) as crew:
        return Counts(*map(np.ravel, rule_counts.count(baskets, rule_counts.numbered(findings, baskets), as_one, crew)))


def _fishers(here: Counts, there: Counts) -> Array:
    """Return the p-value of each difference in confidence, by Fisher's test, allowing for the number of rules."""
    test, found = cache(fisher.two_sided), []
    for counts in np.column_stack([here.both, here.antecedent, there.both, there.antecedent]).tolist():
        deadlines.check()
        found.append(test(*counts))
    return gain_test.corrected(np.array(found, np.float64), len(found))


def _totals(baskets: int, rise: Array, of_gain: Array, of_confidence: Array, alpha: float) -> Note:
    differs, untested = (of_gain <= alpha) & (of_gain < 1), np.isnan(of_gain)
    level = ~differs & ~untested
    text = (
        f"Of {counted(len(rise), 'finding')}, on {baskets:,} other baskets: {level.sum():,} within chance, "
        f"{(differs & (rise < 0)).sum():,} weaker and {(differs & (rise > 0)).sum():,} stronger "
        f"(gain_p_value at most {alpha:g})."
    )
    if untested.any():
        text += f" For {untested.sum():,}, too few baskets have the antecedent, or lack it, to tell."
    if moved := int((level & (of_confidence <= alpha) & (of_confidence < 1)).sum()):
        text += f" For {moved:,} of those within chance, only the confidence differs."
    return Note(text, is_summary=True)
