"""The paper's small examples, and its tables on real data."""

import json

import pytest

from tests.helpers import DATA, arrows, baskets_of, digest, rows

pytestmark = pytest.mark.first(1)

BOTH_ROUTES = pytest.mark.parametrize("floor", [0, 1], ids=["interval table", "walk"])


@BOTH_ROUTES
def test_example_1(db, floor):
    model = db.mine(DATA / "example1.txt", support=0.15, interval_floor=floor)
    genrr = {"e>abcdf", "f>abcde", "bd>acef", "cd>abef", "abc>def"}
    shared = {">ab", ">ac", ">ad", ">bc", "a>bcde", "b>acde", "c>abde"}
    assert arrows(model.rules(0.4)) == shared | genrr | {"d>abce"}
    assert arrows(model.rules(0.4, "genrr")) == genrr
    assert arrows(model.rules(0.4, "bstar")) == shared | {"abcde>f"}
    assert arrows(model.rules(basis="dg")) == {"d>a", "e>abcd", "f>abcde", "abc>de", "abd>ce", "acd>be"}
    itemsets = db.sql("from rrsql.representative_itemsets('example1', 0.4)")["items"]
    assert set(map("".join, itemsets)) == {"ab", "ac", "ad", "bc", "abcde", "abcdef"}


def lost_by(db, bound, gamma):
    """The representative itemsets that fail the test with `bound`, mns or bmns, in the place of mxgs."""
    lost = db.sql(
        f"""select x.items from rrsql.representative_itemsets((select model from rrsql.models), $gamma) r
        join rrsql.closed_sets x using (id)
        where not (x.mxs / x.{bound} < $gamma and $gamma <= x.count / x.{bound})""",
        {"gamma": gamma},
    )
    return set(map("".join, lost["items"]))


def test_lemma_1_both_tests_lose_ab(db):
    model = db.mine(DATA / "lemma1.txt", support=0.07)
    assert arrows(model.rules(0.7)) == {">a", ">b", "a>b", "b>ac", "c>ab"}
    assert arrows(model.rules(0.7)) - arrows(model.rules(0.7, "genrr")) == {"a>b"}
    assert lost_by(db, "mns", 0.7) == lost_by(db, "bmns", 0.7) == {"ab"}


def test_lemma_2_only_the_bmns_test_loses_abcd(db):
    model = db.mine(DATA / "lemma2.txt", support=0.05)
    assert arrows(model.rules(0.75)) == {"ab>cd", "c>abd", "d>abc", "e>abcd"}
    assert lost_by(db, "mns", 0.75) == set()
    assert "abcd" in lost_by(db, "bmns", 0.75)


@BOTH_ROUTES
def test_the_bstar_antecedent_is_tested_with_bmns(db, floor):
    model = db.mine(baskets_of("a ab"), min_count=1, interval_floor=floor)
    assert arrows(model.rules("1/2", "bstar")) == {"a>b"}


EDGES = {("adult.txt", 326): 50_249, ("retail.dat", 89): 15_660, ("mushroom.dat", 813): 18_745}


@BOTH_ROUTES
@pytest.mark.parametrize("case", range(6))
def test_real_data(db, reference_folder, case, floor):
    cases = json.loads((reference_folder / "expected.json").read_text())
    assert len(cases) == 6
    expected = cases[case]
    file, min_count = expected["file"], expected["min_count"]
    model = db.mine(reference_folder / "data" / file, min_count=min_count, interval_floor=floor)
    sizes = ["baskets", "closed_sets", "generators"]
    assert rows(db.status()[sizes]) == [tuple(expected[size] for size in sizes)]
    if (file, min_count) in EDGES:
        assert rows(db.sql("select count(*) from rrsql.edges")) == [(EDGES[file, min_count],)]
    assert digest(model.rules(basis="dg")) == expected["dg"]
    for gamma, bases in expected["confidence"].items():
        for basis in ("rr", "bstar", "genrr", "mnr"):
            assert digest(model.rules(gamma, basis)) == bases[basis], (basis, gamma)


@pytest.mark.parametrize(
    ("file", "min_count", "expected"),
    [("adult.txt", 163, [55_665, 102_305, 143_491]), ("retail.dat", 45, [686, 2_477, 6_981])],
)
def test_all_rules_on_real_data(db, reference_folder, file, min_count, expected):
    db.mine(reference_folder / "data" / file, name="m", min_count=min_count)
    query = "select count(*) from rrsql.all_rules('m', ?) where len(antecedent) > 0"
    assert [rows(db.sql(query, [gamma]))[0][0] for gamma in (0.9, 0.8, 0.7)] == expected
