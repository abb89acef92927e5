"""Which rules are wanted, and the query that gives them. Only names from this module enter its text."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from rrsql.arguments import Names, gamma, names_in, row_limit
from rrsql.errors import UsageError
from rrsql.store.scripts import script
from rrsql.thresholds import Share, whole

MAX_RULES = 1_000_000

BASES = {
    "rr": "rrsql.representative_rules($model, $confidence",
    "bstar": "rrsql.bstar_rules($model, $confidence",
    "genrr": "rrsql.genrr_rules($model, $confidence",
    "mnr": "rrsql.mnr_rules($model, $confidence",
    "dg": "rrsql.dg_rules($model",
    "all": "rrsql.all_rules($model, $confidence, antecedent_has := $antecedent, consequent_has := $consequent, "
    "without_items := $without, max_size := $max_size, max_rules := $max_rules",
}
"""Each call, up to its last argument."""

_TARGET = "rrsql.target_rules($model, $target, $confidence"

COLUMNS = ("antecedent", "consequent", "count", "antecedent_count", "consequent_count", "support", "confidence", "lift")

_FROM_COUNTS = ("leverage", "conviction", "jaccard", "kulczynski", "certainty", "zhang", "chi_squared")
MEASURES = ("lift", *_FROM_COUNTS, "width", "boost")


@dataclass(frozen=True)
class Selection:
    call: str
    measures: list[str]
    sort: str | None
    values: dict[str, Any]

    def rules(self) -> str:
        steps = [script("queries/filtered_rules").replace("BASIS", f"{self.call})")]
        if set(self.measures) & set(_FROM_COUNTS):
            steps.append(f"FROM rrsql.with_measures($model, 'step{len(steps) - 1}')")
        for novelty in ("width", "boost"):
            if novelty in self.measures:
                steps.append(f"FROM rrsql.with_{novelty}($model, 'step{len(steps) - 1}', closure_based := $closed)")
        first = f"{self.sort} {'ASC' if self.sort in COLUMNS[:2] else 'DESC'}, " if self.sort else ""
        return f"""
            WITH {", ".join(f"step{at} AS ({step})" for at, step in enumerate(steps))}
            SELECT {", ".join((*COLUMNS, *self.measures))} FROM step{len(steps) - 1}
            {"" if self.values["min_boost"] is None else "WHERE boost >= $min_boost"}
            ORDER BY {first}confidence DESC, count DESC, antecedent, consequent
            LIMIT $limit"""

    def diff(self) -> str:
        sql = script("queries/diff")
        return sql.replace("LATER", f"{self.call})").replace("EARLIER", f"{self.call}, runs_ago := 1)")


def select(
    confidence: Share | None,
    basis: str = "rr",
    *,
    target: str | int | None = None,
    antecedent: Names = None,
    consequent: Names = None,
    item: Names = None,
    without: Names = None,
    max_size: int | None = None,
    min_lift: float | None = None,
    min_boost: float | None = None,
    measure: Names = None,
    sort: str | None = None,
    limit: int | None = None,
    max_rules: int = MAX_RULES,
) -> Selection:
    _one_of(basis, tuple(BASES), "basis")
    if target is not None and basis not in ("rr", "all"):
        raise UsageError(f"--target has rules of its own, and does not go with --basis {basis}. Try --then.")
    measures = [name for asked in names_in(measure) for name in (MEASURES if asked == "all" else [asked])]
    for name in measures:
        _one_of(name, (*MEASURES, "all"), "a measure")
    if sort is not None:
        _one_of(sort, (*COLUMNS, *MEASURES[1:]), "sort")
    measures += [*filter(None, [sort]), *["boost"] * (min_boost is not None)]
    values = {
        "confidence": None if basis == "dg" else gamma(confidence),
        "closed": basis == "bstar",
        "target": None if target is None else names_in([target])[0],
        "antecedent": names_in(antecedent),
        "consequent": names_in(consequent),
        "item": names_in(item),
        "without": names_in(without),
        "max_size": None if max_size is None else whole(max_size, "max size"),
        "min_lift": _bound(min_lift, "min lift"),
        "min_boost": _bound(min_boost, "min boost"),
        "limit": row_limit(limit),
        "max_rules": whole(max_rules, "max rules"),
    }
    extra = [name for name in dict.fromkeys(measures) if name not in COLUMNS]
    return Selection(BASES[basis] if target is None else _TARGET, extra, sort, values)


def _one_of(value: object, allowed: tuple[str, ...], name: str) -> None:
    if value not in allowed:
        raise UsageError(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")


def _bound(value: object, name: str) -> float | None:
    if value is not None and (not isinstance(value, numbers.Real) or math.isnan(value) or value < 0):
        raise UsageError(f"{name} must be a number, 0 or more, not {value!r}.")
    return None if value is None else float(value)
