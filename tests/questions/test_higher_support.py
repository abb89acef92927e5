"""At any support above the mined one, each answer is that of the definitions, with no mining."""

from fractions import Fraction

import pytest

import rrsql
from tests.helpers import random_baskets, rows, thresholds
from tests.reference import Reference

pytestmark = pytest.mark.first(1)


@pytest.mark.parametrize("seed", range(400, 430))
def test_every_basis(shared_db, seed):
    baskets, low = random_baskets(seed)
    least = min(len(baskets), low + 1 + seed % 3 * len(baskets) // 8)
    reference = Reference(baskets, least)
    model = shared_db.mine(baskets, min_count=1 if seed % 2 else low, interval_floor=[0, 1, 0.5][seed % 3])
    for at, gamma in enumerate(thresholds(reference, seed)):
        asked = {"min_count": least} if at % 2 else {"support": Fraction(least, len(baskets))}
        for basis in ("rr", "bstar", "genrr", "mnr", "dg", "all"):
            expected = reference.rows(getattr(reference, basis)(gamma))
            assert rows(model.rules(gamma, basis, **asked)) == expected, (basis, gamma)


@pytest.mark.parametrize("seed", range(440, 452))
@pytest.mark.slow
def test_every_other_question_is_answered_as_after_a_fresh_mining(shared_db, seed):
    baskets, low = random_baskets(seed)
    least, items = min(len(baskets), low + len(baskets) // 6 + 1), sorted({*"".join(map("".join, baskets))})

    def answers(model, **higher):
        frames = [
            model.profile(**higher),
            model.rules(0.4, target=items, **higher),
            *(model.rules(0.4, basis, measure="all", **higher) for basis in ("rr", "bstar")),
            model.recommend(items[:2], 0.4, **higher),
            *(model.explain(items[:size], items[-1], 0.4, **higher) for size in range(len(items))),
            shared_db.sql(
                "select * exclude (id) from rrsql.representative_itemsets('baskets', 0.4, min_count := ?) order by all",
                [higher.get("min_count")],
            ),
        ]
        return repr(list(map(rows, frames)))

    fresh = answers(shared_db.mine(baskets, min_count=least))
    assert answers(shared_db.mine(baskets, min_count=1, interval_floor=seed % 2), min_count=least) == fresh


def test_a_lower_support_is_refused_with_the_way_to_get_it(shop_file):
    db = rrsql.connect(shop_file)
    with pytest.raises(rrsql.UsageError, match=r"below the 100.*`refresh` can mine.*db\.mine\(.*max_size=3\)"):
        db.model().rules(0.8, support="0.1%")
    for call in ("dg_rules('shop'", "findings('shop'", "frequent_itemsets('shop'", "representative_rules('shop', 1"):
        with pytest.raises(rrsql.DatabaseError, match="at least the 100"):
            db.sql(f"select count(*) from rrsql.{call}, min_count := 99)")
        assert db.sql(f"from rrsql.{call}, min_count := 20001)").empty
