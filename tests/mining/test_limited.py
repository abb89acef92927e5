"""Models with a cap or a target, against brute force and against a whole model."""

import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import rrsql
from rrsql.mining import choose_support, extension_counts, limited_runs
from tests.helpers import linked_baskets, random_baskets, rows, sized_baskets, slow
from tests.mining.test_limits import ALL_BUT_ONE
from tests.money import till
from tests.questions.test_findings import TESTED, assert_same
from tests.questions.test_size_test import assert_close
from tests.reference import Reference

pytestmark = pytest.mark.first(3)

KINDS = (linked_baskets, random_baskets, sized_baskets)


def check_rules(model, reference):
    rules = sorted(map(reference.tested_row, reference.productive()), key=lambda r: (-r[6], -r[2], r[:2]))
    assert_same(model.rules(basis="productive", measure=TESTED), rules)
    assert_same(model.findings(size_test=False), reference.findings(size_test=False))
    for alpha in (0.05, 1):
        assert_close(model.findings(alpha=alpha), reference.findings(alpha), 8)


def best_offers(reference, basket):
    """Each item's highest confidence from a part of the basket."""
    offers = {}
    for left, whole in reference.all(0):
        if left <= basket and len(whole - left) == 1 and not whole - left <= basket:
            (item,) = whole - left
            offers[item] = max(offers.get(item, 0), float(reference.confidence((left, whole))))
    return offers


def check_offers(model, reference, seed):
    carts = [frozenset(basket[: 1 + seed % 3]) for basket in map(sorted, reference.baskets[:6]) if basket]
    scored = model.score(list(map(set, carts))) if carts else None
    for place, cart in enumerate(carts, 1):
        own = scored[scored.basket == str(place)]
        for offers in (model.recommend(sorted(cart)), own):
            assert dict(zip(offers.item, offers.confidence, strict=True)) == best_offers(reference, cart)


