import random
from functools import partial

import pytest

import rrsql
from tests.helpers import linked_baskets, random_baskets, rows
from tests.reference import Reference

pytestmark = pytest.mark.first(1)


@pytest.mark.parametrize("seed", range(500, 530))
def test_against_brute_force(shared_db, seed):
    baskets, min_count = random_baskets(seed)
    model, chance = shared_db.mine(baskets, min_count=min_count), random.Random(seed)
    items = sorted({item for basket in baskets for item in basket})
    for least, maximal in [(min_count, False), (min_count + 2, False), (min_count + seed % 3, True)]:
        every = Reference(baskets, least).itemsets(maximal)
        assert rows(model.itemsets(maximal=maximal, min_count=least)) == every
        needed, barred = (set(chance.sample(items, min(len(items), chance.randint(0, most)))) for most in (2, 1))
        size, limit = chance.choice([None, 1, 2, 3]), chance.choice([None, 0, 1, 4])
        found = model.itemsets(
            maximal=maximal, min_count=least, item=needed, without=barred, max_size=size, limit=limit
        )
        passing = [row for row in every if needed <= set(row[0]) and not barred & set(row[0])]
        assert rows(found) == [row for row in passing if len(row[0]) <= (size or 9)][:limit]


@pytest.mark.parametrize("seed", range(540, 552))
def test_the_bound_is_exact(shared_db, seed):
    baskets, _ = random_baskets(seed)
    model = shared_db.mine([*baskets, ["x", "y", "z"]], min_count=1)
    total = len(model.itemsets())
    assert len(model.itemsets(max_itemsets=total)) == total
    with pytest.raises(rrsql.LimitError, match=f"more than {total - 1} itemsets"):
        model.itemsets(max_itemsets=total - 1)


@pytest.mark.slow
def test_what_is_hopeless_is_refused_unless_narrowed(db):
    wide = [f"i{number:03}" for number in range(200)]
    model = db.mine([wide, ["y", "z"], ["z"]], min_count=1)
    for asked in ({}, {"max_size": 3}):
        with pytest.raises(rrsql.LimitError, match=r"more than 1,000,000 itemsets.*`max_size`"):
            model.itemsets(**asked)
    assert len(model.itemsets(max_size=2, without="z")) == 200 * 201 // 2 + 1
    assert rows(model.itemsets(limit=1)) == [(["z"], 2, 2 / 3)]
    assert model.itemsets(maximal=True)["items"].tolist() == [wide, ["y", "z"]]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_least_size_filters_itemsets_findings_and_rules(shared_db, seed):
    baskets, least = linked_baskets(seed)
    model = shared_db.mine(baskets, min_count=least)
    for ask, sides in (
        (model.itemsets, ["items"]),
        (partial(model.findings, alpha=1), ["antecedent", "consequent"]),
        (partial(model.rules, 0.6, "all"), ["antecedent", "consequent"]),
    ):
        every = ask()
        long = every[sum(every[side].map(len) for side in sides) >= 3]
        assert 4 < len(long) < len(every)
        assert (rows(ask(min_size=3)), rows(ask(min_size=3, limit=4))) == (rows(long), rows(long[:4]))
