"""What a diff lists, and why."""

import logging
from collections import Counter
from fractions import Fraction

import duckdb
import pandas as pd
import pytest

import rrsql
from tests.helpers import RULE_COLUMNS, linked_baskets, random_baskets, rows, run
from tests.reference import Reference

pytestmark = pytest.mark.first(1)


def two_runs(db, baskets, min_count, seed):
    """The second has more baskets, and often another min count."""
    first, later_count = baskets[: 2 * len(baskets) // 3 + 1], min(len(baskets), min_count + seed % 2)
    model = db.mine(first, name="two", min_count=min(min_count, len(first)), interval_floor=seed // 2 % 2, replace=True)
    model.append(map(set, [*baskets[len(first) :], ["new"]]))
    model.refresh(min_count=later_count)
    return model, Reference(first, min(min_count, len(first))), Reference([*baskets, ["new"]], later_count)


def expected(earlier, later, before, after, gamma, last):
    """For each rule that differs, its change and reason."""
    found = {}
    for rule in before ^ after:
        lacking = earlier if rule in after else later
        reason = (
            "support" if rule[1] not in lacking.frequent else "confidence" if lacking.confidence(rule) < gamma else last
        )
        found[rule] = "added" if rule in after else "removed", reason
    return found | {rule: ("changed", None) for rule in before & after if earlier.row(rule)[:4] != later.row(rule)[:4]}


def rule_of(left, right):
    return frozenset(left), frozenset(left + right)


def listed(frame):
    return {
        rule_of(*row[1:3]): (row[0], None if pd.isna(row.reason) else row.reason)
        for row in frame.itertuples(index=False)
    }


@pytest.mark.parametrize("seed", range(600, 624))
def test_the_reason_in_every_basis(shared_db, seed):
    model, earlier, later = two_runs(shared_db, *random_baskets(seed), seed)
    gamma = [Fraction(1, 2), Fraction(2, 3), Fraction(9, 10)][seed % 3]
    for basis in ("rr", "bstar", "genrr", "mnr", "dg", "all", "productive"):
        before, after = (getattr(run, basis)(gamma) for run in (earlier, later))
        changes = expected(earlier, later, before, after, 1 if basis == "dg" else gamma, "basis")
        assert listed(model.diff(gamma, basis)) == changes, basis


@pytest.mark.parametrize("size_test", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_findings(shared_db, seed, size_test):
    model, earlier, later = two_runs(shared_db, *linked_baskets(seed), seed)
    for asked, passes in [({}, lambda row: True), ({"consequent": "c"}, lambda row: row[1] == ["c"])]:
        runs = (run.findings(passes=passes, size_test=size_test) for run in (earlier, later))
        before, after = ({rule_of(*row[:2]): row[9] for row in findings} for findings in runs)
        found = model.diff(findings=True, size_test=size_test, **asked)
        assert listed(found) == expected(earlier, later, set(before), set(after), 0, "significance")
        sizes = [abs(after.get(rule, 0) - before.get(rule, 0)) for rule in listed(found)]
        assert sizes == sorted(sizes, reverse=True)
        # The size test adds up doubles. Without it, an excess is one quotient and exact.
        excess = pytest.approx([before.get(rule, 0) for rule in listed(found)], rel=1e-12 * size_test, abs=0)
        assert found.previous_excess.fillna(0).tolist() == excess
        for name, kept in (("earlier", earlier), ("later", later)):
            figures = found[[f"{name}_count", f"{name}_confidence", f"{name}_lift"]].astype(float).fillna(0)
            known = [kept.row(rule) if rule[1] in kept.frequent else [0] * 8 for rule in listed(found)]
            assert figures.to_numpy().ravel() == pytest.approx([float(row[at]) for row in known for at in (2, 6, 7)])
    previous = ["previous_count", "previous_confidence", "previous_excess"]
    released = ["change", *RULE_COLUMNS, "baseline", "excess", "p_value", *previous, "reason"]
    both = [f"{run}_{name}" for run in ("earlier", "later") for name in ("count", "confidence", "lift")]
    assert list(found.columns) == [*released, *both, "borderline"]


@pytest.mark.slow
def test_filters_totals_and_a_min_count_that_moved(db, caplog):
    caplog.set_level(logging.INFO, "rrsql")
    baskets, _ = linked_baskets(11)
    model, earlier, later = two_runs(db, baskets, 4, 1)
    every = model.diff(0.6)
    assert list(every.columns) == ["change", *RULE_COLUMNS, "previous_count", "previous_confidence", "reason"]
    caplog.clear()
    assert listed(model.diff(0.6, limit=2)) == listed(every[:2])
    tally = Counter(listed(every).values())
    reasons = {why for _, why in tally} - {None}
    assert reasons
    for why in ("support", "confidence", "basis"):
        line = f"{why}: {tally['added', why]} added, {tally['removed', why]} removed"
        assert (line in caplog.text) == (why in reasons)
    assert f"{tally['changed', None]} changed" in caplog.text
    assert "moved from 4 to 5" in caplog.text

    def lift(rule, change):
        return (earlier if change == "removed" else later).row(rule)[7]

    found = listed(model.diff(0.6, item="b", without="a", max_size=4, min_lift=1.05, sort="lift"))
    assert found == {
        rule: why
        for rule, why in listed(every).items()
        if "b" in rule[1] and "a" not in rule[1] and len(rule[1]) <= 4 and lift(rule, why[0]) >= 1.05
    }
    lifts = [lift(rule, why[0]) for rule, why in found.items()]
    assert lifts == sorted(lifts, reverse=True) != []

    caplog.clear()
    earlier, later = (Reference(run.baskets, 9) for run in (earlier, later))
    gamma = Fraction(3, 5)
    assert listed(model.diff(0.6, min_count=9)) == expected(
        earlier, later, earlier.rr(gamma), later.rr(gamma), gamma, "basis"
    )
    assert "min count moved" not in caplog.text
    for wrong in ({}, {"findings": True, "basis": "dg"}, {"confidence": 0.5, "sort": "boost"}):
        with pytest.raises(rrsql.UsageError):
            model.diff(**wrong)


def test_a_finding_that_only_turned_round_is_said_to(db, caplog):
    caplog.set_level(logging.INFO, "rrsql")
    model = db.mine([{"a", "b"}] * 50 + [{"a"}] + [{"c"}] * 100, min_count=5)
    model.append([{"b"}] * 2)
    model.refresh()
    assert sorted(rows(model.diff(findings=True)[["change", "consequent"]])) == [("added", ["b"]), ("removed", ["a"])]
    assert "1 of those added only turned round" in caplog.text


def test_a_finding_that_only_crossed_the_line_has_both_runs_figures_and_stands_apart():
    """The link of a and b is as it was, and there are more baskets to show it. That of c and d is new."""

    def lines(first, **times):
        baskets = [items for items, count in times.items() for _ in range(count)]
        found = [(first + at, item, "2024-01-01") for at, items in enumerate(baskets) for item in items]
        return pd.DataFrame(found, columns=["id", "item", "day"])

    old, new = lines(0, ab=6, a=14, b=24, cd=16, c=64, d=64, z=212), lines(999, ab=18, a=42, b=72, cd=400, z=668)
    model = rrsql.connect("m.duckdb").mine(old, name="m", basket="id", item="item", date="day", min_count=2)
    model.append(new)
    model.refresh()
    found = model.diff(findings=True).set_index("borderline")
    assert (list(found.change), list(found.reason)) == (["added"] * 2, ["significance"] * 2)
    figures = found.loc[:, "earlier_count":"later_lift"]
    assert list(figures.loc[True]) == pytest.approx([6, 0.3, 4, 24, 0.3, 4])
    assert list(figures.loc[False]) == pytest.approx([16, 0.2, 1, 416, 416 / 480, 416 * 1600 / 480**2])
    printed = run("diff", "--findings", "--db=m.duckdb")
    news, borderline = printed.stdout.split("Borderline")
    assert ("1.00 to 2.89" in news, "4.00 to 4.00" in borderline, "4.00" in news) == (True, True, False)
    assert "1 of those added or removed is borderline" in printed.stderr
    assert "rrsql breakdown m --by week --differences" in printed.stderr

    with duckdb.connect("m.duckdb") as client:
        client.from_df(pd.concat([old, new])).create("sales")
    model = rrsql.connect("m.duckdb").mine("sales", basket="id", item="item", min_count=2)
    with duckdb.connect("m.duckdb") as client:
        client.execute("DELETE FROM sales WHERE id >= 999")
    model.refresh()
    removed = model.diff(findings=True, sort="news")
    assert rows(removed[["change", "later_count", "later_lift", "borderline"]]) == [
        ("removed", 16, 1, False),
        ("removed", 6, 4, True),
    ]


def test_a_link_that_is_gone_is_not_borderline_however_few_baskets_show_it():
    def table(**times):
        return pd.DataFrame({"items": [list(items) for items, count in times.items() for _ in range(count)]})

    client = duckdb.connect()
    client.from_df(table(ab=50, a=150, b=380, z=3420)).create("sales")
    model = rrsql.connect(client).mine("sales", item="items", min_count=2)
    client.execute("DROP TABLE sales")
    client.from_df(table(ab=5, a=35, b=600, z=3360)).create("sales")
    model.refresh()
    assert rows(model.diff(findings=True)[["change", "later_count", "borderline"]]) == [("removed", 5, False)]


def test_a_least_lift_compares_the_findings_that_it_lists(db, caplog):
    times = {"abc": 60, "ab": 10, "ac": 40, "bc": 40, "c": 500, "a": 200, "b": 200, "z": 1000}
    model = db.mine([set(items) for items, count in times.items() for _ in range(count)], min_count=2)
    model.append([set("abc")] * 5)
    model.refresh()
    changed = model.diff(findings=True, min_lift=3)[["change", "antecedent", "consequent", "previous_count", "count"]]
    assert rows(changed) == [("changed", ["b", "c"], ["a"], 60, 65)]
    assert "can hide" not in caplog.text
    model.diff(0.5, item="a")
    assert "model.diff(findings=True, item=" in caplog.text
    with pytest.raises(rrsql.UsageError, match="goes only with"):
        model.diff(0.5, alpha=0.01)
