"""`evaluate` equals a hold-out that is written out plainly, and finds no gain where there is none."""

import math
import random
from collections import Counter
from datetime import timedelta
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import rrsql
from rrsql.basket_questions import holdout as rrsql_holdout
from rrsql.mining import productive_rules
from tests.basket_questions.seasons import OPTIONS, lines, orders
from tests.helpers import rows, run, slow


def offers(cart, earlier, least):
    """Return (confidence, product) for all that a cart could be offered, best first, from every rule inside it."""
    best = {}
    for antecedent in (set(items) for size in range(len(cart) + 1) for items in combinations(cart, size)):
        having = [basket for basket in earlier if basket >= antecedent]
        for item, count in Counter(item for basket in having for item in basket - set(cart)).items():
            if count >= least:
                best[item] = max(best.get(item, (0, 0)), (count / len(having), count))
    return [(best[item][0], item) for item in sorted(best, key=lambda item: (-best[item][0], -best[item][1], item))]


@pytest.mark.parametrize(
    ("seed", "holdout", "limit", "threshold"),
    [
        (0, "20%", 2, {"min_count": 10}),
        (1, "6w", 1, {"support": "5%"}),
        *(slow(seed, ["1/3", "45d"][seed % 2], 1 + seed % 4, {"support": f"{seed}%"}) for seed in range(2, 10)),
    ],
)
def test_it_equals_a_plain_hold_out(db, monkeypatch, seed, holdout, limit, threshold):
    """The dice are loaded, so that the test knows which product is hidden."""
    dice = SimpleNamespace(integers=lambda sizes: seed % sizes)
    monkeypatch.setattr(rrsql_holdout, "carts_of", lambda *given, real=rrsql_holdout.carts_of: real(*given[:-1], dice))
    made = orders(seed, 500, lambda pair, order: 0.9 if order["sold"].year == 2023 else 0.3)
    moments = sorted(order["sold"] for order in made)
    days = {"6w": 42, "45d": 45}.get(holdout)
    cut = moments[-1].replace(hour=0) - timedelta(days - 1) if days else moments[-{"20%": 100, "1/3": 167}[holdout]]
    earlier = [set(order["prices"]) for order in made if order["sold"] < cut]
    later = [sorted(order["prices"]) for order in made if order["sold"] >= cut and len(order["prices"]) > 1]
    carts = [(basket.pop(seed % len(basket)), basket) for basket in later]
    least = threshold.get("min_count") or -(-int(threshold["support"][:-1]) * len(earlier) // 100)
    sold = Counter(item for basket in earlier for item in basket)
    sellers = [[item for item in sorted(sold, key=lambda i: (-sold[i], i)) if item not in cart] for _, cart in carts]
    ruled = [offers(cart, earlier, least) for _, cart in carts]

    model = db.mine(lines(made), **OPTIONS | {"min_count": None} | threshold)
    found = model.evaluate(holdout, limit=limit)
    assert list(found) == ["method", "confidence", "baskets", "hit_rate", "low", "high", "coverage"]
    assert list(found.method) == ["best sellers"] + ["rules"] * (len(found) - 1)
    assert found.confidence[1:].is_monotonic_increasing
    for method, confidence, baskets, *figures in rows(found):
        lists = [[item for sure, item in own if sure >= confidence] for own in ruled] if method == "rules" else sellers
        hits = sum(hidden in own[:limit] for (hidden, _), own in zip(carts, lists, strict=True))
        bounds = binomtest(hits, len(carts)).proportion_ci(method="wilson")
        assert baskets == len(carts)
        assert figures == pytest.approx([hits / len(carts), *bounds, sum(map(bool, lists)) / len(carts)])
    assert (len(model.runs()), len(db.status())) == (1, 1)


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 10))])
def test_baskets_with_no_links_give_no_gain(shared_db, caplog, seed):
    chance = random.Random(seed)
    baskets = [{f"p{at}" for at in range(30) if chance.random() < size / (at + 3)} for size in [0.3, 1, 2] * 700]
    found = shared_db.mine(baskets, min_count=5).evaluate(seed=seed)
    assert found.hit_rate[1:].max() < found.high[0]
    assert caplog.messages[-1].startswith("No confidence beats best sellers here")


