"""The queries that list rules, from checked options. Only names that rrsql knows enter their text."""

from collections.abc import Mapping
from typing import Any

from rrsql.errors import UsageError
from rrsql.questions.measures import COLUMNS, FROM_COUNTS
from rrsql.store.scripts import compose, script

BASES = {
    "rr": "{{rrsql.representative_rules}}($model, $confidence, {{run}})",
    "bstar": "{{rrsql.bstar_rules}}($model, $confidence, {{run}})",
    "genrr": "{{rrsql.genrr_rules}}($model, $confidence, {{run}})",
    "mnr": "{{rrsql.mnr_rules}}($model, $confidence, {{run}})",
    "dg": "{{rrsql.dg_rules}}($model, {{run}})",
    "all": "{{rrsql.all_rules}}($model, $confidence, {{run}}, antecedent_has := $antecedent, "
    "consequent_has := $consequent, without_items := $without, max_size := $max_size, max_rules := $max_rules)",
}

_TARGET = "{{rrsql.target_rules}}($model, $target, $confidence)"


def rules(asked: Mapping[str, Any]) -> str:
    basis, target, sort, by_boost = asked["basis"], asked["target"], asked["sort"], asked["min_boost"] is not None
    if target is not None and basis not in ("rr", "all"):
        raise UsageError(f"--target has rules of its own, and does not go with --basis {basis}. Try --then.")
    columns = dict.fromkeys([*COLUMNS, *asked["measure"], *filter(None, [sort]), *["boost"] * by_boost])
    return script(
        "queries/rules",
        basis=_call(basis) if target is None else _TARGET,
        measured="{{rrsql.with_measures}}($model, 'filtered')" if columns.keys() & FROM_COUNTS else "filtered",
        widened="{{rrsql.with_width}}($model, 'measured', $basis = 'bstar')" if "width" in columns else "measured",
        boosted="{{rrsql.with_boost}}($model, 'widened', $basis = 'bstar')" if "boost" in columns else "widened",
        boost_suffices="boost >= $min_boost" if by_boost else "true",
        columns=", ".join(columns),
        sort=f"{sort} {'ASC' if sort in COLUMNS[:2] else 'DESC'}," if sort else "",
    )


def diff(basis: str) -> str:
    return script("queries/diff", later=_call(basis), earlier=_call(basis, runs_ago=1))


def _call(basis: str, runs_ago: int = 0) -> str:
    return compose(BASES[basis], run=f"runs_ago := {runs_ago:d}")
