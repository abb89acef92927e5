import json
import random
import re
import runpy
import subprocess
import sys
from fractions import Fraction

import pandas as pd
import pytest

import rrsql
from rrsql.mining import productive_rules
from tests.helpers import DATA, RULE_COLUMNS, digest, linked_baskets, random_baskets, rows
from tests.reference import Reference
from tests.sql.test_plain_client import CLIENT

pytestmark = pytest.mark.first(1)

TESTED = ["baseline", "excess", "p_value"]


def assert_same(frame, expected):
    assert [row[:10] for row in rows(frame)] == [row[:10] for row in expected]
    assert frame.p_value.tolist() == pytest.approx([row[10] for row in expected], rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_productive_rules_and_their_p_values(shared_db, seed):
    baskets, min_count = (linked_baskets if seed % 2 else random_baskets)(seed // 2)
    model = shared_db.mine(baskets, min_count=min_count, interval_floor=seed // 2 % 2, threads=seed % 3 + 1)
    for least, gamma in ((min_count, None), (2 * min_count + 1, Fraction(2, 3))):
        reference = Reference(baskets, least)
        rules = sorted(map(reference.tested_row, reference.productive(gamma or 0)), key=lambda r: (-r[6], -r[2], r[:2]))
        assert_same(model.rules(gamma, "productive", min_count=least, measure=TESTED), rules)
        assert_same(model.findings(min_count=least, size_test=False), reference.findings(size_test=False))
        assert_same(model.findings(min_count=least, alpha=1, size_test=False), reference.findings(1, size_test=False))


@pytest.mark.parametrize("items", [8, 9, 16, 17, 30])
def test_more_items_than_one_pass_takes(shared_db, items):
    chance = random.Random(items)
    errands = [chance.sample(range(items), 4) for _ in range(8)] + [[item] for item in range(items)]
    baskets = [{f"i{item}" for item in errand if chance.random() < 0.8} for errand in errands * 12]
    model, reference = shared_db.mine(baskets, min_count=2, threads=items % 3 + 1), Reference(baskets, 2)
    rules = sorted(map(reference.tested_row, reference.productive()), key=lambda r: (-r[6], -r[2], r[:2]))
    assert_same(model.rules(basis="productive", measure=TESTED), rules)


@pytest.mark.parametrize("seed", range(12))
def test_filters_come_before_the_choice_among_the_same_items(shared_db, seed):
    baskets, min_count = linked_baskets(seed)
    reference, model = Reference(baskets, min_count), shared_db.mine(baskets, min_count=min_count)
    one, other = random.Random(seed).sample(sorted({item for items in reference.frequent for item in items}), 2)
    for asked, passes in [
        ({"antecedent": one}, lambda row: one in row[0]),
        ({"consequent": one, "max_size": 2}, lambda row: row[1] == [one] and len(row[0]) == 1),
        ({"item": one, "without": other}, lambda row: one in row[0] + row[1] and other not in row[0] + row[1]),
        ({"min_lift": 1.5}, lambda row: row[7] >= 1.5),
        ({"confidence": 0.75}, lambda row: row[6] >= 0.75),
    ]:
        assert_same(model.findings(alpha=0.9, size_test=False, **asked), reference.findings(0.9, passes, False))


@pytest.mark.slow
def test_columns_sorts_and_measures(shop_file):
    shop = rrsql.connect(shop_file).model()
    found = shop.findings()
    assert list(found.columns) == [*RULE_COLUMNS, *TESTED, "value", "excess_value", "customers"]
    assert list(shop.rules(basis="productive").columns) == RULE_COLUMNS
    assert list(shop.rules(basis="productive", measure="all", limit=1).columns[-3:]) == TESTED
    assert rows(shop.findings(sort="p_value")) == sorted(rows(found), key=lambda row: row[10])
    assert rows(shop.findings(sort="lift", limit=7)) == sorted(rows(found), key=lambda row: -row[7])[:7]
    boosts = {str(row[:2]): row[-1] for row in rows(shop.rules(0.01, "all", measure="boost"))}
    assert list(shop.findings(measure="boost", limit=9).boost) == [boosts[str(row[:2])] for row in rows(found)[:9]]
    for wrong in ({"alpha": 0}, {"alpha": 5}, {"support": 0.001}, {"support": 0.1, "min_count": 500}):
        with pytest.raises(rrsql.UsageError):
            shop.findings(**wrong)
    with pytest.raises(rrsql.UsageError, match="alpha must be"):
        shop.findings(alpha=None)
    with pytest.raises(rrsql.UsageError, match="only findings"):
        shop.rules(0.8, sort="excess")


@pytest.mark.parametrize("place", range(6))
def test_real_data_from_python_and_from_a_plain_client(reference_folder, place):
    case = json.loads((reference_folder / "expected_findings.json").read_text())[place]
    source = reference_folder / "data" / case["file"]
    model = rrsql.connect("real.duckdb").mine(source, name="m", min_count=case["min_count"], **case["options"])
    queries = ["from rrsql.findings('m', size_test := false)", "from rrsql.productive_rules('m')"]
    plain = json.loads(subprocess.check_output([sys.executable, "-c", CLIENT, "real.duckdb", *queries]))
    in_python = model.findings(size_test=False), model.rules(basis="productive", measure=TESTED)
    from_sql = [pd.DataFrame(found, columns=frame.columns) for found, frame in zip(plain, in_python, strict=True)]
    for findings, rules in (in_python, from_sql):
        assert (digest(findings), digest(rules)) == (case["findings"], case["productive"])
        assert (rules.p_value <= 0.05).sum() == case["significant"]


@pytest.mark.slow
def test_independent_items_seldom_give_a_finding(shared_db):
    misled = 0
    for seed in range(100):
        chance = random.Random(seed)
        likely = [chance.uniform(0.05, 0.6) for _ in range(chance.choice([3, 8, 20]))]
        baskets = [{f"i{at}" for at, share in enumerate(likely) if chance.random() < share} for _ in range(400)]
        misled += len(shared_db.mine(baskets, min_count=8, interval_floor=1).findings()) > 0
    assert misled <= 5


@pytest.mark.parametrize(("size_test", "findings"), [(True, 60), (False, 64)])
def test_on_the_shop_the_planted_links_are_found_and_no_others(shop_file, size_test, findings):
    made = runpy.run_path(str(DATA / "make_shop.py"))
    errands = [
        {*errand, *(more for item in errand for more in made["ALWAYS"].get(item, []))} for _, errand in made["ERRANDS"]
    ]
    found = [{*row[0], *row[1]} for row in rows(rrsql.connect(shop_file).model().findings(size_test=size_test))]
    assert len(found) == findings
    assert all(any(items <= errand for errand in errands) for items in found)
    assert all(any(item in items and items <= errand for items in found) for errand in errands for item in errand)


def test_no_findings_are_said_in_plain_words(db, caplog):
    assert db.mine([["a", "b"], ["a"], ["b"], ["c"]] * 9, min_count=1, name="flat").findings(consequent="a").empty
    assert "no link between these items is stronger than chance" in caplog.text
    assert db.mine([["a", "b"], ["c"]] * 30, min_count=1).findings(item="c").empty
    assert "none that passes these filters" in caplog.text
    assert db.mine([["a", "b"]] * 30 + [["c"]] * 60, min_count=31, name="high").findings().empty
    assert re.search("no link that is in 31 or more baskets .* lower support", caplog.text)


@pytest.mark.slow
def test_a_null_filter_is_no_filter(shop_file):
    db = rrsql.connect(shop_file)
    for macro, names in {
        "findings": ("antecedent_has", "consequent_has", "min_lift"),
        "frequent_itemsets": ("with_items", "without_items", "maximal", "max_size"),
    }.items():
        every = len(db.sql(f"from rrsql.{macro}('shop')"))
        assert [len(db.sql(f"from rrsql.{macro}('shop', {name} := NULL)")) for name in names] == [every] * len(names)
    with pytest.raises(rrsql.DatabaseError, match="no item"):
        db.sql("from rrsql.findings('shop', antecedent_has := NULL, consequent_has := ['absent'])")


@pytest.mark.parametrize("seed", range(6))
def test_past_the_bound_the_commonest_rules_are_kept_and_it_is_said(db, monkeypatch, caplog, seed):
    baskets, _ = linked_baskets(seed)
    every = Reference(baskets, 1)
    counts = sorted((every.count(rule[1]) for rule in every.productive()), reverse=True)
    monkeypatch.setattr(productive_rules, "MAX_ROWS", len(counts) // 2)
    model, least = db.mine(baskets, min_count=1), counts[len(counts) // 2] + 1
    assert f"only from count {least} up" in caplog.text
    assert rows(model.rules(0.5)) == every.rows(every.rr(0.5))
    assert_same(model.findings(alpha=1, size_test=False), Reference(baskets, least).findings(1, size_test=False))
    assert "Rarer rules are left out" in caplog.text
    with pytest.raises(rrsql.LimitError, match=f"min_count={least}"):
        model.findings(min_count=least - 1)
    for macro in ("findings", "productive_rules"):
        with pytest.raises(rrsql.DatabaseError, match=f"min_count := {least}"):
            db.sql(f"select count(*) from rrsql.{macro}('baskets')")


def test_far_more_rules_than_generators(db):
    wide = [f"i{number}" for number in range(300)]
    assert len(db.mine([wide, wide, ["z"]], min_count=1).rules(basis="productive")) == 300 * 299


@pytest.mark.slow
def test_a_filtered_basis_and_a_trivial_target_point_to_findings(shop_file, caplog):
    shop = rrsql.connect(shop_file).model()
    shop.rules(0.5), shop.rules(0.5, "all", item="gin"), shop.rules(0.5, target="milk"), shop.findings(item="gin")
    assert not caplog.text
    shop.rules(0.5, consequent="tonic", min_lift=2)
    assert rows(shop.rules(0.1, target="milk"))[0][:2] == ([], ["milk"])
    calls = re.findall(r"model\.findings.*", caplog.text)
    assert calls == ["model.findings(consequent='tonic', min_lift=2.0)", "model.findings(consequent='milk')"]
    assert all(len(eval(call, {"model": shop})) for call in calls)


def test_recommend_by_lift(shop_file):
    shop = rrsql.connect(shop_file).model()
    every = shop.recommend("gin", 0.05)
    assert rows(shop.recommend("gin", 0.05, min_lift=2)) == rows(every[every.lift >= 2]) != rows(every)
