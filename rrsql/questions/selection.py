"""The queries that list rules, from checked options. Only names that rrsql knows enter their text."""

from collections.abc import Mapping
from typing import Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.questions.measures import COLUMNS, FROM_COUNTS
from rrsql.store.scripts import compose, script
from rrsql.store.session import Relation, Session

BASES = {
    "rr": "{{rrsql.representative_rules}}($model, $confidence, {{run}})",
    "bstar": "{{rrsql.bstar_rules}}($model, $confidence, {{run}})",
    "genrr": "{{rrsql.genrr_rules}}($model, $confidence, {{run}})",
    "mnr": "{{rrsql.mnr_rules}}($model, $confidence, {{run}})",
    "dg": "{{rrsql.dg_rules}}($model, {{run}})",
    "all": "{{rrsql.all_rules}}($model, $confidence, {{run}}, antecedent_has := $antecedent, "
    "consequent_has := $consequent, without_items := $without, max_size := $max_size, max_rules := $max_rules)",
}

_TARGET = "FROM {{rrsql.target_rules}}($model, {{target}}, $confidence)"

_RUNGS = (1, 0.995, 0.99, 0.98, 0.97, 0.95, 0.92, 0.9, 0.85, 0.8, 0.7, 0.6, 0.4, 0.2)
_SLOW_MEASURES = ("width", "boost")


def rules(asked: Mapping[str, Any]) -> str:
    basis, targets, sort, by_boost = asked["basis"], asked["target"], asked["sort"], asked["min_boost"] is not None
    if targets and basis not in ("rr", "all"):
        raise UsageError(f"--target has rules of its own, and does not go with --basis {basis}. Try --then.")
    columns = dict.fromkeys([*COLUMNS, *asked["measure"], *filter(None, [sort]), *["boost"] * by_boost])
    limit_first = asked["limit"] is not None and not by_boost and sort not in _SLOW_MEASURES
    order = script("parts/first_rules", sort=_key(sort))
    return script(
        "queries/rules",
        basis=_of_targets(targets) if targets else _call(basis),
        measured="{{rrsql.with_measures}}($model, 'filtered')" if columns.keys() & FROM_COUNTS else "filtered",
        early_limit=order if limit_first and columns.keys() & _SLOW_MEASURES else "",
        widened="{{rrsql.with_width}}($model, 'measured', $basis = 'bstar')" if "width" in columns else "measured",
        boosted="{{rrsql.with_boost}}($model, 'widened', $basis = 'bstar')" if "boost" in columns else "widened",
        boost_suffices="boost >= $min_boost" if by_boost else "true",
        columns=", ".join(columns),
        first_rules=order,
    )


def _key(sort: str | None) -> str:
    if sort in COLUMNS[:2]:
        return f"list_transform({sort}, lambda name: encode(name)) ASC,"
    return f"{sort} DESC NULLS LAST," if sort else ""


def _of_targets(targets: list[str]) -> str:
    places = sorted({targets.index(target) + 1 for target in targets})
    return f"({' UNION ALL '.join(compose(_TARGET, target=f'($target::VARCHAR[])[{at}]') for at in places)})"


def listed(sql: str, session: Session, asked: dict[str, Any]) -> Relation:
    """Runs the query of `rules`.

    At a higher confidence, mnr and all are just the top of their list. So with a limit they are tried at ever lower
    ones, until enough rules turn up.
    """
    if asked["basis"] in ("mnr", "all") and asked["limit"] is not None and asked["sort"] in (None, "confidence"):
        for rung in (rung for rung in _RUNGS if rung > asked["confidence"] and not asked["target"]):
            top = session.relation(sql, **asked | {"confidence": rung})
            if len(top) == asked["limit"]:
                return top
    return session.relation(sql, **asked)


def narrowing(asked: Mapping[str, Any]) -> str:
    """What would make this question of `rules` less work."""
    ways = [f"a higher {option('confidence')}"] * (asked["confidence"] is not None)
    by_boost = asked["min_boost"] is not None or asked["sort"] in _SLOW_MEASURES
    if by_boost or asked["basis"] == "all" or set(asked["measure"]) & set(_SLOW_MEASURES):
        ways.append("the filters " + ", ".join(map(option, ("antecedent", "consequent", "without", "max_size"))))
    advice = f"Narrow it with {' or '.join(ways)}." if ways else ""
    if by_boost:
        advice += f" Width and boost are slow: {option('sort', 'lift')} is not."
    if asked["basis"] == "all":
        advice += f" Or raise {option('max_rules')}."
    if asked["basis"] in ("mnr", "all"):
        advice += f" {option('basis', 'rr')} covers them all."
    return advice.strip()


def diff(basis: str) -> str:
    return script("queries/diff", later=_call(basis), earlier=_call(basis, runs_ago=1))


def _call(basis: str, runs_ago: int = 0) -> str:
    return compose(BASES[basis], run=f"runs_ago := {runs_ago:d}")
