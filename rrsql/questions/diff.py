"""What changed between a model's last two runs, and why."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from rrsql.calls import option
from rrsql.errors import NotFoundError, UsageError
from rrsql.questions import rule_queries, support_levels
from rrsql.questions.notes import Note, hidden_by_cover
from rrsql.questions.support_levels import KeptRun
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import script

_REASONS = {
    "support": "frequent in only one run",
    "confidence": "confident enough in only one run",
    "basis": "holds in both runs, and only its place in the basis changed",
    "significance": "frequent in both runs, but listed in only one",
}

_SAME_ITEMS = "list_sort(list_transform(antecedent || consequent, lambda item: encode(item))), count(*) AS rules"


def query(asked: Mapping[str, Any]) -> str:
    basis, sort, of_findings = asked["basis"], asked["sort"], asked["basis"] == "findings"
    columns = rule_queries.columns_of(basis)
    if sort and sort not in columns:
        raise UsageError(f"a diff is sorted by one of {', '.join(columns)}, not by {sort}.")
    previous = [f"previous.{name} AS previous_{name}" for name in ("count", "confidence", *["excess"] * of_findings)]
    by_change = "abs(coalesce(excess, 0) - coalesce(previous.excess, 0)) DESC," * of_findings
    return script(
        "queries/diff",
        later=rule_queries.call_of(basis),
        earlier=rule_queries.call_of(basis, "runs_ago := 1, min_count := $earlier_min_count"),
        columns=", ".join([*columns, *previous]),
        sort=rule_queries.sort_key(sort, f"coalesce({sort}, previous.{sort})") + by_change,
    )


def listed(sql: str, given: Mapping[str, Any], session: Session, asked: dict[str, Any], notes: list[Note]) -> Relation:
    """`given` has the support as it was asked for, which means a min count of its own in each run."""
    later, *others = support_levels.kept_runs(session, asked["model"])
    if not others:
        raise NotFoundError(
            f'"{asked["model"]}" keeps only one run. Refresh it after a change, with {option("keep_runs")} 2 or more.'
        )
    earlier, before = others[0], support_levels.min_count_in(others[0], given, notes)
    if asked["basis"] == "findings" and asked["size_test"]:
        asked["size_test"] = not (earlier.predates_size_test or later.predates_size_test)
        caveats = _about_size_tests(earlier, later)
    else:
        caveats = []
    changes = session.relation(
        sql,
        **asked,
        later_run=later.run,
        earlier_run=earlier.run,
        earlier_min_count=before,
        gamma=1 if asked["basis"] == "dg" else asked["confidence"] or 0,
        last_reason="significance" if asked["basis"] == "findings" else "basis",
    )
    totals = changes.aggregate("change, reason, count(*)").fetchall()
    notes.append(_totals(later, earlier, Counter({(change, reason): rules for change, reason, rules in totals})))
    if asked["basis"] == "findings" and (turned := len(changes.aggregate(_SAME_ITEMS).filter("rules = 2"))):
        notes.append(_turned(turned))
    if before != asked["min_count"]:
        notes.append(_moved(before, asked["min_count"]))
    notes += caveats + hidden_by_cover(asked, in_diff=True)
    return changes if asked["limit"] is None else changes.limit(asked["limit"])


def _totals(later: KeptRun, earlier: KeptRun, totals: Counter[tuple[str, str | None]]) -> Note:
    def both(*reasons: str) -> str:
        return ", ".join(f"{sum(totals[kind, why] for why in reasons):,} {kind}" for kind in ("added", "removed"))

    lines = [
        f"From run {earlier.run} ({earlier.baskets:,} baskets) to run {later.run} ({later.baskets:,}): "
        f"{both(*_REASONS)}, {totals['changed', None]:,} changed."
    ]
    present = {reason for _, reason in totals}
    lines += [f"  {why}: {both(why)} ({meaning})" for why, meaning in _REASONS.items() if why in present]
    return Note("\n".join(lines), opens=True)


def _about_size_tests(earlier: KeptRun, later: KeptRun) -> list[Note]:
    if earlier.predates_size_test or later.predates_size_test:
        old = "Both runs are" if later.predates_size_test else f"Run {earlier.run} is"
        return [Note(f"{old} of an earlier release, so the two are compared without the size test.", opens=True)]
    if earlier.size_test_applies == later.size_test_applies:
        return []
    text = (
        f"Only in run {(later if later.size_test_applies else earlier).run} do the baskets' sizes vary enough to need "
        f"the size test, which by itself adds or removes findings. {option('size_test', False)} leaves it out of both."
    )
    return [Note(text, opens=True)]


def _turned(pairs: int) -> Note:
    return Note(
        f"{pairs:,} of those added only turned round: the same items were a finding before, with another consequent.",
        opens=True,
    )


def _moved(before: int, after: int) -> Note:
    return Note(
        f"The min count moved from {before:,} to {after:,}, which by itself adds or removes rules. "
        f"{option('min_count', max(before, after))} compares the runs at the same one.",
        opens=True,
    )
