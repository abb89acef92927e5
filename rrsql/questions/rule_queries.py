"""The queries that list rules, from checked options. Only names that rrsql knows enter their text."""

from collections.abc import Mapping
from typing import Any

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.questions import notes as noting
from rrsql.questions import support_levels
from rrsql.questions.measures import COLUMNS, FROM_COUNTS, MEASURES, OF_PRODUCTIVE
from rrsql.questions.notes import Note
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import compose, script

BASES = {
    "rr": "{{rrsql.representative_rules}}($model, $confidence, {{run}})",
    "bstar": "{{rrsql.bstar_rules}}($model, $confidence, {{run}})",
    "genrr": "{{rrsql.genrr_rules}}($model, $confidence, {{run}})",
    "mnr": "{{rrsql.mnr_rules}}($model, $confidence, {{run}})",
    "dg": "{{rrsql.dg_rules}}($model, {{run}})",
    "productive": "{{rrsql.productive_rules}}($model, $confidence, {{run}})",
    "all": "{{rrsql.all_rules}}($model, $confidence, {{run}}, antecedent_has := $antecedent, "
    "consequent_has := $consequent, without_items := $without, max_size := $max_size, max_rules := $max_rules)",
}

_FINDINGS = (
    "(FROM {{rrsql.findings}}($model, $alpha, {{run}}, antecedent_has := $antecedent, consequent_has := $consequent, "
    "min_lift := $min_lift, size_test := {{size_test}}) WHERE confidence >= coalesce($confidence::DOUBLE, 0))"
)
"""It is listed as a basis is, under the name findings."""

_TARGET = "FROM {{rrsql.target_rules}}($model, {{target}}, $confidence, min_count := $min_count)"
_NOVELTY = "($model, '{{rules}}', $basis = 'bstar', min_count := $min_count)"

_RUNGS = (1, 0.995, 0.99, 0.98, 0.97, 0.95, 0.92, 0.9, 0.85, 0.8, 0.7, 0.6, 0.4, 0.2)
_SLOW_MEASURES = ("width", "boost")


def rules(asked: Mapping[str, Any]) -> str:
    basis, targets, sort, by_boost = asked["basis"], asked["target"], asked["sort"], asked["min_boost"] is not None
    if targets and basis not in ("rr", "all"):
        raise UsageError(
            f"{option('target')} has rules of its own, and does not go with {option('basis', basis)}. "
            f"Try {option('consequent')}."
        )
    measures = [*asked["measure"], *OF_PRODUCTIVE * (basis == "productive" and set(MEASURES) <= set(asked["measure"]))]
    columns = dict.fromkeys([*columns_of(basis), *measures, *filter(None, [sort]), *["boost"] * by_boost])
    if basis not in ("productive", "findings") and (foreign := [name for name in OF_PRODUCTIVE if name in columns]):
        raise UsageError(f"only findings and the rules of {option('basis', 'productive')} have {foreign[0]}.")
    limit_first = asked["limit"] is not None and not by_boost and sort not in _SLOW_MEASURES
    order = script("parts/first_rules", sort=sort_key(sort, sort) + "excess DESC," * (basis == "findings"))
    return script(
        "queries/rules",
        basis=_of_targets(targets) if targets else call_of(basis),
        measured="{{rrsql.with_measures}}($model, 'filtered')" if columns.keys() & FROM_COUNTS else "filtered",
        early_limit=order if limit_first and columns.keys() & _SLOW_MEASURES else "",
        widened=compose("{{rrsql.with_width}}" + _NOVELTY, rules="measured") if "width" in columns else "measured",
        boosted=compose("{{rrsql.with_boost}}" + _NOVELTY, rules="widened") if "boost" in columns else "widened",
        boost_suffices="boost >= $min_boost" if by_boost else "true",
        columns=", ".join(columns),
        first_rules=order,
    )


def columns_of(basis: str) -> tuple[str, ...]:
    return COLUMNS + OF_PRODUCTIVE if basis == "findings" else COLUMNS


