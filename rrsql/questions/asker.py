"""Runs a question's query on one model, and hands the rows to a collector."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

from rrsql.outputs.about import About
from rrsql.outputs.sentences import Comparison
from rrsql.question_options import QuestionOptions
from rrsql.questions import bundles, item_names, support_levels
from rrsql.questions.limits import Advice, Rows, answer, limited
from rrsql.questions.notes import Note, log_notes
from rrsql.store.access import Store
from rrsql.store.sql.session import Relation, Session, registered
from rrsql.store.sql.templates import script
from rrsql.store.tables import models

Collector = Callable[[Relation], Rows]
"""A collector fetches the rows while the database is held: as a frame, a page of JSON, or something to print."""

AddNotes = Callable[[Rows, list[Note]], Rows]
"""This kind of function passes a question's notes on to the user, and returns the collected rows."""

Query = str | Callable[[Session, QuestionOptions, list[Note]], Relation]
"""A query is SQL whose parameters are the question's options, or a function that returns the rows and may add notes."""

Resolve = Callable[[Session, QuestionOptions, list[Note]], QuestionOptions]
"""This kind of function returns the options as they apply to the stored run, as when a support becomes a min count."""


@dataclass(frozen=True)
class ReportCollector(Generic[Rows]):
    """This collector gets, besides the rows, an `About` that says what was mined and what was asked."""

    collect: Callable[[Relation, About], Rows]
    shown: range = range(0)
    """The findings at these positions are put into sentences or drawn, so their comparisons are looked up too."""

    def __call__(self, relation: Relation, about: About | None = None) -> Rows:
        return self.collect(relation, about or About())


@dataclass(frozen=True)
class Asker(Generic[Rows]):
    """An Asker runs questions on one model. The model's name may be None if the database has only one model."""

    store: Store
    name: str | None
    collector: Collector[Rows]
    add_notes: AddNotes[Rows] = log_notes

    def ask(
        self,
        query: Query,
        options: QuestionOptions,
        advice: Advice = str,
        resolve: Resolve | None = support_levels.with_min_count,
        *,
        allow_unknown: bool = False,
        **parameters: object,
    ) -> Rows:
        """Check the items that the options name, run the query within its limits, and return the collected rows.

        A question that takes no support passes None as `resolve`. Any `parameters` go to SQL beside the options.
        """

        def work(session: Session) -> tuple[Rows, list[Note]]:
            notes: list[Note] = []
            model = models.resolve(session, self.name)
            spellings = item_names.check(session, model, options.named_items(), allow_unknown=allow_unknown)
            resolved = options.for_model(model, spellings)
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
    about = About(status, reading, options, [note.text for note in notes])
    if not (shown and options.basis == "findings" and "baseline" in rows.columns):
        return about
    run = support_levels.kept_runs(session, options.model)[0]
    allows_for_size = options.size_test and not run.predates_size_test
    return replace(
        about,
        comparisons=_comparisons(session, run.run, rows, shown),
        bundles=bundles.of_run(session, run.run) if allows_for_size else [],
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
