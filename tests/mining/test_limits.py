import re

import pytest

import rrsql
from rrsql.mining import interval_table

# Each basket lacks one item, so every set of up to 9 of the 10 is a generator: 1,023 in all.
ALL_BUT_ONE = [[str(item) for item in range(10) if item != lacking] for lacking in range(10)]


def test_exactly_the_limit_is_allowed(db):
    assert len(db.mine(ALL_BUT_ONE, min_count=1, max_generators=1023).generators()) == 1023


@pytest.mark.parametrize(("limit", "workable"), [(1022, 2), (200, 7), (1, 10)])
def test_past_the_limit_the_lowest_workable_support_is_suggested(db, limit, workable):
    with pytest.raises(rrsql.LimitError, match="more than") as refusal:
        db.mine(ALL_BUT_ONE, min_count=1, max_generators=limit)
    assert int(re.search(r"min_count=(\d+)", str(refusal.value))[1]) == workable
    assert len(db.mine(ALL_BUT_ONE, min_count=workable, max_generators=limit).generators()) <= limit


@pytest.mark.slow
def test_a_runaway_is_refused_and_the_old_model_stays(db):
    before = db.mine([["a"], ["a", "b"]], min_count=1).rules(0.5)
    runaway = [[str(item) for item in range(60) if item != lacking] for lacking in range(60)]
    with pytest.raises(rrsql.LimitError, match="100,000 generators"):
        db.mine(runaway, min_count=1, max_generators=100_000)
    assert db.model().rules(0.5).equals(before)


def test_an_interval_table_past_its_limit_is_refused(db, monkeypatch):
    monkeypatch.setattr(interval_table, "MAX_ROWS", 1000)
    with pytest.raises(rrsql.LimitError, match="`interval_floor`"):
        db.mine(ALL_BUT_ONE, min_count=1, interval_floor=0)


def test_with_no_support_the_lowest_that_fits_is_chosen_and_kept(db):
    model = db.mine(ALL_BUT_ONE, max_generators=200)
    assert db.status().min_count[0] == 7
    model.append(ALL_BUT_ONE)
    model.refresh()
    assert db.status().min_count[0] == 14


@pytest.mark.parametrize(
    "file", ["adult.txt", "retail.dat", "chess.dat", "mushroom.dat", "T10I4D100K.dat", "connect.dat.gz"]
)
def test_real_data_needs_no_support(db, reference_folder, file):
    db.mine(reference_folder / "data" / file)
    assert 50_000 < db.status().generators[0] <= 100_000
