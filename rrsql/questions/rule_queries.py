"""Builds and runs the SQL that lists findings or rules. Users' values are bound, and never enter the SQL text."""

from dataclasses import replace
from functools import partial

from rrsql.calls import command, option, question
from rrsql.errors import UsageError
from rrsql.outputs.glossary import OF_MONEY
from rrsql.question_options import QuestionOptions
from rrsql.questions import min_counts, money
from rrsql.questions.limits import Rows
from rrsql.questions.measures import COLUMNS, FROM_COUNTS, MEASURES, OF_PRODUCTIVE
from rrsql.questions.notes import NO_RULES, Note, filtered_basis_warning, filters_in
from rrsql.questions.query_runner import Asker, TotalCollector
from rrsql.store.sql.session import Relation, Session
from rrsql.store.sql.templates import compose, script
from rrsql.thresholds import Share, share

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
    "min_lift := $min_lift, size_test := {{size_test}}) "
    "WHERE confidence >= coalesce($confidence::DOUBLE, 0) AND {{enough_customers}} AND {{among}})"
)
"""This SQL lists the findings, which the queries treat as one more basis under the name "findings"."""

_TARGET = "FROM {{rrsql.target_rules}}($model, {{target}}, $confidence, min_count := $min_count)"
_NOVELTY = "($model, '{{rules}}', $basis = 'bstar', min_count := $min_count)"

_TRIAL_CONFIDENCES = (1, 0.995, 0.99, 0.98, 0.97, 0.95, 0.92, 0.9, 0.85, 0.8, 0.7, 0.6, 0.4, 0.2)
_SLOW_MEASURES = ("width", "boost")


def ask(asker: Asker[Rows], options: QuestionOptions) -> Rows:
    """Return the findings, or the rules of a basis or a target. The confidence is checked here."""
    _columns(options)
    options = replace(options, confidence=confidence_of(options.basis, options.confidence))
    listing = partial(list_rules, with_total=isinstance(asker.collector, TotalCollector))
    return asker.ask(listing, options, partial(_advice, options))


def gamma(confidence: Share | None, name: str = "confidence") -> float:
    if confidence is None:
        raise UsageError("give a confidence, such as 0.8. `profile` helps to choose one, and `findings` needs none.")
    return float(share(confidence, name))


def confidence_of(basis: str, confidence: Share | None) -> float | None:
    if basis == "dg" or (confidence is None and basis in ("productive", "findings")):
        return None
    return gamma(confidence)


def _columns(options: QuestionOptions) -> list[str]:
    """Return the columns of the answer, and refuse options that do not go together."""
    basis, targets, sort, by_boost = options.basis, options.target, options.sort, options.min_boost is not None
    if targets and basis not in ("rr", "all"):
        raise UsageError(
            f"{option('target')} has rules of its own, and does not go with {option('basis', basis)}. "
            f"Try {option('consequent')}."
        )
    measures = [*options.measure, *OF_PRODUCTIVE * (basis == "productive" and set(MEASURES) <= set(options.measure))]
    if sort in OF_MONEY and basis != "findings":
        raise UsageError(f"only findings have {sort}.")
    asked = [*measures, *filter(None, [sort] * (sort not in OF_MONEY)), *["boost"] * by_boost]
    columns = dict.fromkeys([*columns_of(basis), *asked, *OF_MONEY * (basis == "findings")])
    if basis not in ("productive", "findings") and (foreign := [name for name in OF_PRODUCTIVE if name in columns]):
        raise UsageError(f"only findings and the rules of {option('basis', 'productive')} have {foreign[0]}.")
    return list(columns)


def rules_sql(options: QuestionOptions, source: str | None = None, *, with_total: bool = False) -> str:
    """Return the query for some rules or findings. They come from the basis's macro, unless a `source` is given."""
    basis, sort, by_boost, columns = options.basis, options.sort, options.min_boost is not None, _columns(options)
    limit_first = options.limit is not None and not by_boost and sort not in _SLOW_MEASURES
    order = script("parts/first_rules", sort=sort_key(sort, sort) + "excess DESC," * (basis == "findings"))
    # This needs all the rules in memory, as counting them does.
    lead = (sort or "confidence") if with_total and limit_first and basis != "findings" else None
    total = "count(*) OVER () AS total" if by_boost else "(SELECT count(*) FROM filtered) AS total"
    return script(
        "queries/rules",
        basis=source or (_target_rules_sql(options.target) if options.target else macro_call(basis)),
        may_lead=f"{lead} >= (SELECT list_min(max({lead}, $limit)) FROM filtered)" if lead in COLUMNS[2:] else "true",
        measured="{{rrsql.with_measures}}($model, 'contenders')" if {*columns} & {*FROM_COUNTS} else "contenders",
        early_limit=order if limit_first and {*columns} & {*_SLOW_MEASURES} else "",
        widened=compose("{{rrsql.with_width}}" + _NOVELTY, rules="measured") if "width" in columns else "measured",
        boosted=compose("{{rrsql.with_boost}}" + _NOVELTY, rules="widened") if "boost" in columns else "widened",
        boost_suffices="boost >= $min_boost" if by_boost else "true",
        columns=", ".join(columns + [total] * with_total),
        first_rules=order,
    )


def columns_of(basis: str) -> tuple[str, ...]:
    return COLUMNS + OF_PRODUCTIVE if basis == "findings" else COLUMNS


def macro_call(basis: str, run: str = "min_count := $min_count", size_test: str = "$size_test") -> str:
    return compose(BASES.get(basis, _FINDINGS), run=run, size_test=size_test)


