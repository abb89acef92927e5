"""Implements `drivers`, which picks the few findings for a target that each add new cases of it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from rrsql.basket_questions import own_baskets, rule_counts
from rrsql.basket_questions.wilson import wilson_bounds
from rrsql.calls import option, question
from rrsql.errors import UsageError, listing
from rrsql.mining.baskets import Baskets
from rrsql.mining.itemset_counts import OneStratum, Recount, add_counts
from rrsql.mining.packed_sets import Array, Sets, chosen_sets
from rrsql.mining.thread_pool import Crew
from rrsql.outputs.sentences import percent
from rrsql.question_options import QuestionOptions
from rrsql.questions import item_names, limited_models, rule_queries
from rrsql.questions.limits import Rows, limited, threads_for
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Asker, ReportCollector
from rrsql.store.sql.session import Relation, Session
from rrsql.store.tables.models import Definition
from rrsql.system import deadlines
from rrsql.texts import counted

Z = 3
"""A finding is judged by the lower bound of its share of the target, at this many standard deviations."""


class _Driver(NamedTuple):
    """A driver is a finding, by its index, with its antecedent's cases and those of them with the target.

    The added ones are those that no earlier driver covers.
    """

    finding: int
    hits: int
    cases: int
    added_hits: int
    added_cases: int


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Read the model's baskets again, and return the drivers of the target in the order in which they are chosen."""
    store = limited(asker.store, options)
    with store.read() as session:
        source = own_baskets.Source.of(session, asker.name, f"Mine them here, with {option('target')}.")
        # A slip is better told before a long reading.
        options = replace(options, target=[_target(source.model, options.target)])
        spellings = item_names.check(session, source.model.name, options.named_items(), quietly=True)
        limited_models.check(session, options.for_model(source.model.name, spellings))
    baskets = source.read(store)
    is_worded = isinstance(asker.collector, ReportCollector) and bool(asker.collector.shown)

    def rows(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
        asked = replace(options, basis="findings", consequent=options.target, target=[], limit=None, sort="antecedent")
        found = session.relation(rule_queries.rules_sql(asked), **vars(asked)).to_arrow_table()
        has_target = baskets.count_held(options.target) > 0
        with Crew(threads_for(store)) as crew:
            every = list(islice(_choose(found, baskets, has_target, crew), (options.limit or len(found)) + 1))
        chosen, cases = every[: options.limit], int(has_target.sum())
        notes += [*_summary(chosen, len(every), len(found), has_target, options), *source.notes_on(baskets, session)]
        table = _table(found, chosen, cases)
        overall = pa.repeat(cases / len(baskets), len(table))
        return session.connection.from_arrow(table.append_column("overall", overall) if is_worded else table)

    return asker.ask(rows, options, lambda: f"Choose among fewer findings, with a higher {option('support')}.")


def _target(model: Definition, named: list[str]) -> str:
    if len(targets := named or model.scope.targets) == 1:
        return targets[0]
    if targets:
        raise UsageError(f"drivers are for one item at a time. Give {option('target')} one of: {listing(targets)}.")
    raise UsageError(f'"{model.name}" was mined with no target. Name the item to explain with {option("target")}.')


def _choose(found: Any, baskets: Baskets, has_target: Array, crew: Crew) -> Iterator[_Driver]:
    """Yield the drivers among findings that are in the order of their antecedents' items."""
    rules, sets = rule_counts.numbered(found, baskets), Sets(baskets.starts, baskets.members)
    recount = Recount(rule_counts.antecedents_of(rules), OneStratum())
    places, sizes = recount.places(len(baskets.names) + 1), np.count_nonzero(recount.itemsets >= 0, axis=1)

    def counts_in(among: Array) -> Array:
        """Return how many of these baskets hold each antecedent: a row for those with the target, and one for all."""
        counts = np.zeros((2, len(rules), 1), np.int32)
        for out, some in zip(counts, (among & has_target, among & ~has_target), strict=True):
            add_counts(chosen_sets(sets, np.flatnonzero(some)), places, recount, out, crew, deadlines.check)
        return np.asarray(counts[:, :, 0].cumsum(axis=0))

    uncovered = np.ones(len(baskets), np.bool_)
    left = whole = counts_in(uncovered)
    while len(rules):
        bounds = np.where(left[0] > 0, wilson_bounds(left[0], left[1], Z)[0], 0)
        if bounds.max() <= has_target.mean():
            return
        best = int(min(np.flatnonzero(bounds == bounds.max()), key=lambda at: sizes[at]))
        yield _Driver(best, *whole[:, best].tolist(), *left[:, best].tolist())
        added = uncovered & (baskets.count_held(found["antecedent"][best].as_py()) == sizes[best])
        left, uncovered = left - counts_in(added), uncovered & ~added


def _table(found: Any, chosen: list[_Driver], cases: int) -> Any:
    findings, count, antecedent_count, added_count, added = np.array(chosen, np.int64).reshape(-1, 5).T
    figures = {
        "count": count,
        "antecedent_count": antecedent_count,
        "confidence": count / antecedent_count,
        "added": added,
        "added_count": added_count,
        "added_confidence": added_count / added,
        "covered": added_count.cumsum() / max(1, cases),
    }
    return pa.table({side: found[side].take(findings) for side in ("antecedent", "consequent")} | figures)


def _summary(
    chosen: list[_Driver], drivers: int, findings: int, has_target: Array, options: QuestionOptions
) -> Iterator[Note]:
    """Yield the notes on how common the target is, on what the drivers cover, and on why there are none."""
    (target,), cases, baskets = options.target, int(has_target.sum()), len(has_target)
    overall = f"{cases:,} of the {counted(baskets, 'basket')} ({percent(cases / baskets)}) have {target}."
    added, hits = sum(one.added_cases for one in chosen), sum(one.added_hits for one in chosen)
    if chosen:
        subject = f"These {len(chosen):,} drivers" if chosen[1:] else "This driver"
        subject += f", out of {counted(findings, 'finding')}, cover{'s' * (not chosen[1:])}"
        reach = f"{counted(added, 'basket')}, and {percent(hits / cases)} of those that have it"
        rest = f" Of the other baskets, {percent((cases - hits) / max(1, baskets - added))} have it."
        overall += f" {subject} {reach}.{rest * (added < baskets)}"
    yield Note(overall, is_summary=True)
    if drivers > len(chosen):
        yield Note(f"There are more drivers than these. Leave {option('limit')} out for all.")
    elif cases < (options.min_count or 0):
        yield Note(f"No drivers: the target is in fewer than {options.min_count:,} baskets, which is the min count.")
    elif not findings and (options.without or options.max_size):
        yield Note("No drivers: no finding for the target passes these filters.")
    elif not findings:
        none = f"no link to it in {options.min_count:,} or more baskets is stronger than chance could make it"
        yield Note(f"No drivers: {none} ({option('alpha', options.alpha)}).")
    elif not chosen:
        listed = question("findings", {"consequent": [target]})
        yield Note(f"No drivers: no finding is surely above that share. To see the findings: {listed}")
