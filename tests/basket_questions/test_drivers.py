import json
import random
import runpy

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import rrsql
from tests.helpers import DATA, linked_baskets, rows, run, sized_baskets
from tests.reference import Reference

COLUMNS = ["antecedent", "consequent", "count", "antecedent_count", "confidence"]
COLUMNS += ["added", "added_count", "added_confidence", "covered"]
CHURN = ["mine", DATA / "customers.csv", "--layout=table", "--target=churned=yes"]


def several_causes(seed):
    """The target has overlapping causes. "f" always goes with "e", so that some findings tie."""
    chance, baskets = random.Random(seed), []
    causes = [(set(chance.sample("abcde", chance.randint(1, 2))), chance.uniform(0.4, 1)) for _ in range(4)]
    for _ in range(900):
        basket = {item for item in "abcde" if chance.random() < 0.25}
        risk = max([0.05, *(risk for cause, risk in causes if cause <= basket)])
        baskets.append(sorted(basket | set("t" * (chance.random() < risk) + "f" * ("e" in basket))))
    return baskets, 5


@pytest.mark.parametrize("seed", range(24))
def test_against_the_definition_on_any_model(shared_db, seed):
    baskets, min_count = (several_causes, several_causes, linked_baskets, sized_baskets)[seed % 4](seed)
    for target in "t" if seed % 4 < 2 else "ce":
        for limits in ({}, {"max_size": 2}, {"max_size": 4, "target": target}):
            model = shared_db.mine(baskets, min_count=min_count, **limits)
            reference = Reference(baskets, min_count, max_size=limits.get("max_size"), targets=limits.get("target", ()))
            right = reference.drivers(target)
            assert right or seed % 4 > 1
            assert list((found := model.drivers(target)).columns) == COLUMNS
            assert rows(found) == right
            assert rows(model.drivers(target, limit=1)) == right[:1]
            assert rows(model.drivers(target, size_test=False, alpha=0.5)) == reference.drivers(
                target, size_test=False, alpha=0.5
            )


def test_the_planted_causes_are_the_drivers_with_sentences_a_report_and_a_workbook():
    run(*CHURN)
    causes = runpy.run_path(DATA / "make_customers.py")["CAUSES"]
    found = json.loads(run("drivers", "--format=json").stdout)
    planted = [sorted(map("=".join, cause.items())) for cause, _ in causes]
    assert (sorted(row["antecedent"] for row in found), list(found[0])) == (sorted(planted), COLUMNS)
    first = found[0]
    sentence = f"{first['confidence']:.0%} of the {first['antecedent_count']} baskets with "
    assert f"1. {sentence}" in run("drivers").stdout
    page = run("drivers", "--format=html").stdout
    assert (page.count("<li>"), f"<li>{sentence}<b>" in page, "overall" in page) == (3, True, False)
    run("drivers", "--output=drivers.xlsx")
    sheet = CalamineWorkbook.from_path("drivers.xlsx").get_sheet_by_name("Drivers").to_python()
    assert (sheet[0], [row[5] for row in sheet[1:]]) == (COLUMNS, [row["added"] for row in found])
    assert "more drivers" in run("drivers", "--limit=2").stderr
    assert "more drivers" not in run("drivers", "--limit=3").stderr
    assert "complaints" not in run("drivers", "--without=complaints=several").stdout


def test_an_outcome_that_is_dealt_at_random_has_none(db, caplog):
    table = pd.read_csv(DATA / "customers.csv")
    table["churned"] = table.churned.sample(frac=1, random_state=0).to_numpy()
    assert db.mine(table, layout="table", target="churned=yes").drivers().empty
    assert "No drivers: no link to it" in caplog.text


def test_the_target_must_be_plain(db):
    baskets = several_causes(0)[0]
    with pytest.raises(rrsql.UsageError, match=r"no target\. Name the item"):
        db.mine(baskets, min_count=5).drivers()
    with pytest.raises(rrsql.NotFoundError, match='nearest: "t"'):
        db.model().drivers("T")
    with pytest.raises(rrsql.UsageError, match="takes one item"):
        db.model().drivers(["a", "t"])
    with pytest.raises(rrsql.UsageError, match="one of: a, t"):
        db.mine(baskets, target=["t", "a"]).drivers()
    assert len(db.model().drivers("t"))


def test_appended_baskets_wait_for_their_run(db, caplog):
    model = db.mine(several_causes(0)[0], target="t")
    before = rows(model.drivers())
    model.append(several_causes(1)[0])
    assert rows(model.drivers()) == before
    assert "900 appended" in caplog.text


def test_caravan(db, reference_folder):
    caravan = reference_folder / "data/wild/Caravan.csv"
    for limits in ({}, {"max_size": 3}):
        model = db.mine(caravan, layout="table", target="Purchase=Yes", **limits)
        assert (model.status().min_count[0], len(model.findings())) == (10, 24)
        assert rows(model.drivers()[["antecedent", "added", "added_count"]]) == [
            (["APLEZIER=1"], 31, 12),
            (["MOSHOOFD=2", "PPERSAUT=6"], 213, 52),
            (["PBRAND=4", "PPERSAUT=6"], 569, 88),
        ]
