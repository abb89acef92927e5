"""No setting of the caller's DuckDB changes what is mined, or an answer."""

from functools import cache
from pathlib import Path

import duckdb
import pytest

import rrsql
from tests.sql.everything import BASKETS, LINKED, answers, fill

SETTINGS = [
    "default_order = 'desc'",
    "default_null_order = 'nulls_first'",
    "default_collation = 'nocase.noaccent'",
    "default_collation = 'de'",
    "preserve_insertion_order = false; integer_division = true; ieee_floating_point_ops = false",
    "scalar_subquery_error_on_multiple_rows = false; order_by_non_integer_literal = true; threads = 1",
    "TimeZone = 'Asia/Tokyo'; Calendar = 'buddhist'",
    "arrow_output_version = '1.5'; arrow_output_list_view = true; arrow_lossless_conversion = true",
    "arrow_large_buffer_size = true; errors_as_json = true; explain_output = 'optimized_only'",
    "python_enable_replacements = false; enable_external_access = false; warnings_as_errors = false",
    "disable_timestamptz_casts = true; immediate_transaction_mode = true; prefer_range_joins = true",
    "preserve_identifier_case = 'lowercase'; enable_macro_dependencies = true; enable_view_dependencies = true",
    "preserve_identifier_case = 'uppercase'",
    "dialect_compatibility_mode = 'spark'",
    "lock_configuration = true",
    "errors_as_json = true; lock_configuration = true",
    "default_order = 'desc'; default_collation = 'nocase'; lock_configuration = true",
]

SALES = """create table sales as from (values
    ('x', 'a', timestamptz '2020-01-01 20:00:00+00'), ('x', 'A', null), ('X', 'b', null), ('y', 'a', null)
) t(o, p, "when"); create schema other; create table other.sales as select 1 o, 'z' p;
create table folded (o int, p varchar collate nocase); insert into folded values (1, 'tea'), (2, 'Tea'), (3, 'té')"""

LIMITED = {"capped": {}, "aimed": {"target": "A"}}


@cache
def outcome(settings):
    connection = duckdb.connect()
    connection.execute(SALES)
    for setting in filter(None, settings.split("; ")):
        connection.execute(f"set global {setting}")
    db = rrsql.connect(connection)
    model = fill(db)
    found = answers(connection)
    long = {"basket": "o", "item": "p", "min_count": 1}
    keyed = db.mine([{"o": "x", "p": "a"}, {"o": "X", "p": "b"}], name="keyed", **long)
    assert [keyed.append([{"o": "x", "p": "A"}], idempotency_key=key) for key in "kK"] == [1, 1]
    keyed.refresh()
    lines = [{"o": at // 2, "p": item, "c": item.lower()} for at, item in enumerate("abABabABaBcdcdcD" * 9)]
    shelved = db.mine(lines, name="shelved", category="c", **long)
    dated = db.mine([line | {"d": f"2024-01-{1 + line['o'] % 9:02}"} for line in lines], name="dated", date="d", **long)
    assert model.publish(output="rules.csv", confidence=0.5) == len(Path("rules.csv").read_text().splitlines()) - 1
    capped, aimed = (db.mine(LINKED, name=name, max_size=3, **more) for name, more in LIMITED.items())
    frames = {
        "capped itemsets": capped.itemsets(limit=9),
        "capped rules": capped.rules(0.5, "all", consequent="A"),
        "aimed offers": aimed.recommend("e"),
        "drivers": aimed.drivers(),
        "keyed": keyed.closed_sets(),
        "baskets": model.baskets("a", without="A"),
        "keyed baskets": keyed.baskets("A"),
        "compared": model.compare(BASKETS[::2], alpha=1, sort="other_lift"),
        "categories": shelved.findings(alpha=1),
        "baskets in place": db.mine("sales", name="placed", **long).baskets(),
        "table": db.mine("sales", **long).closed_sets(),
        "collated": db.mine("folded", **long).closed_sets(),
        "times": db.mine("sales", name="times", **long | {"item": "when"}).closed_sets(),
        "rules": model.rules(0.3, "mnr", measure="all"),
        "filtered": model.rules(0.3, "all", antecedent="a", consequent="B", without="A", sort="consequent"),
        "either side": model.rules(0.3, item="é", sort="boost", limit=3),
        "targets": model.rules(0.5, target=["a", "A"]),
        "diff": model.diff(0.5),
        "changed findings": model.diff(findings=True, alpha=1, item="a", sort="lift"),
        "findings": model.findings(alpha=1, consequent="A", sort="p_value"),
        "itemsets": model.itemsets(without="a", limit=5),
        "explain": model.explain(["A"], ["a"], 0.5),
        "recommend": model.recommend(["b"], 0.1),
        "products": shelved.recommend("a", products_only=True),
        "breakdown": dated.breakdown("weekday", alpha=1),
        "evaluation": dated.evaluate(limit=1),
        "profile": model.profile(),
        "generators": model.generators(),
        "runs": model.runs()[["run", "status"]],
        "status": db.status()[["model", "baskets", "awaiting"]],
    }
    with pytest.raises(rrsql.LimitError):
        model.rules(0.1, "all", max_rules=3)
    assert model.schedule("1h")
    db.model("M").drop()
    frames["left"] = db.status()[["model", "schedule"]]
    return found | {name: frame.to_csv() for name, frame in frames.items()} | {"refreshed": db.refresh()}


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.slow
def test_settings_change_nothing(settings):
    found, usual = outcome(settings), outcome("")
    assert [name for name in usual if found[name] != usual[name]] == []