def sort_key(sort: str | None, value: str | None) -> str:
    """Return the ORDER BY term, with a trailing comma, that sorts best first by the SQL `value`, or "" for no sort."""
    if sort in COLUMNS[:2]:
        return f"list_transform({sort}, lambda name: encode(name)) ASC,"
    return f"{value} {'ASC' if sort.endswith('p_value') else 'DESC'} NULLS LAST," if sort else ""


def _target_rules_sql(targets: list[str]) -> str:
    places = sorted({targets.index(target) + 1 for target in targets})
    return f"({' UNION ALL '.join(compose(_TARGET, target=f'($target::VARCHAR[])[{at}]') for at in places)})"


def list_rules(session: Session, options: QuestionOptions, notes: list[Note], *, with_total: bool = False) -> Relation:
    """Return the rules or findings that the options ask for, and add the notes that go with them.

    At a higher confidence, the bases mnr and all give just the top of their list. So with a limit they are tried at
    ever lower confidences, until enough rules turn up.
    """
    if not options.target:
        notes += filtered_basis_warning(options)
    else:
        notes += (_common_target(*row) for row in session.rows(script("queries/common_targets"), **vars(options)))
    if options.basis == "rr" and not options.target:
        run = min_counts.kept_runs(session, options.model)[0]
        if (options.confidence or 0) >= run.interval_floor:
            stored = script("parts/stored_representative_rules", least="$min_count")
            return session.relation(rules_sql(options, stored, with_total=with_total), **vars(options), run=run.run)
    explained = script("parts/explained_by_size", untested=macro_call("findings")) if options.only_explained else None
    sql = rules_sql(options, explained, with_total=with_total)
    only_top = options.limit is not None and options.sort in (None, "confidence") and not with_total
    if options.basis in ("mnr", "all") and only_top and not options.target:
        for trial in (trial for trial in _TRIAL_CONFIDENCES if trial > (options.confidence or 0)):
            top = session.relation(sql, **vars(options) | {"confidence": trial})
            if len(top) == options.limit:
                return top
    found = session.relation(sql, **vars(options))
    if options.basis == "findings":
        # The notes and the sentences would each run the query again.
        found = session.connection.from_arrow(found.to_arrow_table())
        notes += _notes_on_findings(session, options, found)
    return found


def _notes_on_findings(session: Session, options: QuestionOptions, found: Relation) -> list[Note]:
    """Return the notes on why there are no findings, on what the size test has left out, and on few customers."""
    run, kept, explained = min_counts.kept_runs(session, options.model)[0], 0, 0
    money.check(run, options)
    notes = money.notes_on(found, run, options)
    if options.size_test and not run.predates_size_test:
        ((kept, every),) = session.rows(_count_findings_sql(options), **vars(options), run=run.run)
        explained = every - kept
    if options.limit != 0 and not (kept or len(found)):
        narrowed = session.rows(
            script("queries/any_finding"), **vars(options) | {"min_count": run.productive_min_count}
        )
        why = _why_no_findings(options, narrowed=bool(narrowed), by_size=bool(explained))
        notes.append(NO_RULES if run.max_size == 1 else why)
    if explained:
        links, them = (f"{explained:,} links", "them") if explained > 1 else ("1 link", "it")
        cause = "that basket size could explain, as large baskets hold more of everything"
        notes.append(Note(f"Left out: {links} {cause}. Asking with {option('size_test', False)} keeps {them}."))
    if options.size_test and run.predates_size_test:
        effect = "these findings do not allow for basket size, and many may be no more than that"
        cure = f"{command('refresh')} adds the size test and bundles."
        notes.append(Note(f"Run {run.run} is of an earlier release, so {effect}. {cure}"))
    return notes


def _count_findings_sql(options: QuestionOptions) -> str:
    """Return the SQL that counts the findings with and without the size test, quickly if nothing is filtered."""
    if options.alpha < 1 and not (filters_in(options) or options.among):
        return script("queries/count_all_findings")
    return script(
        "queries/count_findings", tested=macro_call("findings"), untested=macro_call("findings", size_test="false")
    )


def _common_target(item: str, support: float) -> Note:
    instead = question("findings", {"consequent": [item]})
    return Note(
        f'"{item}" is in {support:.1%} of all baskets, which meets the confidence, so its only minimal rule has an '
        f"empty antecedent. For what makes it likelier, ask for findings: {instead}"
    )


def _why_no_findings(options: QuestionOptions, *, narrowed: bool, by_size: bool) -> Note:
    if narrowed:
        return Note("No findings here: the model has some, but none that passes these filters and thresholds.")
    none = f"stronger than chance{' and basket size' * by_size} could make it ({option('alpha', options.alpha)})"
    if options.min_count == 1:
        return Note(f"No findings: no link between these items is {none}. More baskets may show some.")
    return Note(
        f"No findings: no link that is in {options.min_count:,} or more baskets is {none}. "
        "Mining at a lower support, or more baskets, may show some."
    )


def _advice(options: QuestionOptions) -> str:
    """Return advice on how to make this listing of rules less work."""
    thresholds = ["confidence"] * (options.confidence is not None) + ["support"]
    ways = [f"a higher {' or '.join(map(option, thresholds))}"]
    by_boost = options.min_boost is not None or options.sort in _SLOW_MEASURES
    if by_boost or options.basis == "all" or set(options.measure) & set(_SLOW_MEASURES):
        ways.append("the filters " + ", ".join(map(option, ("antecedent", "consequent", "without", "max_size"))))
    advice = f"Narrow it with {', or '.join(ways)}."
    if by_boost:
        advice += f" Width and boost are slow: {option('sort', 'lift')} is not."
    if options.basis == "all":
        advice += f" Or raise {option('max_rules')}."
    if options.basis in ("mnr", "all"):
        advice += f" {option('basis', 'rr')} covers them all."
    return advice.strip()
