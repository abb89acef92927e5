"""What is said beside an answer, where the rows alone could mislead."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rrsql.calls import command, is_given, option, question
from rrsql.outputs.about import FILTERS
from rrsql.questions.limits import Rows

log = logging.getLogger("rrsql")


@dataclass(frozen=True)
class Note:
    text: str
    opens: bool = False
    """It sums up the rows, and so comes before them."""


def logged(rows: Rows, notes: list[Note]) -> Rows:
    for note in notes:
        log.log(logging.INFO if note.opens else logging.WARNING, note.text)
    return rows


def filters_in(asked: Mapping[str, Any]) -> dict[str, Any]:
    return {name: asked[name] for name in FILTERS if is_given(asked[name])}


def hidden_by_cover(asked: Mapping[str, Any], *, in_diff: bool = False) -> list[Note]:
    """One note if the question filters a basis, and otherwise none."""
    filters = filters_in(asked)
    if not filters or asked["basis"] in ("all", "productive", "findings"):
        return []
    instead = question("diff", {"findings": True} | filters) if in_diff else question("findings", filters)
    return [
        Note(
            "A filter on a basis can hide a rule that another rule covers. "
            f"Findings are filtered with no such loss: {instead}"
        )
    ]


def trivial_target(item: str, share: float) -> Note:
    return Note(
        f'"{item}" is in {share:.1%} of all baskets, which meets the confidence, so its only minimal rule has an empty '
        f"antecedent. For what makes it likelier, ask for findings: {question('findings', {'consequent': [item]})}"
    )


def explained_by_size(links: int) -> Note:
    return Note(
        f"Left out: {links:,} link{'s' * (links > 1)} that basket size could explain, as large baskets hold more of "
        f"everything. Asking with {option('size_test', False)} keeps {'them' if links > 1 else 'it'}."
    )


def not_size_tested(run: int) -> Note:
    return Note(
        f"Run {run} is of an earlier release, so these findings do not allow for basket size, and many may be no more "
        f"than that. {command('refresh')} adds the size test and bundles."
    )


def no_findings(asked: Mapping[str, Any], *, narrowed: bool, by_size: bool) -> Note:
    if narrowed:
        return Note("No findings here: the model has some, but none that passes these filters and thresholds.")
    none = f"stronger than chance{' and basket size' * by_size} could make it ({option('alpha', asked['alpha'])})"
    if asked["min_count"] == 1:
        return Note(f"No findings: no link between these items is {none}. More baskets may show some.")
    return Note(
        f"No findings: no link that is in {asked['min_count']:,} or more baskets is {none}. "
        "Mining at a lower support, or more baskets, may show some."
    )
