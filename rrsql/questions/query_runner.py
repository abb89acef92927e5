"""Runs a query on one model, and hands the rows to a function that turns them into a DataFrame, JSON or text."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

from rrsql.outputs.answer_context import TOTALS, About
from rrsql.outputs.sentences import Comparison
from rrsql.question_options import QuestionOptions
from rrsql.questions import bundles, item_names, limited_models, min_counts
from rrsql.questions.limits import Advice, Rows, answer, limited
from rrsql.questions.notes import Note, log_notes
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session, registered
from rrsql.store.sql.templates import script
from rrsql.store.tables import models

Collector = Callable[[Relation], Rows]
"""A function that fetches a query's rows while the database is open, as a DataFrame, JSON or something to print."""

AddNotes = Callable[[Rows, list[Note]], Rows]
"""A function that logs an answer's notes and warnings or attaches them to its rows, and returns the rows."""

Query = str | Callable[[Session, QuestionOptions, list[Note]], Relation]
"""A query is SQL whose parameters are the question's options, or a function that returns the rows and may add notes."""

Resolve = Callable[[Session, QuestionOptions, list[Note]], QuestionOptions]
"""A function that adapts a query's options to the stored mining run, as by turning a support into a min count."""


@dataclass(frozen=True)
class ReportCollector(Generic[Rows]):
    """Wraps a function that turns a query's rows into a report, and so also needs to know what was mined and asked."""

    collect: Callable[[Relation, About], Rows]
    shown: range = range(0)
    """A report words or draws the findings at these positions, so the baskets behind their baselines are fetched."""

    def __call__(self, relation: Relation, about: About | None = None) -> Rows:
        return self.collect(relation, about or About())


@dataclass(frozen=True)
class TotalCollector(Generic[Rows]):
    """Wraps a function that takes the first rules with a last column `total`: how many there are without the limit."""

    collect: Collector[Rows]

    def __call__(self, relation: Relation) -> Rows:
        return self.collect(relation)


@dataclass(frozen=True)
class Asker(Generic[Rows]):
    """Runs queries on one model and converts their rows. The model's name may be None if the database has only one."""

    store: Store
    name: str | None
    collector: Collector[Rows]
    add_notes: AddNotes[Rows] = log_notes

    def ask(
        self,
        query: Query,
        options: QuestionOptions,
        advice: Advice = str,
        resolve: Resolve | None = min_counts.with_min_count,
        *,
        allow_unknown: bool = False,
        **parameters: object,
    ) -> Rows:
        """Check that the items named in the options exist, run the query within its limits, and return its rows.

        A question that takes no support passes None as `resolve`. Any `parameters` go to SQL beside the options.
        """

        def work(session: Session) -> tuple[Rows, list[Note]]:
            notes: list[Note] = []
            model = models.resolve(session, self.name)
            spellings = item_names.check(session, model, options.named_items(), allow_unknown=allow_unknown)
            resolved = options.for_model(model, spellings)
            notes += limited_models.check(session, resolved)
            if resolve:
                resolved = resolve(session, resolved, notes)
            if isinstance(query, str):
                rows = session.relation(query, **vars(resolved), **parameters)
            else:
                rows = query(session, resolved, notes)
            if isinstance(self.collector, ReportCollector):
                return self.collector(rows, _about(session, resolved, notes, rows, self.collector.shown)), notes
            return self.collector(rows), notes

        return self.add_notes(*answer(limited(self.store, options), work, advice))


def _about(session: Session, options: QuestionOptions, notes: list[Note], rows: Relation, shown: range) -> About:
    """Describe the model and the question. For findings that are shown, add their comparisons and the bundles."""
    found = session.relation("FROM {{rrsql.models}} WHERE model = {{the_model}}", model=options.model)
    (status,) = found.to_arrow_table().to_pylist()
    reading = json.loads(models.get(session, options.model).definition.reading)
    run = min_counts.kept_runs(session, options.model)[0]
    totals = {name: getattr(run, name) for name in TOTALS}
    about = About(status, reading, options, [note.text for note in notes], totals=totals)
    if shown and "all_count" in rows.columns:
        return replace(about, links=bundles.links_of(session, run.run)) if run.has_worth else about
    if not (shown and options.basis == "findings" and "baseline" in rows.columns):
        return about
    allows_for_size = options.size_test and not run.predates_size_test
    return replace(
        about,
        comparisons=_comparisons(session, run.run, rows, shown),
        bundles=bundles.of_run(session, run.run) if allows_for_size and not run.targets else [],
        allows_for_size=allows_for_size,
    )


def _comparisons(session: Session, run: int, findings: Relation, places: range) -> list[Comparison]:
    """Return, for each finding at these positions, the baskets that its baseline is measured on."""
    import pyarrow as pa

    found = findings.limit(len(places), places.start).to_arrow_table()
    comparisons = [Comparison()] * len(found)
    with registered(session.connection, found.append_column("place", pa.array(range(len(found)), pa.int64()))) as view:
        for place, *facts in session.rows(script("queries/comparisons", found=view), run=run):
            comparisons[place] = Comparison(*facts)
    return comparisons