def call_of(basis: str, run: str = "min_count := $min_count", size_test: str = "$size_test") -> str:
    return compose(BASES.get(basis, _FINDINGS), run=run, size_test=size_test)


def sort_key(sort: str | None, value: str | None) -> str:
    """The best first: a key of ORDER BY and a comma, or nothing. `value` is the SQL of a number."""
    if sort in COLUMNS[:2]:
        return f"list_transform({sort}, lambda name: encode(name)) ASC,"
    return f"{value} {'ASC' if sort == 'p_value' else 'DESC'} NULLS LAST," if sort else ""


def _of_targets(targets: list[str]) -> str:
    places = sorted({targets.index(target) + 1 for target in targets})
    return f"({' UNION ALL '.join(compose(_TARGET, target=f'($target::VARCHAR[])[{at}]') for at in places)})"


def listed(sql: str, session: Session, asked: dict[str, Any], notes: list[Note]) -> Relation:
    """Runs the query of `rules`.

    At a higher confidence, mnr and all are just the top of their list. So with a limit they are tried at ever lower
    ones, until enough rules turn up.
    """
    notes += _caveats(session, asked)
    if asked["basis"] in ("mnr", "all") and asked["limit"] is not None and asked["sort"] in (None, "confidence"):
        for rung in (rung for rung in _RUNGS if rung > asked["confidence"] and not asked["target"]):
            top = session.relation(sql, **asked | {"confidence": rung})
            if len(top) == asked["limit"]:
                return top
    found = session.relation(sql, **asked)
    if asked["basis"] == "findings":
        notes += _about_findings(session, asked, found)
    return found


def _about_findings(session: Session, asked: dict[str, Any], found: Relation) -> list[Note]:
    """Return the notes that say why there are no findings, and what the size test has left out."""
    run, kept, explained, notes = support_levels.kept_runs(session, asked["model"])[0], 0, 0, []
    if asked["size_test"] and not run.predates_size_test:
        ((kept, every),) = session.rows(_count_findings(asked), **asked, run=run.run)
        explained = every - kept
    if asked["limit"] != 0 and not (kept or len(found)):
        narrowed = session.rows(script("queries/any_finding"), **asked | {"min_count": run.productive_min_count})
        notes.append(noting.no_findings(asked, narrowed=bool(narrowed), by_size=bool(explained)))
    if explained:
        notes.append(noting.explained_by_size(explained))
    if asked["size_test"] and run.predates_size_test:
        notes.append(noting.not_size_tested(run.run))
    return notes


def _count_findings(asked: Mapping[str, Any]) -> str:
    """Return the query for the number of findings with the size test and without it, the quick one where it will do."""
    if asked["alpha"] < 1 and not noting.filters_in(asked):
        return script("queries/count_all_findings")
    return script("queries/count_findings", tested=call_of("findings"), untested=call_of("findings", size_test="false"))


def _caveats(session: Session, asked: Mapping[str, Any]) -> list[Note]:
    if asked["target"]:
        common = session.rows(script("queries/common_targets"), **asked)
        return [noting.trivial_target(item, share) for item, share in common]
    return noting.hidden_by_cover(asked)


def narrowing(asked: Mapping[str, Any]) -> str:
    """What would make this question of `rules` less work."""
    thresholds = ["confidence"] * (asked["confidence"] is not None) + ["support"]
    ways = [f"a higher {' or '.join(map(option, thresholds))}"]
    by_boost = asked["min_boost"] is not None or asked["sort"] in _SLOW_MEASURES
    if by_boost or asked["basis"] == "all" or set(asked["measure"]) & set(_SLOW_MEASURES):
        ways.append("the filters " + ", ".join(map(option, ("antecedent", "consequent", "without", "max_size"))))
    advice = f"Narrow it with {', or '.join(ways)}."
    if by_boost:
        advice += f" Width and boost are slow: {option('sort', 'lift')} is not."
    if asked["basis"] == "all":
        advice += f" Or raise {option('max_rules')}."
    if asked["basis"] in ("mnr", "all"):
        advice += f" {option('basis', 'rr')} covers them all."
    return advice.strip()
