import logging
import random

import duckdb
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import rrsql
from rrsql.basket_questions import fisher
from rrsql.mining import itemset_counts
from tests.basket_questions.seasons import gain, gain_p, multiplied, shares
from tests.helpers import RULE_COLUMNS, linked_baskets, rows, run
from tests.orders import LONG, lines, prepared


def scipy_p(hits, drawn, other_hits, other_drawn):
    return fisher_exact([[hits, drawn - hits], [other_hits, other_drawn - other_hits]]).pvalue


def check(compared, findings, baskets):
    def count(items):
        return sum(set(items) <= set(basket) for basket in baskets)

    assert list(compared) == [
        *RULE_COLUMNS,
        "other_count",
        "other_antecedent_count",
        "other_confidence",
        "other_lift",
        "p_value",
        *("gain", "other_gain", "gain_p_value"),
    ]
    assert sorted(rows(compared[RULE_COLUMNS])) == sorted(rows(findings[RULE_COLUMNS])) != []
    assert compared.p_value.is_monotonic_increasing
    for left, right, n, n_left, *_, both, with_left, confidence, lift, p_value in rows(compared.iloc[:, :-3]):
        assert (both, with_left) == (count(left + right), count(left))
        assert confidence == both / with_left if with_left else pd.isna(confidence)
        assert lift == both * len(baskets) / (with_left * count(right)) if with_left * count(right) else pd.isna(lift)
        assert p_value == pytest.approx(
            min(1, len(findings) * scipy_p(n, n_left, both, with_left)), rel=1e-6, abs=1e-300
        )


@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_brute_force(shared_db, seed, monkeypatch):
    monkeypatch.setattr(itemset_counts, "SCRATCH_BYTES", 100 if seed % 2 else itemset_counts.SCRATCH_BYTES)
    (baskets, least), other = linked_baskets(seed), linked_baskets(seed + 100)[0][: [5, 500][seed > 1]]
    model = shared_db.mine(list(map(set, baskets)), min_count=least)
    check(model.compare(list(map(set, other)), alpha=1), model.findings(alpha=1), other)


@pytest.mark.parametrize("seed", range(4))
def test_the_gains_and_their_test_equal_a_plain_recount(shared_db, seed):
    (baskets, least), other = linked_baskets(seed + 4), linked_baskets(seed + 101)[0]
    found = shared_db.mine(list(map(set, baskets)), min_count=least).compare(list(map(set, other)), alpha=1)
    pairs = [[shares(*row[:2], some) for some in (baskets, other)] for row in rows(found)]
    assert list(found.gain) == pytest.approx([gain(here) for here, _ in pairs], nan_ok=True)
    assert list(found.other_gain) == pytest.approx([gain(there) for _, there in pairs], nan_ok=True)
    assert list(found.gain_p_value) == pytest.approx(
        multiplied([gain_p(*pair) for pair in pairs]), nan_ok=True, abs=1e-12
    )


def test_a_consequent_that_is_only_more_popular_is_not_called_stronger(db, caplog):
    def baskets(**times):
        return [set(items) for items, count in times.items() for _ in range(count)]

    model, asked = db.mine(baskets(ab=300, a=700, b=100, z=900), min_count=9), {"antecedent": "a", "size_test": False}
    with caplog.at_level(logging.INFO, "rrsql"):
        assert model.compare(baskets(ab=600, a=400, b=400, z=600), **asked).p_value[0] < 1e-9
        model.compare(baskets(ab=600, a=400, b=590, z=410), **asked)
    assert "1 within chance, 0 weaker and 0 stronger (gain_p_value at most 0.05). For 1 of those" in caplog.text
    assert "0 within chance, 1 weaker and 0 stronger" in caplog.text


def test_fishers_test_is_scipys():
    chance = random.Random(1)
    for _ in range(600):
        drawn, other = (chance.randint(0, chance.choice([3, 30, 3000, 3_000_000])) for _ in range(2))
        other, share = chance.choice([other, drawn]), chance.choice([0, 0.001, 0.5, chance.random(), 1])
        hits = [min(n, max(0, round(chance.gauss(n * share, 2 * n**0.5)))) for n in (drawn, other)]
        table = hits[0], drawn, hits[1], other
        assert fisher.two_sided(*table) == pytest.approx(scipy_p(*table), rel=1e-6, abs=1e-290), table


@pytest.mark.parametrize("kind", ["frame", "file", "table", "query", "lists"])
@pytest.mark.first(1)
def test_the_source_is_read_as_the_models_was(kind):
    connection, first, other = (
        duckdb.connect(),
        lines(1, 900),
        lines(2, 400).replace({"North": "South", "South": "North"}),
    )
    connection.from_df(first).create("mined")
    connection.from_df(other).create("other")
    other.to_csv("other.csv", index=False)
    made = {"column": ["store", "price"], "category": "shelf", "bin": "price=3", "ignore": "postage"}
    model = rrsql.connect(connection).mine("mined", **LONG | {"min_count": 30}, **made)
    baskets = list(prepared(other, ["store", "shelf"], [3], ["postage"]).values())
    source = {
        "frame": {"source": other},
        "file": {"source": "other.csv"},
        "table": {"source": "other"},
        "query": {"query": "from other"},
        "lists": {"source": list(prepared(other, ["store"], [3]).values())},
    }[kind]
    check(model.compare(**source), model.findings(), baskets)
    assert (len(model.runs()), model.status().awaiting[0]) == (1, 0)


@pytest.mark.slow
def test_filters_choose_the_rules_and_a_limit_changes_no_figure(shop_file, caplog):
    shop, other = rrsql.connect(shop_file).model(), [{"pasta"}, {"passata"}, {"wine", "pasta"}] * 40
    with caplog.at_level(logging.INFO, "rrsql"):
        whole = shop.compare(other, item="wine", size_test=False)
    check(whole, shop.findings(item="wine", size_test=False), other)
    assert "Of 7 findings, on 120 other baskets: 1 within chance, 4 weaker and 0 stronger" in caplog.text
    assert "For 2, too few baskets have the antecedent" in caplog.text
    assert rows(shop.compare(other, item="wine", size_test=False, limit=2).p_value.to_frame()) == rows(
        whole[:2].p_value.to_frame()
    )
    assert shop.compare(other, item="wine", sort="other_count").other_count[0] == 40
    assert shop.compare(other, item="soap").empty


def test_mistakes_are_told(shop_file, caplog):
    shop = rrsql.connect(shop_file).model()
    shop.compare([{"x", "y"}, {"gin"}])
    assert "Most of what is in list is no item" in caplog.text
    for options, words in [({}, "give a source"), ({"source": [["a"]], "sort": "1; drop"}, "sort must be")]:
        with pytest.raises(rrsql.UsageError, match=words):
            shop.compare(**options)
    assert 'no file, table or view "gone.csv"' in run("compare", "shop", "gone.csv", "--db", shop_file, code=1).stderr
