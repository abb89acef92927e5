"""The size test and the bundles, against their definitions and on baskets whose truth is known."""

import json
import math
import random
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import rrsql
from rrsql.mining import itemset_counts, size_test
from rrsql.model import presenting
from rrsql.outputs.glossary import OF_MONEY
from tests.helpers import ROOT, RULE_COLUMNS, digest, linked_baskets, rows, run, sized_baskets, slow
from tests.reference import Reference
from tests.shuffling import real_baskets, shuffles
from tests.sql.test_plain_client import CLIENT
from tests.wording import sentences

pytestmark = pytest.mark.first(1)

AISLES = {"a": "x", "b": "x", "c": "x", "d": "y", "e": "y", "f": "z"}


def assert_close(frame, expected, exact):
    """The first columns are `exact`. The others are sums of doubles, so rows that tie may come in any order."""
    frame = frame.drop(columns=list(OF_MONEY), errors="ignore")
    found, expected = (sorted(some, key=lambda row: row[:exact]) for some in (rows(frame), expected))
    assert [row[:exact] for row in found] == [row[:exact] for row in expected]
    for row, right in zip(found, expected, strict=True):
        assert row[exact : exact + 2] == pytest.approx(right[exact : exact + 2], rel=1e-9, abs=1e-9)
        assert row[exact + 2 :] == pytest.approx(right[exact + 2 :], rel=1e-7, abs=0)
    assert frame.excess.is_monotonic_decreasing


def check(model, reference):
    for alpha in (0.05, 0.7, 1):
        assert_close(model.findings(alpha=alpha), reference.findings(alpha), 8)
    assert_close(model.findings(size_test=False), reference.findings(size_test=False), 8)
    assert_close(model.bundles().iloc[:, :4], reference.bundles(), 3)


def order_lines(baskets, seed):
    """With a store that goes by a basket's size. Some rows lack their aisle, and "c" is now and then in another."""
    chance, lines = random.Random(seed), []
    for order, basket in enumerate(filter(None, baskets)):
        store = "big" if chance.random() < len(basket) / 6 else chance.choice(["small", "tiny"])
        for item in basket:
            aisle = "y" if item == "c" and seed % 2 and chance.random() < 0.1 else AISLES.get(item)
            lines.append((order, item, store, None if chance.random() < 0.03 else aisle))
    return pd.DataFrame(lines, columns=["order", "product", "store", "aisle"])


