"""Lists the rules that changed between a model's last two runs, and says why they changed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rrsql.calls import option, question
from rrsql.errors import NotFoundError, UsageError
from rrsql.question_options import QuestionOptions
from rrsql.questions import min_counts, rule_queries
from rrsql.questions.limits import Rows
from rrsql.questions.min_counts import KeptRun
from rrsql.questions.notes import Note, filtered_basis_warning
from rrsql.questions.query_runner import Asker
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script

_REASONS = {
    "support": "frequent in only one run",
    "confidence": "confident enough in only one run",
    "productive": "frequent and above all simpler rules in only one run",
    "basis": "holds in both runs, and only its place in the basis changed",
    "significance": "frequent in both runs, but listed in only one",
}

_SAME_ITEMS = "list_sort(list_transform(antecedent || consequent, lambda item: encode(item))), count(*) AS rules"


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Return the rules that differ between the model's last two runs. The confidence is checked here."""
    options = replace(options, confidence=rule_queries.confidence_of(options.basis, options.confidence))
    advice = f"Raise {option('confidence')} or {option('support')}, or choose a smaller {option('basis')}."
    return asker.ask(partial(_changes, _sql(options), options), options, lambda: advice, _for_both_runs)


def _for_both_runs(session: Session, options: QuestionOptions, notes: list[Note]) -> QuestionOptions:
    """Return options for comparing two runs: the later's min count, and no basket-size test if either predates it."""
    runs = min_counts.kept_runs(session, options.model)[:2]
    if options.basis == "findings" and any(run.predates_size_test for run in runs):
        options = replace(options, size_test=False)
    return replace(options, min_count=min_counts.min_count_in(runs[0], options, notes))


def _sql(options: QuestionOptions) -> str:
    basis, sort, of_findings = options.basis, options.sort, options.basis == "findings"
    columns = rule_queries.columns_of(basis)
    if sort and sort not in (sorts := [*columns, *["news"] * of_findings]):
        raise UsageError(f"a diff is sorted by one of {', '.join(sorts)}, not by {sort}.")
    first = "borderline ASC," if sort == "news" else rule_queries.sort_key(sort, f"coalesce({sort}, previous.{sort})")
    previous = [f"previous.{name} AS previous_{name}" for name in ("count", "confidence", *["excess"] * of_findings)]
    by_change = "abs(coalesce(excess, 0) - coalesce(previous.excess, 0)) DESC," * of_findings
    return script(
        "queries/diff",
        later=rule_queries.macro_call(basis),
        earlier=rule_queries.macro_call(basis, "runs_ago := 1, min_count := $earlier_min_count"),
        columns=", ".join([*columns, *previous]),
        further_columns=script("parts/both_runs_columns") * of_findings,
        further_join=script("parts/both_runs") * of_findings,
        sort=first + by_change,
    )


def _changes(
    sql: str, given: QuestionOptions, session: Session, options: QuestionOptions, notes: list[Note]
) -> Relation:
    """Return the rules that differ between the last two runs, with notes. Each run applies `given`'s support anew."""
    later, *others = min_counts.kept_runs(session, options.model)
    if not others:
        raise NotFoundError(
            f'"{options.model}" keeps only one run. Refresh it after a change, with {option("keep_runs")} 2 or more.'
        )
    if others[0].scope != later.scope:
        kinds = (f"the {run.scope}" if run.scope.is_limited else "all rules" for run in (others[0], later))
        raise UsageError(
            f"run {others[0].run} has {next(kinds)}, and run {later.run} {next(kinds)}, so they cannot be compared. "
            "The next run can be."
        )
    earlier, before = others[0], min_counts.min_count_in(others[0], given, notes)
    changes = session.relation(
        sql,
        **vars(options),
        later_run=later.run,
        earlier_run=earlier.run,
        earlier_min_count=before,
        has_targets=bool(later.targets),
        gamma=1 if options.basis == "dg" else options.confidence or 0,
        last_reason="significance" if options.basis == "findings" else "basis",
    )
    totals = changes.aggregate("change, reason, count(*)").fetchall()
    notes.append(_totals(later, earlier, Counter({(change, reason): rules for change, reason, rules in totals})))
    if options.basis == "findings":
        notes += _about_findings(changes, later, options.model)
    if before != options.min_count:
        moved = f"The min count moved from {before:,} to {options.min_count:,}, which by itself adds or removes rules."
        higher = option("min_count", max(before, options.min_count or 0))
        notes.append(Note(f"{moved} {higher} compares the runs at the same one.", is_summary=True))
    if options.basis == "findings" and given.size_test:
        notes += _about_size_tests(earlier, later)
    notes += filtered_basis_warning(options, in_diff=True)
    return changes if options.limit is None else changes.limit(options.limit)


def _totals(later: KeptRun, earlier: KeptRun, totals: Counter[tuple[str, str | None]]) -> Note:
    def both(*reasons: str) -> str:
        return ", ".join(f"{sum(totals[kind, why] for why in reasons):,} {kind}" for kind in ("added", "removed"))

    lines = [
        f"From run {earlier.run} ({earlier.baskets:,} baskets) to run {later.run} ({later.baskets:,}): "
        f"{both(*_REASONS)}, {totals['changed', None]:,} changed."
    ]
    present = {reason for _, reason in totals}
    lines += [f"  {why}: {both(why)} ({meaning})" for why, meaning in _REASONS.items() if why in present]
    return Note("\n".join(lines), is_summary=True)


def _about_findings(changes: Relation, later: KeptRun, model: str) -> Iterator[Note]:
    """Yield the notes on the findings that came or went without much change, and on where to see when they moved."""
    if borderline := len(changes.filter("borderline")):
        which = f"{borderline:,} of those added or removed {'is' if borderline == 1 else 'are'} borderline"
        yield Note(f"{which}: the link is in both runs, and only crossed the line.", is_summary=True)
    if turned := len(changes.aggregate(_SAME_ITEMS).filter("rules = 2")):
        why = "the same items were a finding before, with another consequent"
        yield Note(f"{turned:,} of those added only turned round: {why}.", is_summary=True)
    if later.first_date and later.last_date:
        by = "month" if (later.last_date - later.first_date).days > 90 else "week"
        asked = question("breakdown", {"by": by, "differences": True}, model)
        yield Note(f"To see when a finding changed by more than chance: {asked}", is_summary=True)


def _about_size_tests(earlier: KeptRun, later: KeptRun) -> list[Note]:
    if earlier.predates_size_test or later.predates_size_test:
        old = "Both runs are" if later.predates_size_test else f"Run {earlier.run} is"
        return [Note(f"{old} of an earlier release, so the two are compared without the size test.", is_summary=True)]
    if earlier.size_test_applies == later.size_test_applies:
        return []
    text = (
        f"Only in run {(later if later.size_test_applies else earlier).run} do the baskets' sizes vary enough to need "
        f"the size test, which by itself adds or removes findings. {option('size_test', False)} leaves it out of both."
    )
    return [Note(text, is_summary=True)]
