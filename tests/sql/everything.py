"""A database with items and models that differ only by case, and a query of every view and macro in it."""

from rrsql.store.sql import templates
from tests.helpers import baskets_of

BASKETS = baskets_of("aAb aAbB aAB ab ab AB aéb Aeb eé a bB aAbBe")
MORE = baskets_of("aA Bbe AB")
LINKED = baskets_of("aAe bB é E x y z aAe aAebB") * 30

_FOUND = "with found as (from rrsql.{}('m', 0.5)) from rrsql.{}('m', 'found'{})"
QUERIES = {
    **{view: [f"from rrsql.{view}"] for view in ("items", "closed_sets", "generators", "edges", "intervals")},
    "models": ["select model, baskets, support, closed_sets, schedule, error, awaiting from rrsql.models"],
    "runs": ["select model, run, status, baskets, edges from rrsql.runs"],
    **{
        macro: [
            f"from rrsql.{macro}('m', {gamma})" for gamma in (0.3, 0.75, "0.5, runs_ago := 1", "0.4, min_count := 2")
        ]
        for macro in ("representative_rules", "bstar_rules", "genrr_rules", "mnr_rules", "representative_itemsets")
    },
    "all_rules": ["from rrsql.all_rules('m', 0.5)", "from rrsql.all_rules('m', 0.3, 0, ['A'], ['a'], ['b'], 4)"],
    "dg_rules": ["from rrsql.dg_rules('m')", "from rrsql.dg_rules('M')"],
    "target_rules": [f"from rrsql.target_rules('m', '{item}', {gamma})" for item in "aAé" for gamma in (0.3, 0.9)],
    "explain": [
        f"from rrsql.explain('m', {sides}, 0.3)" for sides in ("['a', 'B'], ['A']", "['e'], ['é']", "[], ['b']")
    ],
    "recommend": [
        f"from rrsql.recommend('m', {cart}, {gamma})" for cart in ("['a', 'A']", "['B']") for gamma in (0.1, 0.7)
    ],
    "score": [
        "with carts(basket, items) as (values ('x', ['a', 'A']), ('X', ['B']), ('x', ['e'])) "
        f"from rrsql.score('m', 'carts', {gamma})"
        for gamma in (0.1, "0.7, min_count := 2")
    ],
    "productive_rules": ["from rrsql.productive_rules('m')", "from rrsql.productive_rules('m', 0.7, min_count := 2)"],
    "findings": [
        f"from rrsql.findings('m', 1{more})"
        for more in (
            "",
            ", runs_ago := 1",
            ", size_test := false",
            ", min_count := 2, antecedent_has := ['A'], consequent_has := ['a'], min_lift := 1",
        )
    ]
    + [f"from rrsql.findings('linked'{more})" for more in ("", ", size_test := false", ", consequent_has := ['A']")],
    "bundles": ["from rrsql.bundles('linked')", "from rrsql.bundles('m', runs_ago := 1)"],
    "frequent_itemsets": [
        f"from rrsql.frequent_itemsets('m'{more})"
        for more in (
            "",
            ", maximal := true, min_count := 2",
            ", with_items := ['A'], without_items := ['b'], max_size := 3",
        )
    ],
    "profile": ["from rrsql.profile('m', min_count := 3)", "from rrsql.profile('m')"],
    "with_measures": [_FOUND.format("mnr_rules", "with_measures", "")],
    **{
        macro: [_FOUND.format("mnr_rules", macro, ""), _FOUND.format("bstar_rules", macro, ", closure_based := true")]
        for macro in ("with_width", "with_boost")
    },
}
EVERY_QUERY = [query for queries in QUERIES.values() for query in queries]

assert set(QUERIES) == {
    file.stem for kind in ("views", "macros") for file in (templates.FILES / "sql" / kind).iterdir()
}


def fill(db):
    model = db.mine(BASKETS, name="m", min_count=1, interval_floor=0.6)
    model.append(MORE)
    model.refresh()
    db.mine(MORE, name="M", support="30%").append(BASKETS)
    db.mine(LINKED, name="linked", min_count=1)
    return model


def answers(connection):
    return {query: sorted(map(repr, connection.execute(query).fetchall())) for query in EVERY_QUERY}
