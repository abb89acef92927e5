"""Each of an analyst's questions, against brute force."""

import math
import random
from fractions import Fraction

import duckdb
import pytest

import rrsql
from tests.helpers import baskets_of, random_baskets, rows, slow, thresholds
from tests.reference import Reference, covers, subsets


class Case:
    def __init__(self, db, seed):
        baskets, min_count = random_baskets(seed)
        self.db, self.chance, self.reference = db, random.Random(seed), Reference(baskets, min_count)
        self.gammas = thresholds(self.reference, seed)
        self.gamma = self.gammas[-1 - seed % 2]
        self.items = sorted({item for basket in baskets for item in basket})
        self.model = db.mine(baskets, min_count=min_count, interval_floor=[0, 1, 0.5][seed // 2 % 3])

    def some(self, least=0, most=2):
        return self.chance.sample(self.items, min(len(self.items), self.chance.randint(least, most)))


@pytest.fixture(scope="module", params=[300, *map(slow, range(301, 324))])
def case(request):
    with rrsql.connect() as db:
        yield Case(db, request.param)


def pairs(frame):
    return {(frozenset(a), frozenset(a + c)) for a, c in zip(frame.antecedent, frame.consequent, strict=True)}


def closed_under(implications, items):
    while more := [whole for part, whole in implications if part <= items and not whole <= items]:
        items = items.union(*more)
    return items


def test_nothing_is_lost_and_nothing_can_be_dropped(case):
    every = case.reference.all(case.gamma)
    rr, bstar, dg = (pairs(case.model.rules(case.gamma, basis)) for basis in ("rr", "bstar", "dg"))

    def rr_suffices(basis):
        return all(any(covers(kept, rule) for kept in basis) for rule in every)

    def bstar_suffices(basis, exact):
        close = {items: closed_under(exact, items) for items in case.reference.frequent}
        return all(
            whole <= close[part] or any(kept[0] <= close[part] and whole <= close[kept[1]] for kept in basis)
            for part, whole in every
        )

    assert rr | bstar | dg <= every
    assert rr_suffices(rr)
    assert bstar_suffices(bstar, dg)
    assert not any(rr_suffices(rr - {rule}) for rule in rr)
    assert not any(bstar_suffices(bstar - {rule}, dg) for rule in bstar)
    assert not any(rule[1] <= closed_under(dg - {rule}, rule[0]) for rule in dg)


@pytest.mark.parametrize("basis", ["all", "rr"])
def test_filters(case, basis):
    every = case.reference.rows(getattr(case.reference, basis)(case.gamma))
    assert rows(case.model.rules(case.gamma, basis)) == every
    for size, lift in ((3, None), (None, 1)):
        left, right, barred = case.some(0, 1), case.some(0, 1), case.some(0, 1)
        found = case.model.rules(
            case.gamma, basis, antecedent=left, consequent=right, without=barred, max_size=size, min_lift=lift
        )
        assert rows(found) == [
            row
            for row in every
            if set(left) <= set(row[0]) and set(right) <= set(row[1]) and not set(barred) & {*row[0], *row[1]}
            if len(row[0] + row[1]) <= (size or 9) and row[7] >= (lift or 0)
        ]
    assert rows(case.model.rules(case.gamma, basis, sort="lift", limit=3)) == sorted(every, key=lambda r: -r[7])[:3]


def test_target(case):
    for item in case.items:
        assert rows(case.model.rules(case.gamma, target=item)) == case.reference.rows(
            case.reference.target(item, case.gamma)
        )


def test_explain(case):
    reference = case.reference
    rr = reference.rr(case.gamma)
    typed = [(frozenset(items[1:]), frozenset(items)) for items in (case.some(1, 4) for _ in range(4)) if items]
    for rule in typed + sorted(rr, key=reference.row)[:1]:
        (found,) = rows(case.model.explain(rule[0], rule[1] - rule[0], case.gamma))
        if rule[1] not in reference.frequent:
            assert (found[0], found[-1]) == ("infrequent", None)
            continue
        holds = reference.confidence(rule) >= case.gamma
        assert found[:9] == ("holds" if holds else "low_confidence", *reference.row(rule))
        cover = found[-1] and (frozenset(found[-2]), frozenset(found[-2] + found[-1]))
        assert cover in ([other for other in rr if covers(other, rule)] if holds else [None])


def test_recommend_for_one_basket_and_for_a_table(case):
    reference, baskets = case.reference, [case.some(0, 4) for _ in range(4)]
    scored = case.db.sql(
        """select place, r.* from (select unnest($baskets) items, unnest(range(4)) place) b,
        rrsql.recommend('baskets', b.items, $gamma) r order by place, confidence desc, count desc, item""",
        {"baskets": baskets, "gamma": float(case.gamma)},
    )
    for place, basket in enumerate(baskets):
        found = rows(case.model.recommend(basket, case.gamma))
        assert found == [row[1:] for row in rows(scored) if row[0] == place]
        best = {}
        for item in set(case.items) - set(basket):
            usable = reference.rows(rule for rule in reference.predicting(item, case.gamma) if rule[0] <= set(basket))
            tied = [row for row in usable if (row[6], row[2]) == (usable[0][6], usable[0][2])]
            shortest = [row for row in tied if len(row[0]) == min(len(other[0]) for other in tied)]
            best |= {item: [(item, row[6], row[7], row[2], row[0]) for row in shortest]} if usable else {}
        assert sorted(row[0] for row in found) == sorted(best)
        assert all(row in best[row[0]] for row in found)


def test_profile(case):
    reference, found = case.reference, rows(case.model.profile())
    assert [row[0] for row in found] == [k / 100 for k in range(1, 101)]
    sizes = {}
    for k in range(1, 101):
        gamma = Fraction(k, 100)
        if (rules := len(reference.all(gamma))) not in sizes:
            sizes[rules] = len(reference.rr(gamma)), len(reference.bstar(gamma))
        assert found[k - 1][1:] == sizes[rules]


@pytest.mark.parametrize("basis", ["rr", "bstar", "dg", "all"])
def test_measures(case, basis):
    total = len(case.reference.baskets)
    found = case.model.rules(case.gamma, basis, measure="all")
    for row in found.iloc[:: len(found) // 25 + 1].itertuples():
        u, a, c = (Fraction(int(n), total) for n in (row.count, row.antecedent_count, row.consequent_count))
        cells = [(u, a * c), (a - u, a * (1 - c)), (c - u, (1 - a) * c), (1 - a - c + u, (1 - a) * (1 - c))]
        divisor = max(u * (1 - a), a * (c - u))
        rule = frozenset(row.antecedent), frozenset(row.antecedent + row.consequent)
        expected = [
            u - a * c,
            (1 - c) / (1 - u / a) if u < a else math.inf,
            u / (a + c - u),
            (u / a + u / c) / 2,
            (u / a - c) / (1 - c) if c < 1 else 0,
            (u - a * c) / divisor if divisor else 0,
            total * sum((seen - due) ** 2 / due for seen, due in cells if due),
            *case.reference.novelty(rule, basis == "bstar"),
        ]
        assert list(row[9:]) == pytest.approx(list(map(float, expected)), rel=1e-12)
    assert rows(case.model.rules(case.gamma, basis, measure="all", min_boost=1.1)) == rows(found[found.boost >= 1.1])


def test_width_and_boost_by_hand(db):
    found = db.mine(baskets_of("abc abc ab ab ac b b c"), min_count=1).rules(0.5, "all", measure=["width", "boost"])
    by_rule = {f"{''.join(row[0])}>{''.join(row[1])}": (row[6], *row[8:]) for row in rows(found)}
    assert [by_rule[rule] for rule in (">b", "a>b", "c>a", "c>b", "ac>b", "bc>a")] == [
        (3 / 4, 3 / 2, 3 / 2),
        (4 / 5, 8 / 5, 16 / 15),
        (3 / 4, 3 / 2, 6 / 5),
        (1 / 2, 1, 2 / 3),
        (2 / 3, 4 / 3, 5 / 6),
        (1, 2, 4 / 3),
    ]


def test_all_refuses_past_its_limit_unless_filtered(db):
    wide = [f"i{number:02}" for number in range(70)]
    model = db.mine([wide, ["z"]], min_count=1)
    with pytest.raises(rrsql.LimitError, match=r"more than 1,000,000 rules.*`max_size`"):
        model.rules(1, "all")
    assert len(model.rules(1, "all", max_size=2)) == 70 * 69
    assert len(model.rules(1, "all", without=wide[3:])) == 12
    model = db.mine(list(subsets("abcd")), min_count=1)
    assert len(model.rules(0.01, "all", max_rules=65)) == 65
    with pytest.raises(rrsql.LimitError):
        model.rules(0.01, "all", max_rules=64)


def test_unknown_and_infrequent_items_are_told_apart(db, caplog):
    model = db.mine([["bread", "milk"], ["bread", "milk"], ["caviar"]], min_count=2)
    for asked in ({"antecedent": "bred"}, {"consequent": ["Bread"]}, {"without": "bred"}, {"target": "bred"}):
        with pytest.raises(rrsql.NotFoundError, match='The nearest: "bread"'):
            model.rules(0.5, **asked)
    assert model.rules(0.5, target="caviar").empty
    assert '"caviar" is infrequent' in caplog.text
    assert rows(model.explain([], "caviar", 0.5))[0][:4] == ("infrequent", [], ["caviar"], 1)
    assert model.recommend(["bread", "brand new"], 1).item.tolist() == ["milk"]
    assert 'no item "brand new"' in caplog.text


@pytest.mark.parametrize(
    "call",
    [
        "dg_rules('nope')",
        "profile('nope')",
        "recommend('nope', ['a'], 0.5)",
        "recommend('baskets', [], 2)",
        "target_rules('baskets', 'nope', 0.5)",
        "target_rules('baskets', 'a', 0)",
        "explain('baskets', ['a'], ['nope'], 0.5)",
        "explain('baskets', ['a'], ['a'], 0.5)",
        "explain('baskets', ['a'], ['b'], 7)",
    ],
)
@pytest.mark.first(2)
def test_macros_refuse_bad_arguments(call):
    connection = duckdb.connect()
    rrsql.connect(connection).mine([["a"], ["b"]], support=1)
    with pytest.raises(duckdb.InvalidInputException):
        connection.execute(f"from rrsql.{call}").fetchall()


@pytest.mark.parametrize(
    "options",
    [{"basis": "x"}, {"measure": "x"}, {"sort": "1; drop"}, {"limit": -1}, {"min_lift": "1"}, {"confidence": None}],
)
def test_wrong_options(shop_file, options):
    with pytest.raises(rrsql.UsageError):
        rrsql.connect(shop_file).model().rules(**{"confidence": 0.5} | options)