@pytest.mark.parametrize("seed", range(48))
def test_a_cap_against_brute_force(shared_db, seed):
    baskets, min_count = KINDS[seed % 3](seed // 3)
    cap, gamma = (3, 2, 4, 1, 9)[seed % 5], Fraction(seed % 4 + 1, 5)
    model = shared_db.mine(baskets, min_count=min_count, max_size=cap, threads=seed % 3 + 1)
    reference = Reference(baskets, min_count, max_size=cap)
    check_rules(model, reference)
    check_offers(model, reference, seed)
    assert_close(model.bundles().iloc[:, :4], reference.bundles(), 3)
    assert rows(model.itemsets()) == reference.itemsets()
    assert rows(model.itemsets(limit=4)) == reference.itemsets()[:4]
    assert rows(model.rules(gamma, "all")) == reference.rows(reference.all(gamma))
    one, other = random.Random(seed).choices(sorted(set().union(*baskets)), k=2)
    assert rows(model.itemsets(item=one)) == [row for row in reference.itemsets() if one in row[0]]
    assert rows(model.rules(gamma, target=one)) == reference.rows(reference.target(one, gamma))
    filtered = [row for row in reference.rows(reference.all(gamma)) if one in row[0] and other in row[1]]
    assert rows(model.rules(gamma, "all", antecedent=one, consequent=other)) == filtered
    higher = Reference(baskets, 2 * min_count, max_size=cap)
    assert rows(model.rules(gamma, "all", min_count=2 * min_count)) == higher.rows(higher.all(gamma))


@pytest.mark.parametrize("seed", range(60))
def test_targets_against_brute_force(shared_db, seed):
    baskets, min_count = KINDS[seed % 3](seed // 3)
    items, cap = sorted(set().union(*baskets)), (4, 3, 2, 9)[seed % 4]
    targets = random.Random(seed).sample(items, min(len(items), (1, 2, 1, 3, 7)[seed % 5]))
    model = shared_db.mine(baskets, min_count=min_count, max_size=cap, target=targets, threads=seed % 3 + 1)
    reference = Reference(baskets, min_count, max_size=cap, targets=targets)
    check_rules(model, reference)
    check_offers(model, reference, seed)
    assert rows(model.rules(0.6, target=targets[0])) == reference.rows(reference.target(targets[0], Fraction(3, 5)))


def many_items(seed):
    """Enough items and baskets for each way of counting: sparse ones, dense ones, and some of each."""
    chance = np.random.default_rng(seed)
    items, baskets, common = [(900, 3000, 0.3), (40, 1500, 0.6), (3000, 2500, 0.8), (150, 700, 0.5)][seed % 4]
    held = chance.random((baskets, items)) < common / np.arange(1, items + 1) ** (0.9 if items > 50 else 0.4)
    held[:, 5] |= held[:, 2] & held[:, 1]
    held[:, 7] |= held[:, 11]
    return [{f"i{item}" for item in np.flatnonzero(row)} for row in held], 4 if items > 50 else 15


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_a_whole_model_has_the_same_rules(db, seed, monkeypatch):
    if seed >= 4:
        monkeypatch.setattr(extension_counts, "BITMAP_WORDS", 8)
        monkeypatch.setattr(extension_counts, "_MOST_AT_ONCE", 500)
    (baskets, min_count), cap = many_items(seed), 3 + seed // 4
    whole = db.mine(baskets, name="whole", min_count=min_count)
    capped = db.mine(baskets, name="capped", min_count=min_count, max_size=cap)
    aimed = db.mine(baskets, name="aimed", min_count=min_count, max_size=cap, target=["i5", "i0"])
    for ask in (
        lambda model: model.rules(basis="productive", measure=TESTED, max_size=cap),
        lambda model: model.findings(max_size=cap),
        lambda model: model.itemsets(max_size=cap),
        lambda model: model.rules(0.7, "all", max_size=cap),
        lambda model: model.bundles(),
    ):
        assert rows(ask(capped)) == rows(ask(whole)) != []
    for target in ("i5", "i0"):
        asked = {"basis": "productive", "measure": TESTED[:2], "consequent": target, "max_size": cap}
        assert rows(aimed.rules(**asked)) == rows(whole.rules(**asked)) != []


@pytest.mark.parametrize("seed", range(4))
def test_money_categories_and_segments_are_as_in_a_whole_model(db, seed):
    lines, options = till.frame_of(till.lines_of(seed)), till.OPTIONS | {"category": "aisle", "min_count": 3}
    whole, capped = db.mine(lines, name="whole", **options), db.mine(lines, name="capped", max_size=3, **options)
    assert rows(capped.findings(alpha=1)) == rows(whole.findings(alpha=1, max_size=3)) != []
    assert rows(capped.bundles()) == rows(whole.bundles())
    (target,) = whole.findings().consequent[0]
    aimed, figures = db.mine(lines, target=target, **options), ["antecedent", "count", "value", "customers"]
    found, right = (model.findings(alpha=1, consequent=target, max_size=4, sort="count") for model in (aimed, whole))
    assert sorted(rows(found[figures])) == sorted(rows(right[figures])) != []


@pytest.mark.parametrize("seed", range(12))
def test_one_search_chooses_the_support_that_trials_do(shared_db, seed, monkeypatch):
    baskets, most = KINDS[seed % 3](seed)[0], (3, 10, 25, 60)[seed % 4]
    by_trials = shared_db.mine(baskets, max_generators=most).status().min_count[0]
    monkeypatch.setattr(choose_support, "VERY_LARGE", 0)
    monkeypatch.setattr(choose_support, "_by_trials", None)
    assert shared_db.mine(baskets, max_generators=most).status().min_count[0] == by_trials


@pytest.mark.parametrize("limits", [{"max_size": 3}, {"target": "0"}, {"target": ["0", "1"], "max_size": 5}])
def test_a_chosen_or_suggested_count_works_and_is_exact(db, limits):
    chance = random.Random(1)
    baskets = [{str(item) for item in range(9) if chance.random() < 0.7} for _ in range(300)]
    chosen = db.mine(baskets, max_generators=50, **limits)
    (status,) = chosen.status().itertuples()
    assert (status.min_count > 10, 10 < status.generators <= 50) == (True, True)
    cap, targets = limits.get("max_size", 4), np.atleast_1d(limits.get("target", []))
    check_rules(chosen, Reference(baskets, status.min_count, max_size=cap, targets=targets))
    with pytest.raises(rrsql.LimitError, match=f"Try min_count={status.min_count} "):
        db.mine(baskets, min_count=1, max_generators=50, **limits)
    assert db.mine(baskets, min_count=status.min_count, max_generators=50, **limits).status().generators[0] <= 50


def test_only_the_generators_in_the_scope_are_visited(db):
    assert db.mine(ALL_BUT_ONE, min_count=1, max_size=2, max_generators=56).status().generators[0] == 1 + 10 + 45
    assert db.mine(ALL_BUT_ONE, min_count=8, target="0", max_size=9).status().generators[0] == 1 + 9
    # Nothing can improve on "b", which always has the target.
    assert db.mine([["a", "b", "t"], ["b", "t"], ["a"], []], min_count=1, target="t").status().generators[0] == 3


def test_too_many_rules_to_test_are_refused(db, monkeypatch):
    monkeypatch.setattr(limited_runs, "MAX_RULES", 300)
    with pytest.raises(rrsql.LimitError, match="more than 300 rules to test"):
        db.mine(ALL_BUT_ONE, min_count=1, max_size=3)


@pytest.mark.parametrize("limits", [{"max_size": 3}, slow({"target": "c"})])
def test_append_and_refresh_keep_the_limits(db, limits):
    (first, _), (more, _) = linked_baskets(1), linked_baskets(2)
    model = db.mine(first, name="kept", min_count=5, **limits)
    model.append(more)
    assert model.refresh()
    fresh = db.mine(first + more, name="fresh", min_count=5, **limits)
    assert rows(model.findings(alpha=1)) == rows(fresh.findings(alpha=1)) != []
    assert db.mine(first, name="kept", min_count=5, replace=True).status().max_size.isna().all()


def test_a_target_that_leaves_the_source_gives_no_rules_and_a_warning(caplog):
    pd.DataFrame({"items": ["a t"] * 20 + ["b"] * 20}).to_csv("baskets.txt", header=False, index=False)
    model = rrsql.connect("m.duckdb").mine("baskets.txt", follow=True, target="t")
    assert len(model.findings()) == 1
    pd.DataFrame({"items": ["a b"] * 20 + ["b"] * 21}).to_csv("baskets.txt", header=False, index=False)
    assert model.refresh()
    assert 'The target "t" is in 0 baskets' in caplog.text
    assert (len(model.findings()), len(model.recommend("a"))) == (0, 0)