def test_links_beat_best_sellers_and_the_last_line_says_which_confidence():
    baskets = [{f"a{at % 20}", f"b{at % 20}"} for at in range(1000)]
    model = rrsql.connect("m.duckdb").mine(baskets, min_count=5)
    found = model.evaluate(limit=1)
    assert (found.baskets[0], list(found.hit_rate[1:])) == (200, [1] * (len(found) - 1))
    assert found.equals(model.evaluate(limit=1))
    assert found.hit_rate[0] != model.evaluate(limit=1, seed=1).hit_rate[0]
    assert run("evaluate", "--limit=1", "--db=m.duckdb").stderr.splitlines()[-1] == (
        "Use `rrsql recommend` with --confidence 0.8 or lower: it hits 100.0% of baskets, "
        f"against {found.hit_rate[0]:.1%} for best sellers."
    )


def test_a_link_that_only_later_baskets_have_is_not_learned(db, caplog):
    """The last earlier day has later baskets too, and a basket with no date could be of any day."""
    days = [f"2024-01-{1 + at % 20:02}" for at in range(200)] + ["2024-02-01"] * 100 + [None] * 50
    products = [["c", "d"]] * 200 + [["a", "b"]] * 150
    frame = pd.DataFrame({"id": range(350), "sold": days, "product": products}).explode("product")
    found = db.mine(frame, **OPTIONS).evaluate("10%")
    assert (set(found.baskets), set(found.hit_rate)) == ({100}, {0})
    assert 'Left out: 50 baskets with no "sold"' in caplog.text


def test_nothing_of_the_hidden_products_line_gives_it_away(db, caplog):
    chance = random.Random(5)
    made = [
        (at, f"p{one}", one // 2, one, one < 2 or None) for at in range(1500) for one in chance.sample(range(20), 2)
    ]
    frame = pd.DataFrame(made, columns=["id", "product", "shelf", "code", "organic"])
    found = db.mine(
        frame, basket="id", item="product", category="shelf", column=["code", "organic"], min_count=20
    ).evaluate(limit=1)
    assert found.hit_rate.max() < 0.1
    assert caplog.messages[-1].startswith("No confidence beats best sellers here")
    for cells in ({"basket": "id"}, {}):
        with pytest.raises(rrsql.UsageError, match="cells of a table"):
            db.mine(frame, layout="table", column=["product", "shelf"], min_count=20, **cells).evaluate()


@pytest.mark.slow
def test_a_seed_hides_the_same_products_in_a_copy_that_several_threads_read():
    lines = np.arange(1_200_000)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(lines // 3000, "D")
    frame = pd.DataFrame(
        {"id": lines // 3, "product": np.random.default_rng(0).integers(0, 30, len(lines)), "sold": days}
    )
    model = rrsql.connect("large.duckdb").mine(frame, **OPTIONS | {"min_count": 2000})
    assert len({tuple(model.evaluate().hit_rate) for _ in range(6)}) == 1


def test_few_baskets_are_said_to_show_little(db, caplog):
    db.mine([{"a", "b"}, {"c", "d"}] * 10, min_count=2).evaluate(limit=1)
    assert caplog.messages[-1].endswith("but 4 baskets can show little.")


@pytest.mark.slow
def test_where_the_productive_rules_are_too_many_to_store(db, monkeypatch):
    model = db.mine(lines(orders(3, 400)), **OPTIONS)
    whole = model.evaluate(limit=2)
    monkeypatch.setattr(productive_rules, "MAX_ROWS", 5)
    assert model.evaluate(limit=2).equals(whole)


@pytest.mark.parametrize(
    ("holdout", "fault"),
    [
        ("60d", "has no dates"),
        ("100%", "below 100%"),
        (20, "below 100%"),
        ("3m", "90d or 13w"),
        (math.e / 10, "two products"),
    ],
)
def test_mistakes_are_told(shared_db, holdout, fault):
    with pytest.raises(rrsql.UsageError, match=fault):
        shared_db.mine([{"a"}, {"b"}] * 5, min_count=1).evaluate(holdout)


def test_days_that_leave_nothing_to_mine_are_refused(db):
    with pytest.raises(rrsql.UsageError, match="no basket is older than the last 700 days"):
        db.mine(lines(orders(0, 50)), **OPTIONS).evaluate("100w")
