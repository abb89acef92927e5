"""Lists a model's bundles, which are groups of items in which every two are joined by a finding."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rrsql.calls import command, question
from rrsql.errors import NotFoundError
from rrsql.question_options import QuestionOptions
from rrsql.questions import min_counts, money
from rrsql.questions.limits import Rows
from rrsql.questions.notes import NO_RULES, Note
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script
from rrsql.thresholds import ALPHA

if TYPE_CHECKING:
    from rrsql.questions.query_runner import Asker

SORTS = ("excess", "count", "value")


def ask(asker: "Asker[Rows]", options: QuestionOptions) -> Rows:
    return asker.ask(_list_bundles, replace(options, needs="every item"), resolve=None)


def _list_bundles(session: Session, options: QuestionOptions, notes: list[Note]) -> Relation:
    run = min_counts.kept_runs(session, options.model)[0]
    if run.predates_size_test:
        raise NotFoundError(
            f'run {run.run} of "{options.model}" is of an earlier release, and has no bundles. '
            f"{command('refresh')} adds them."
        )
    money.check(run, options)
    if run.productive_min_count > run.min_count:
        notes.append(
            Note(f"Rarer links are left out: run {run.run} keeps those of count {run.productive_min_count:,} up.")
        )
    found = session.relation(script("queries/bundles"), **vars(options), run=run.run)
    if options.limit != 0 and not len(found):
        notes.append(NO_RULES if run.max_size == 1 else _why_no_bundles(options.item, run.productive_min_count))
    notes += money.notes_on(found, run, options)
    return found


def of_run(session: Session, run: int) -> list[dict[str, Any]]:
    """Return all the bundles of a run, the one with the strongest link first."""
    found = session.relation(script("queries/bundles"), run=run, item=[], sort=None, limit=None)
    return list(found.to_arrow_table().to_pylist())


def links_of(session: Session, run: int) -> list[dict[str, Any]]:
    """Return the strongest link of each bundle of a run, in no order."""
    return list(session.relation(script("queries/bundle_links"), run=run, alpha=ALPHA).to_arrow_table().to_pylist())


def _why_no_bundles(items: list[str], min_count: int) -> Note:
    if items:
        held, instead = "this item" if len(items) == 1 else "all of these items", question("findings", {"item": items})
        return Note(f"No bundle has {held}. An item is in one at most, so see also: {instead}")
    often = f" that are together in {min_count:,} or more baskets" * (min_count > 1)
    return Note(
        f"No bundles: no two items{often} are linked by more than chance and basket size could explain. "
        f"The findings say if size has ruled any out: {question('findings', {})}"
    )
