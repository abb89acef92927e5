"""Implements `breakdown`, which counts findings in each period or group of baskets, and tests where they differ."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import basket_groups, gain_test, own_baskets, rule_counts
from rrsql.basket_questions.basket_groups import Groups
from rrsql.basket_questions.rule_counts import Counts, Given
from rrsql.calls import option, question
from rrsql.errors import LimitError, listing
from rrsql.mining.baskets import Baskets
from rrsql.mining.details import BLANK
from rrsql.mining.itemset_values import has_worth, worth_of
from rrsql.mining.order_lines import sorted_by
from rrsql.mining.packed_sets import Array, starts_of
from rrsql.mining.thread_pool import Crew
from rrsql.outputs.breakdowns import COLUMNS, FEWEST_TESTED
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names, rule_queries
from rrsql.questions.limits import Rows, limited, threads_for
from rrsql.questions.notes import Note, filters_in
from rrsql.questions.query_runner import Asker, ReportCollector
from rrsql.store.sql.session import Relation, Session
from rrsql.system import deadlines
from rrsql.texts import counted
from rrsql.thresholds import ALPHA

FIRST = 20
"""This many findings are broken down, unless a limit is given or only the differences are wanted."""

MOST_ROWS = 5_000_000

CELLS_AT_ONCE = 1_000_000
"""The findings are counted in lots that have about this many pairs of a finding and a group."""


@dataclass(frozen=True)
class _Cells:
    """Some pairs of a finding and a group, by their indexes, with the counts in that group and in all the others."""

    findings: Array
    groups: Array
    own: Counts
    rest: Counts
    p: Array


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Read the model's baskets again, and return the rows of the breakdown."""
    store = limited(asker.store, options)
    with store.read() as session:
        source = own_baskets.Source.of(session, asker.name, "Use `compare` on a part of them.")
        # A slip is better told before a long reading.
        item_names.check(session, name := source.model.name, options.named_items(), quietly=True)
        divide = basket_groups.grouping(options.by, name, source.reading, lambda: item_names.every_item(session, name))
    groups = divide(baskets := source.read(store))
    is_drawn = isinstance(asker.collector, ReportCollector) and bool(asker.collector.shown)

    def rows(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
        chosen = options if options.differences or options.limit is not None else replace(options, limit=FIRST)
        found = rule_queries.list_rules(session, chosen, notes).to_arrow_table()
        with Crew(threads_for(store)) as crew:
            table, tested = _table(found, baskets, groups, options, crew)
        notes[:0] = [*_summary(table, len(found), tested, options), *groups.notes]
        notes += _on_habits(table, baskets, groups) + source.notes_on(baskets, session)
        return session.connection.from_arrow(table if is_drawn else table.select(COLUMNS))

    return asker.ask(rows, options, lambda: f"Choose fewer findings, as with {option('limit')}.")


def _table(found: Any, baskets: Baskets, groups: Groups, options: QuestionOptions, crew: Crew) -> tuple[Any, int]:
    """Return the rows, with the further columns that charts and sentences need, and the number that were tested."""
    if not options.differences and len(found) * len(groups.names) > MOST_ROWS:
        raise LimitError(
            f"{len(found):,} findings in {len(groups.names):,} groups are more than {MOST_ROWS:,} rows. "
            f"Ask for {option('differences', True)}, or for fewer findings with {option('limit')}."
        )
    rules = rule_counts.numbered(found, baskets)
    cells, tested = _count(baskets, rules, groups, crew, differences=options.differences)
    values, customers = _worth(baskets, rules, groups, cells, crew, with_customers=options.differences)
    own, rest, sides = cells.own, cells.rest, found.select(COLUMNS[:2]).take(cells.findings)
    figures = [
        *own,
        own.confidence(),
        own.lift(),
        own.gain(),
        rest.gain(),
        values,
        gain_test.corrected(cells.p, tested),
    ]
    columns = [*sides.columns, pa.array(groups.names, pa.string()).take(cells.groups), *map(_with_nulls, figures)]
    further: dict[str, Any] = {
        "without": own.without(),
        "rest_confidence": rest.confidence(),
        "rest_without": rest.without(),
        "customers": customers,
        "is_partial": np.isin(cells.groups, list(groups.partial)),
        "finding": cells.findings,
        "names_column": np.isin(rules[cells.findings], groups.items).any(axis=1),
    }
    table = pa.table([*columns, *map(_with_nulls, further.values())], [*COLUMNS, *further])
    return table.append_column("period", pa.repeat(pa.scalar(groups.period, pa.string()), len(table))), tested


def _count(baskets: Baskets, rules: Array, groups: Groups, crew: Crew, *, differences: bool) -> tuple[_Cells, int]:
    """Return the cells to list, in their order, and how many of all cells were tested."""
    sizes = np.bincount(groups.of_baskets - BLANK, minlength=len(groups.names) + 1)[1:]
    listed = np.flatnonzero(sizes >= (2 * FEWEST_TESTED if differences else 0))
    # The groups that are too small to differ share one stratum, and the baskets of no group have the last.
    stratum_of = np.append(np.full(len(sizes), len(listed), np.int32), np.int32(len(listed) + 1))
    stratum_of[listed] = np.arange(len(listed))
    strata, tested, parts = Given(stratum_of[groups.of_baskets], len(listed) + 2), 0, []
    at_once = CELLS_AT_ONCE // strata.width + 1
    for first in range(0, max(1, len(rules)), at_once):
        every = np.broadcast_arrays(*rule_counts.count(baskets, rules[first : first + at_once], strata, crew))
        own = Counts(*(some[:, : len(listed)] for some in every))
        rest = Counts(*(some[:, :-1].sum(axis=1, keepdims=True) - part for some, part in zip(every, own, strict=True)))
        p = gain_test.p_values(own, rest)
        tested += int(np.count_nonzero(p >= 0))
        rows, columns = at = np.nonzero(p * tested <= ALPHA if differences else np.ones(p.shape, np.bool_))
        parts.append([rows + first, listed[columns], *(some[at] for some in (*own, *rest, p))])
    joined = [np.concatenate(column) for column in zip(*parts, strict=True)]
    if differences:
        order = np.argsort(joined[-1], kind="stable")[: np.count_nonzero(joined[-1] * tested <= ALPHA)]
        joined = [column[order] for column in joined]
    return _Cells(joined[0], joined[1], Counts(*joined[2:6]), Counts(*joined[6:10]), joined[10]), tested


def _worth(
    baskets: Baskets, rules: Array, groups: Groups, cells: _Cells, crew: Crew, *, with_customers: bool
) -> tuple[Array, Array]:
    """Return each cell's value, and the customers of its baskets with the antecedent. Either is masked if unknown."""
    values = np.ma.masked_array(np.zeros(len(cells.p)), "value" not in baskets.details.amounts)
    customers = np.ma.masked_array(np.zeros(len(cells.p), np.int64), True)
    if not has_worth(baskets):
        return values, customers
    by_group, starts = sorted_by(groups.of_baskets), starts_of(np.bincount(groups.of_baskets - BLANK))[1:]
    held = np.flatnonzero(cells.own.antecedent if with_customers else cells.own.both)
    held = held[np.argsort(cells.groups[held], kind="stable")]
    for some in np.split(held, 1 + np.flatnonzero(np.diff(cells.groups[held]))) if len(held) else ():
        deadlines.check()
        group, sold = cells.groups[some[0]], some[cells.own.both[some] > 0]
        antecedents = rule_counts.antecedents_of(rules[cells.findings[some if with_customers else some[:0]]])
        itemsets, among = (
            np.vstack([rules[cells.findings[sold]], antecedents]),
            by_group[starts[group] : starts[group + 1]],
        )
        worth = worth_of(baskets, itemsets, itemsets[:0], crew, among)[0]
        values[sold], customers[some[: len(antecedents)]] = worth.values[: len(sold)], worth.customers[len(sold) :]
    return values, customers


def _with_nulls(numbers: Array) -> Any:
    return pa.array(np.ma.getdata(numbers), mask=np.ma.getmaskarray(numbers) | np.isnan(np.ma.getdata(numbers)))


def _on_habits(table: Any, baskets: Baskets, groups: Groups) -> list[Note]:
    """Return a warning if rows differ by a column, such as the country, that customers keep from basket to basket."""
    owners = baskets.details.facts.get("customer")
    if groups.period or owners is None or not (np.asarray(table["p_value"]) <= ALPHA).any():
        return []
    known = (owners.numbers != BLANK) & (groups.of_baskets != BLANK)
    pairs = np.unique(owners.numbers[known].astype(np.int64) << 32 | groups.of_baskets[known])
    text = (
        "Customers come back within one group, and the test takes each basket as new evidence. "
        "So a difference may be only the habit of some customers."
    )
    return [Note(text)] * int(np.count_nonzero(known) > 1.5 * len(pairs) and len(pairs) < 1.5 * len(owners.names))


def _summary(table: Any, findings: int, tested: int, options: QuestionOptions) -> list[Note]:
    """Return the notes on how many rows differ, and where."""
    if not findings:
        return []
    subject = f"{counted(findings, 'finding')} by {options.by}"
    if not tested:
        enough = f"{FEWEST_TESTED} baskets with the antecedent and {FEWEST_TESTED} without, in a group and outside it"
        return [Note(f"{subject}: nothing could be tested, as that takes {enough}.", is_summary=True)]
    table = table.filter(np.asarray(table["p_value"]) <= ALPHA)
    differing = Counter(table["group"].to_pylist())
    if not differing:
        return [Note(f"{subject}: none of the {counted(tested, 'row')} tested differs by more than chance.", True)]
    o_clock = ":00" * (table["period"][0].as_py() == "hour")
    where = listing([f"{group}{o_clock} ({count:,})" for group, count in differing.most_common()], 5)
    verb = "differs" if differing.total() == 1 else "differ"
    notes = [
        Note(
            f"{subject}: {differing.total():,} of the {tested:,} rows tested {verb} by more than chance, in {where}.",
            True,
        )
    ]
    if own := int(np.count_nonzero(table["names_column"])):
        why = f"only because the finding names {options.by} itself"
        notes.append(Note(f"Of those, {own:,} differ{'s' * (own == 1)} {why}, which is not put into words.", True))
    if not options.differences:
        asked = question("breakdown", {"by": options.by, "differences": True} | filters_in(options), options.model)
        notes.append(Note(f"For the differences in words, and among all findings: {asked}", is_summary=True))
    return notes