@pytest.mark.parametrize("seed", [slow(0), *range(1, 24)])
def test_it_agrees_with_the_definitions(shared_db, monkeypatch, seed):
    if seed % 4 == 1:
        monkeypatch.setattr(size_test, "MAX_COUNTS", 100)
        monkeypatch.setattr(itemset_counts, "SCRATCH_BYTES", 500)
    baskets, min_count = (sized_baskets if seed < 16 else linked_baskets)(seed)
    model = shared_db.mine(list(map(set, baskets)), min_count=min_count, threads=seed % 3 + 1)
    check(model, reference := Reference(baskets, min_count))
    assert_close(model.findings(min_count=3 * min_count), Reference(baskets, 3 * min_count).findings(), 8)
    if seed < 16:
        assert reference.size_test_applies
        assert len(model.findings()) < len(model.findings(size_test=False))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_it_agrees_with_the_definitions_beside_a_store_and_categories(shared_db, monkeypatch, seed):
    monkeypatch.setattr(itemset_counts, "SCRATCH_BYTES", 2000 if seed % 3 else itemset_counts.SCRATCH_BYTES)
    baskets, _ = sized_baskets(seed + 1)
    lines = order_lines([set(basket) - set("gh") for basket in baskets if seed < 4 or len(basket) < 4], seed)
    model = shared_db.mine(lines, basket="order", item="product", column="store", category="aisle", min_count=40)
    under = {(item, f"aisle={aisle}") for item, aisle in rows(lines[["product", "aisle"]].dropna())}
    reference = Reference(model.baskets()["items"], 40, {f"store={store}" for store in lines.store}, under)
    assert reference.size_test_applies == (seed < 4)
    check(model, reference)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_filters_and_the_note_on_what_size_explains(shared_db, caplog, seed):
    baskets, min_count = sized_baskets(seed)
    reference, model = Reference(baskets, min_count), shared_db.mine(list(map(set, baskets)), min_count=min_count)
    for asked, passes in [
        ({}, lambda row: True),
        ({"confidence": 0.7}, lambda row: row[6] >= 0.7),
        ({"antecedent": "a"}, lambda row: "a" in row[0]),
        ({"consequent": "b", "max_size": 2}, lambda row: row[1] == ["b"] and len(row[0]) == 1),
        ({"item": "c", "without": "d"}, lambda row: "c" in row[0] + row[1] and "d" not in row[0] + row[1]),
        ({"min_lift": 2}, lambda row: row[7] >= 2),
    ]:
        caplog.clear()
        assert_close(model.findings(**asked), tested := reference.findings(0.05, passes), 8)
        explained = len(reference.findings(0.05, passes, size_test=False)) - len(tested)
        assert re.findall(r"Left out: (\d+) link.*size_test=False", caplog.text) == [str(explained)] * (explained > 0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("with_test", [True, False])
def test_a_sentence_gives_the_comparison_that_decided(shared_db, seed, with_test):
    baskets, min_count = (sized_baskets if seed % 2 else linked_baskets)(seed + 2)
    reference, model = Reference(baskets, min_count), shared_db.mine(list(map(set, baskets)), min_count=min_count)
    _, found, about = presenting(model._store, model.name, 1000).findings(alpha=1, size_test=with_test)
    assert found
    for finding, (against, same_size, as_kit) in zip(found, about.comparisons, strict=True):
        left, right, part = map(frozenset, (finding["antecedent"], finding["consequent"], against))
        assert part < left
        if same_size:
            (x,) = left - part
            expected, _, is_kit = reference.size_comparisons((left, left | right))[x]
            assert (finding["baseline"], as_kit) == (pytest.approx(expected / reference.count(left)), is_kit)
        else:
            assert finding["baseline"] == float(reference.confidence((part, part | right)))
        assert with_test or not same_size


def test_the_sentences_of_the_shop(shop_file):
    shop = rrsql.connect(shop_file).model()
    assert sentences(shop, limit=1, size_test=False) == [
        "96% of baskets with passata have pasta, against 10% of all baskets."
    ]
    assert sentences(shop, limit=1) == [
        "96% of baskets with passata have pasta, against 16% expected of baskets of the same size."
    ]
    assert sentences(shop, antecedent=["pasta", "wine"], limit=1, size_test=False) == [
        "83% of baskets with pasta and wine have passata, against 62% of all baskets with pasta."
    ]


@pytest.mark.parametrize("place", range(5))
def test_real_data_from_python_and_from_a_plain_client(reference_folder, place):
    case = json.loads((reference_folder / "expected_sizes.json").read_text())[place]
    source = (ROOT if case["file"].startswith("data/") else reference_folder / "data") / case["file"]
    model = rrsql.connect("real.duckdb").mine(source, name="m", min_count=case["min_count"], **case["options"])
    queries = [f"from rrsql.{macro}('m') order by excess desc" for macro in ("findings", "bundles")]
    plain = json.loads(subprocess.check_output([sys.executable, "-c", CLIENT, "real.duckdb", *queries]))
    in_python = model.findings(), model.bundles()
    assert list(in_python[0].columns) == [*RULE_COLUMNS, "baseline", "excess", "p_value", *OF_MONEY]
    from_sql = [pd.DataFrame(found, columns=frame.columns) for found, frame in zip(plain, in_python, strict=True)]
    for findings, bundles in (in_python, from_sql):
        assert digest(findings) == case["findings"]
        assert (len(bundles), list(bundles["items"][:3])) == (case["bundles"], case["first_bundles"])
        for found, first in zip(findings.to_dict("records"), case["first"], strict=False):
            assert (found["antecedent"], found["consequent"]) == (first["antecedent"], [first["consequent"]])
            assert found["excess"] == pytest.approx(first["excess"], abs=1e-3)
            assert found["p_value"] == pytest.approx(math.exp(first["log_p_value"]), rel=1e-3, abs=1e-300)
    assert model.findings().equals(model.findings(size_test=False)) != case["size_test_applies"]


def test_groceries_read_as_the_manual_says(reference_folder):
    model = rrsql.mine(reference_folder / "data/wild/groceries.csv", min_count=10)
    assert sentences(model, limit=1) == [
        "43% of baskets with root vegetables have other vegetables, against 32% of baskets of the same size."
    ]
    assert list(model.bundles(item="ham")["items"]) == [["ham", "processed cheese", "white bread"]]


@pytest.mark.parametrize(
    ("file", "options", "min_count", "trials"),
    [
        ("wild/groceries.csv", {}, 20, 20),
        ("retail.dat", {}, 300, 1),
        ("wild/OnlineRetail.parquet", {"basket": "InvoiceNo", "item": "Description"}, 200, 1),
    ],
)
def test_shuffled_baskets_give_no_finding(shared_db, reference_folder, file, options, min_count, trials):
    """`python -m benchmarks shuffling` makes 20 trials of each, at lower supports."""
    misled = np.zeros(3)
    for lines in shuffles(real_baskets(reference_folder / "data" / file, **options), trials, rounds=100):
        for at, made in enumerate([{}, {"column": "store"}, {"category": "aisle"}]):
            model = shared_db.mine(lines, basket="order", item="product", min_count=min_count, interval_floor=1, **made)
            assert len(model.findings(size_test=False)) > 50
            misled[at] += len(model.findings()) > 0
    assert misled.max() <= trials // 20


@pytest.mark.slow
def test_appetites_alone_give_no_finding(shared_db, caplog):
    misled = 0
    for seed in range(20):
        chance = np.random.default_rng(seed)
        odds = np.outer(chance.lognormal(0, 1.2, 3000), chance.uniform(0.01, 0.2, 25))
        held = chance.random(odds.shape) < odds / (1 + odds)
        model = shared_db.mine([set(np.flatnonzero(row).tolist()) for row in held], min_count=30)
        assert len(model.findings(size_test=False)) > 50
        misled += len(model.findings()) > 0 or len(model.bundles()) > 0
    assert misled <= 1
    assert "stronger than chance and basket size could make it" in caplog.text
    assert "No bundles: no two items" in caplog.text


@pytest.mark.parametrize("sizes", [{"corner": (1, 3), "mall": (6, 14)}, {"corner": (2, 3), "mall": (4, 5)}])
@pytest.mark.parametrize(
    "made",
    [
        {"item": "product", "column": "store"},
        {"item": "product", "column": "flöor", "bin": "flöor=100"},
        {"layout": "table", "bin": "flöor=100"},
    ],
)
def test_stores_that_differ_only_in_size_give_no_finding(db, sizes, made):
    """The second sizes vary less than independent items would make them."""
    chance = random.Random(5)
    lines = [
        (f"{store} {order}", product, store, 10 * len(store) ** 2 - 200)
        for store, bounds in sizes.items()
        for order in range(3000)
        for product in chance.sample(range(30), chance.randint(*bounds))
    ]
    lines = pd.DataFrame(lines, columns=["order", "product", "store", "flöor"])
    model = db.mine(lines, basket="order", min_count=60, **made)
    assert len(model.findings(size_test=False, max_size=2)) >= 20
    assert not any("product=" in item or item.isdigit() for row in rows(model.findings()) for item in row[0] + row[1])
    assert model.bundles().empty


@pytest.mark.slow
def test_a_table_of_attributes_is_never_tested_and_one_of_marks_is(db):
    """Only those with a car are asked about it, so the rows' sizes vary widely."""
    chance, survey = random.Random(2), []
    for has_car in [True, False] * 1000:
        area = "rural" if chance.random() < (0.8 if has_car else 0.2) else "town"
        survey.append({"car": has_car, "area": area} | {f"q{at}": chance.choice("abc") for at in range(8 * has_car)})
    model = db.mine(pd.DataFrame(survey).astype({"car": str}), layout="table", min_count=100)
    assert Reference(model.baskets()["items"][:100], 101).size_test_applies
    assert model.findings().equals(model.findings(size_test=False))
    assert len(model.bundles(item="area=town")) == 1

    baskets, min_count = sized_baskets(1)
    marks = pd.DataFrame([dict.fromkeys(basket, "t") for basket in baskets])
    found = db.mine(marks, layout="table", min_count=min_count).findings()
    assert list(found["count"]) == [row[2] for row in Reference(baskets, min_count).findings()]


def test_a_kit_that_is_larger_than_any_other_basket_is_one_bundle(db):
    chance, kit = random.Random(1), [f"part {number:02}" for number in range(14)]
    others = [{f"i{item}" for item in chance.sample(range(40), chance.randint(1, 3))} for _ in range(900)]
    model = db.mine([set(kit)] * 100 + others, min_count=10)
    assert {frozenset(a + c) for a, c, *_ in rows(model.findings())} == set(map(frozenset, combinations(kit, 2)))
    assert [row[:3] for row in rows(model.bundles())] == [(kit, 100, 100)]


@pytest.mark.slow
def test_one_huge_basket_changes_nothing_else(db):
    baskets, min_count = sized_baskets(1)
    huge = [*"abcdefgh", *(f"rare {number}" for number in range(20_000))]
    model, reference = db.mine([*map(set, baskets), set(huge)], min_count=min_count), Reference(baskets, min_count)
    reference.baskets.append(frozenset(huge))
    reference.frequent = {
        items: reference.count(items) for items in Reference([*baskets, huge[:8]], min_count).frequent
    }
    assert_close(model.findings(), reference.findings(), 8)


def test_bundles_are_filtered_sorted_and_printed(shop_file, caplog):
    shop = rrsql.connect(shop_file).model()
    every = shop.bundles()
    assert list(every.columns) == ["items", "count", "all_count", "excess", "value", "customers"]
    assert every[["value", "customers"]].isna().all(axis=None)
    assert list(shop.bundles(sort="count", limit=3)["count"]) == sorted(every["count"], reverse=True)[:3]
    assert shop.bundles(item=["wine", "basil"]).equals(every[:1])
    assert shop.bundles(item=["wine", "milk"]).empty
    assert "model.findings(item=['wine', 'milk'])" in caplog.text
    with pytest.raises(rrsql.NotFoundError, match='nearest: "pasta"'):
        shop.bundles(item="pastta")
    for wrong in (lambda: shop.bundles(sort="lift"), lambda: shop.findings(size_test="no")):
        with pytest.raises(rrsql.UsageError):
            wrong()
    assert run("bundles", "--db", shop_file).stdout.splitlines()[0].split() == list(every.columns[:4])
    printed = [run("findings", "--db", shop_file, "--format=json", *flag) for flag in ([], ["--no-size-test"])]
    assert [len(json.loads(done.stdout)) for done in printed] == [60, 64]
    assert [bool(re.search("4 links .* --no-size-test", done.stderr)) for done in printed] == [True, False]


@pytest.mark.parametrize("macro", ["findings", "bundles"])
def test_an_unknown_model_or_run_is_an_error_even_where_nothing_was_found(db, macro):
    db.mine([["a"], ["b"]], min_count=1)
    assert db.sql(f"from rrsql.{macro}('baskets')").empty
    for arguments, cause in (("'nope'", "no model"), ("'baskets', runs_ago := 1", "keeps no run")):
        with pytest.raises(rrsql.DatabaseError, match=cause):
            db.sql(f"select count(*) from rrsql.{macro}({arguments})")


def test_the_arguments_of_the_macro_may_be_columns(shop_file):
    found = rrsql.connect(shop_file).sql("""
        select t.tested, t.bound, count(*)
        from (values (true, 0.05), (false, 0.05), (true, 1)) as t(tested, bound),
            rrsql.findings('shop', t.bound, size_test := t.tested)
        group by all order by all""")
    assert list(found.iloc[:, 2]) == [64, 60, len(rrsql.connect(shop_file).model().findings(alpha=1))]


@pytest.mark.slow
def test_diff_and_compare_take_the_flag(db, caplog):
    baskets, min_count = sized_baskets(2)
    model = db.mine(list(map(set, baskets)), min_count=min_count)
    more = list(map(set, sized_baskets(4)[0]))
    before = {on: model.findings(size_test=on) for on in (True, False)}
    for on, found in before.items():
        assert digest(model.compare(more, size_test=on)) == digest(found)
    model.append(more)
    model.refresh()
    for on, found in before.items():
        changes = model.diff(findings=True, size_test=on)
        assert sorted(changes.previous_excess.dropna()) == sorted(found.excess)
        assert sorted(changes.excess.dropna()) == sorted(model.findings(size_test=on).excess)
    with pytest.raises(rrsql.UsageError, match="size_test=False goes only with"):
        model.diff(0.5, size_test=False)


def test_diff_says_where_only_one_run_needed_the_test(db, caplog):
    caplog.set_level("INFO")
    model = db.mine([{"a", "b"}, {"c", "d"}] * 20, min_count=2)
    model.append([set("abcdefgh"), set()] * 40)
    model.refresh()
    model.diff(findings=True)
    assert "Only in run 2 do the baskets' sizes vary enough" in caplog.text
