import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from rrsql.mining import frequent_items, interval_table, item_counts, search
from tests.helpers import random_baskets, rows, thresholds
from tests.reference import Reference


def check_lattice(db, model, reference):
    closed, generators = (frame.astype(object).where(pd.notna(frame), None) for frame in lattice(model))
    by_id = {row.id: frozenset(row.items) for row in closed.itertuples()}
    total = len(reference.baskets)
    assert sorted(row[1:] for row in rows(closed)) == sorted(
        (
            sorted(x),
            reference.count(x),
            reference.count(x) / total,
            reference.mxs(x),
            reference.mns(x),
            reference.bmns(x),
        )
        for x in reference.closed
    )
    assert sorted((*row[1:-1], by_id[row[-1]]) for row in rows(generators)) == sorted(
        (sorted(y), reference.count(y), reference.count(y) / total, reference.mns(y), reference.closure(y))
        for y in reference.generators
    )
    edges = [(by_id[low], by_id[high]) for _, low, high in rows(db.sql("from rrsql.edges"))]
    assert set(edges) == reference.edges()
    assert len(edges) == len(set(edges))
    assert rows(model.rules(basis="dg")) == reference.rows(reference.dg())


def lattice(model):
    return model.closed_sets(), model.generators()


def check_bases(db, model, reference, gammas):
    for gamma in gammas:
        for basis in ("rr", "bstar", "genrr", "mnr"):
            expected = reference.rows(getattr(reference, basis)(gamma))
            assert rows(model.rules(gamma, basis)) == expected, (basis, gamma)
        itemsets = db.sql("from rrsql.representative_itemsets('baskets', ?) order by items", [float(gamma)])
        assert [row[1:] for row in rows(itemsets)] == sorted(
            (sorted(x), reference.count(x), reference.mxs(x), mxgs)
            for x in reference.closed
            if (mxgs := reference.mxgs(x, gamma)) and Fraction(reference.mxs(x), mxgs) < gamma
        )


@pytest.mark.parametrize("seed", range(60))
def test_lattice_and_bases(shared_db, seed):
    baskets, min_count = random_baskets(seed)
    reference = Reference(baskets, min_count)
    gammas = thresholds(reference, seed)
    floor = [0, 1, gammas[-1], 1, 0][seed % 5]
    model = shared_db.mine(baskets, min_count=min_count, interval_floor=floor, threads=seed % 3 + 1)
    check_lattice(shared_db, model, reference)
    check_bases(shared_db, model, reference, gammas)


def sparse_baskets(items, baskets, seed):
    chance = random.Random(seed)
    names = [f"i{number}" for number in range(items)]
    return [[names[at % items], *chance.choices(names[:6], k=3)] for at in range(baskets)]


@pytest.mark.parametrize(("items", "baskets"), [(63, 65), (64, 64), (65, 65), (8, 511), (8, 512), (8, 1900)])
@pytest.mark.first(2)
def test_sizes_around_a_word_and_a_block(shared_db, items, baskets):
    data = sparse_baskets(items, baskets, items)
    reference = Reference(data, 1)
    model = shared_db.mine(data, min_count=1)
    check_lattice(shared_db, model, reference)
    check_bases(shared_db, model, reference, [Fraction(1, 2)])


@pytest.mark.parametrize("width", [63, 64, 65, 300])
@pytest.mark.first(2)
def test_a_closed_set_of_any_length(shared_db, width):
    wide = sorted(f"i{number}" for number in range(width))
    model = shared_db.mine([wide, wide, ["z"]], min_count=1)
    assert model.closed_sets()["items"].tolist() == [[], wide, ["z"]]
    assert [row[:5] for row in rows(model.rules(1))] == [
        ([item], [other for other in wide if other != item], 2, 2, 2) for item in wide
    ]


@pytest.mark.parametrize("seed", range(100, 112))
@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        pytest.param(
            frequent_items, "item_weights", lambda items: np.zeros(items, np.uint64), id="every hash collides"
        ),
        pytest.param(item_counts, "BITMAP_WORDS", 0, id="no room for bitmaps"),
        pytest.param(item_counts, "PIECE", 0, id="few baskets counted at once"),
        pytest.param(search, "ROOM", 1, id="no room for nodes"),
    ],
)
def test_under_hardship(shared_db, monkeypatch, seed, module, name, value):
    monkeypatch.setattr(module, name, value)
    baskets, min_count = random_baskets(seed)
    check_lattice(shared_db, shared_db.mine(baskets, min_count=min_count), Reference(baskets, min_count))


@pytest.mark.parametrize("seed", range(100, 112))
def test_with_just_enough_room_for_the_rows(shared_db, monkeypatch, seed):
    sizes, new_workspace = iter(range(1, 2000)), search.new_workspace

    def one_row_more(items, _, **options):
        return new_workspace(items, 10_000, **options)._replace(rows=np.empty(next(sizes), np.int32))

    monkeypatch.setattr(item_counts, "BITMAP_WORDS", 0)
    monkeypatch.setattr(search, "new_workspace", one_row_more)
    baskets, min_count = random_baskets(seed)
    check_lattice(shared_db, shared_db.mine(baskets, min_count=min_count, threads=1), Reference(baskets, min_count))


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_interval_table_has_the_lowest_floor_that_fits(shared_db, monkeypatch, seed):
    monkeypatch.setattr(interval_table, "BUDGET", 25)
    baskets, min_count = random_baskets(seed)
    reference = Reference(baskets, min_count)
    shared_db.mine(baskets, min_count=min_count)
    pairs = [(y, x) for x in reference.closed for y in reference.generators if y < x]
    above = {k: [pair for pair in pairs if reference.confidence(pair) >= Fraction(k, 100)] for k in range(101)}
    floor = min((k for k in above if len(above[k]) <= 25), default=100)
    assert shared_db.status().interval_floor[0] == floor / 100
    stored = shared_db.sql("""
        select y.items, x.items, generator_count, confidence, covered_at from rrsql.intervals i
        join rrsql.closed_sets x on x.id = i.closed_id join rrsql.generators y on y.id = i.generator_id""")
    n, mns = reference.count, reference.mns
    assert sorted(rows(stored)) == sorted(
        (sorted(y), sorted(x), n(y), n(x) / n(y), max(reference.mxs(x) / n(y), n(x) / mns(y) if y else 0))
        for y, x in above[floor]
    )
