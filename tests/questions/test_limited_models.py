"""What a model with a cap or a target refuses and says, and how `mine` leads people to one."""

import json
import logging
import re
import shlex
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import rrsql
from rrsql.mining import choose_support
from rrsql.options import options_of
from rrsql.questions.mine_again import READING_OPTIONS
from rrsql.sources.spec import Reading
from tests.helpers import DATA, linked_baskets, rows, run, sized_baskets
from tests.reference import Reference

BASKETS = linked_baskets(3)[0]

OF_THE_LATTICE = {
    **{basis: lambda model, basis=basis: model.rules(0.5, basis) for basis in ("rr", "bstar", "genrr", "mnr", "dg")},
    "diff": lambda model: model.diff(0.5),
    "width": lambda model: model.findings(measure="width"),
    "boost": lambda model: model.rules(basis="productive", min_boost=1),
    "maximal": lambda model: model.itemsets(maximal=True),
    "explain": lambda model: model.explain("a", "c", 0.5),
    "profile": lambda model: model.profile(),
    "closed sets": lambda model: model.closed_sets(),
    "generators": lambda model: model.generators(),
    "publish": lambda model: model.publish(output="rules.csv", confidence=0.5),
    "longer": lambda model: model.findings(max_size=4),
    "only longer": lambda model: model.rules(basis="productive", min_size=4),
}
OF_EVERY_ITEM = {
    "bundles": lambda model: model.bundles(),
    "published bundles": lambda model: model.publish(output="bundles.csv", bundles=True),
    "itemsets": lambda model: model.itemsets(),
    "all": lambda model: model.rules(0.5, "all"),
    "evaluate": lambda model: model.evaluate(),
    "another consequent": lambda model: model.findings(consequent="a"),
    "another target": lambda model: model.rules(0.5, target="a"),
    "other drivers": lambda model: model.drivers("a"),
}


@pytest.fixture(scope="module")
def models(shared_db):
    limits = {"capped": {"max_size": 3}, "aimed": {"max_size": 3, "target": "c"}, "whole": {}}
    return {name: shared_db.mine(BASKETS, name=name, min_count=5, **given) for name, given in limits.items()}


@pytest.mark.parametrize("question", OF_THE_LATTICE)
def test_what_needs_the_lattice_is_refused(models, question):
    for name in ("capped", "aimed"):
        with pytest.raises(rrsql.UsageError, match=r"has only the rules.* at most 3 items.*needs.*db\.mine\(source, "):
            OF_THE_LATTICE[question](models[name])


@pytest.mark.parametrize("question", OF_EVERY_ITEM)
def test_what_needs_every_item_is_refused_only_with_a_target(models, question):
    with pytest.raises(rrsql.UsageError, match=r"that predict c, and this needs.*db\.mine\(source, "):
        OF_EVERY_ITEM[question](models["aimed"])
    assert OF_EVERY_ITEM[question](models["capped"]) is not None


@pytest.mark.parametrize(
    ("call", "refused"),
    [
        *(
            (f"{name}($m, 0.5)", {"capped", "aimed"})
            for name in ("representative_rules", "bstar_rules", "genrr_rules", "mnr_rules", "representative_itemsets")
        ),
        ("dg_rules($m)", {"capped", "aimed"}),
        ("profile($m)", {"capped", "aimed"}),
        ("explain($m, ['a'], ['c'], 0.5)", {"capped", "aimed"}),
        ("with_width($m, 'found')", {"capped", "aimed"}),
        ("with_boost($m, 'found')", {"capped", "aimed"}),
        ("frequent_itemsets($m, maximal := true)", {"capped", "aimed"}),
        ("frequent_itemsets($m, max_size := 4)", {"capped", "aimed"}),
        ("all_rules($m, 0.5, max_size := 4)", {"capped", "aimed"}),
        ("frequent_itemsets($m)", {"aimed"}),
        ("all_rules($m, 0.5)", {"aimed"}),
        ("bundles($m)", {"aimed"}),
        ("findings($m, consequent_has := ['a'])", {"aimed"}),
        ("target_rules($m, 'a', 0.5)", {"aimed"}),
        ("target_rules($m, 'c', 0.5)", set()),
        ("with_measures($m, 'found')", set()),
        ("recommend($m, ['a'])", set()),
    ],
)
@pytest.mark.slow
def test_macros_refuse_too(shared_db, models, call, refused):
    for columns in ("*", "count(*)"):
        query = f"with found as (from rrsql.findings($m, 1)) select {columns} from rrsql.{call}"
        for name in models:
            if name in refused:
                with pytest.raises(rrsql.Error, match=r"has only the rules of at most 3 items.*rrsql mine without"):
                    shared_db.sql(query, {"m": name})
            else:
                assert len(shared_db.sql(query, {"m": name}).columns)


@pytest.mark.parametrize("view", ["closed_sets", "generators", "edges", "intervals"])
def test_views_never_show_a_part_of_a_lattice(db, shared_db, models, view):
    assert rows(shared_db.sql(f"select distinct model from rrsql.{view}")) == [("whole",)]
    db.mine(BASKETS, name="m", max_size=2)
    for query in (f"from rrsql.{view}", f"select count(*) from rrsql.{view} where model = 'm'"):
        with pytest.raises(rrsql.Error, match="has no lattice"):
            db.sql(query)


def test_status_reports_and_notes_say_how_it_was_limited():
    run("mine", DATA / "customers.csv", "--layout=table", "--target=churned=yes", "--max-size=3")
    (status,) = json.loads(run("status", "--format=json").stdout)
    assert [status[name] for name in ("max_size", "targets", "closed_sets")] == [3, ["churned=yes"], None]
    limits = "only the rules of at most 3 items that predict churned=yes"
    assert limits in run("findings").stderr
    assert limits in (page := run("findings", "--format=html").stdout)
    assert "<dt>Mined only for</dt><dd>churned=yes</dd>" in page
    assert limits in rrsql.connect("mining.duckdb").model()._repr_html_()


def advised(text, flag):
    """Run the suggested command that has this flag, and return what it says."""
    (line,) = [line for line in re.findall(r"rrsql (mine .*)", text) if flag in line]
    return run(*shlex.split(line)).stderr


def test_a_high_support_leads_to_a_target_and_a_cap(monkeypatch):
    monkeypatch.setattr(choose_support, "COMFORTABLE", 2000)
    said = run("mine", DATA / "customers.csv", "--layout=table").stderr
    assert "That support is high" in said
    rare = run("findings", "--then=churned=yes").stderr
    assert ("infrequent" in rare, "--min-count" in rare) == (True, False)
    assert "that predict churned=yes" in advised(rare, "--target")
    assert len(json.loads(run("drivers", "customers_target", "--format=json").stdout)) == 3
    assert "that predict churned=yes" in advised(said, "--target")
    assert "itemsets of at most 3 items" in advised(said, "--max-size")


def test_a_low_support_and_a_given_one_pass_in_silence():
    for options in ([], ["--support=5%"]):
        assert "--target" not in run("mine", DATA / "example1.txt", *options).stderr
    assert "--target" not in run("mine", DATA / "shop.txt", "--max-generators=20000").stderr


def test_a_refused_support_leads_there_from_mine_and_from_refresh():
    mining = ["mine", DATA / "customers.csv", "--layout=table", "--max-generators=20000"]
    refused = run(*mining, "--min-count=20", code=1).stderr
    run(*mining)
    again = run("refresh", "--min-count=20", code=1).stderr
    assert "at most 3 items" in advised(again, "--max-size")
    assert "that predict churned=yes" in advised(refused, "--target")


@pytest.mark.parametrize("way", ["copy", "follow", "table", "query"])
@pytest.mark.slow
def test_the_command_in_a_refusal_reads_the_source_as_before(way):
    with duckdb.connect("shop.duckdb") as connection:
        connection.execute("create table lines as from read_csv(?)", [str(DATA / "orders.csv")])
    source = {"table": ["lines"], "query": ["--query=from lines"]}.get(way, [DATA / "orders.csv"])
    reading = "--basket=order_id --item=product --column=store --category=category --quantity=quantity --price=price"
    reading += " --date=day --window=8w --ignore=postage --name=shop --db=shop.duckdb"
    run("mine", *source, *reading.split(), *["--follow"] * (way == "follow"), "--max-size=2")
    advised(run("rules", "--confidence=0.5", "--db=shop.duckdb", code=2).stderr, "shop_whole")
    db, items = rrsql.connect("shop.duckdb"), "select item, count from rrsql.items where model = ? order by all"
    assert rows(db.sql(items, ["shop_whole"])) == rows(db.sql(items, ["shop"]))
    assert len(db.model("shop_whole").rules(0.5))


def test_wrong_options_are_refused(db):
    with pytest.raises(rrsql.NotFoundError, match=r'no item "churned=Yes".*nearest: "churned=yes"'):
        db.mine(DATA / "customers.csv", layout="table", target="churned=Yes")
    for options, message in [
        ({"target": "a", "max_size": 1}, "two items or more"),
        ({"max_size": 0}, "whole number"),
        ({"max_size": 2, "interval_floor": 1}, "no interval table"),
        ({"max_size": 2, "engine": "spark"}, "Spark.*takes no `max_size`"),
        ({"target": "a", "engine": "spark"}, "Spark.*takes no `target`"),
    ]:
        with pytest.raises(rrsql.UsageError, match=message):
            db.mine(BASKETS, **options)
    assert db.mine([[7.0, 1]] * 3, target=7).status().targets[0] == ["7"]


def test_very_large_baskets_are_named_where_they_drive_the_cost(db, caplog):
    chance = np.random.default_rng(0)
    small = [(f"s{at}", item) for at in range(300) for item in chance.choice(900, 4, replace=False)]
    large = [(f"big{at}", item) for at in range(4) for item in chance.choice(900, 600 + at, replace=False)]
    lines = pd.DataFrame(small + large, columns=["order", "item"])
    db.mine(lines, basket="order", item="item", min_count=9)
    assert "Very large" not in caplog.text
    db.mine(lines, basket="order", item="item", min_count=5)
    assert re.search(r'Very large baskets drive the cost: 4 baskets .* "big3" \(603 items\)', caplog.text)


@pytest.mark.parametrize("seed", range(6))
def test_a_diff_of_findings_is_exact(db, seed, caplog):
    caplog.set_level(logging.INFO, "rrsql")
    first, more = sized_baskets(seed)[0], sized_baskets(seed + 50)[0]
    limits = {"whole": {}, "capped": {"max_size": 3}, "aimed": {"max_size": 3, "target": list("abcd")}}
    diffs = {}
    for name, given in limits.items():
        model = db.mine(first, name=name, min_count=12, **given)
        model.append(more)
        model.refresh()
        diffs[name] = model.diff(findings=True, max_size=3, size_test=False)
    pd.testing.assert_frame_equal(diffs["capped"], diffs["whole"])
    runs = [Reference(baskets, 12, max_size=3, targets="abcd") for baskets in (first, first + more)]
    assert len(diffs["aimed"])
    for row in diffs["aimed"].itertuples():
        rule = frozenset(row.antecedent), frozenset(row.antecedent + row.consequent)
        known = [rule in one.productive() for one in runs]
        assert not all(known) if row.reason == "productive" else all(rule[1] in one.frequent for one in runs)
        for count, one, is_known in zip((row.earlier_count, row.later_count), runs, known, strict=True):
            assert count == one.count(rule[1]) if is_known or not pd.isna(count) else True


def test_runs_with_other_limits_are_not_compared(db):
    db.mine(BASKETS, min_count=5)
    with pytest.raises(rrsql.UsageError, match="run 1 has all rules, and run 2 the rules and itemsets of at most 2"):
        db.mine(BASKETS, min_count=5, max_size=2).diff(findings=True)


def test_publishing_follows_a_model_with_a_target():
    model = rrsql.connect("m.duckdb").mine(BASKETS, target="c")
    assert model.publish(output="found.json") == len(model.findings()) > 0
    model.append(linked_baskets(4)[0])
    model.refresh()
    assert [row["count"] for row in json.loads(Path("found.json").read_text())] == list(model.findings()["count"])


def test_what_is_published_keeps_a_model_from_losing_it(db):
    db.mine(BASKETS, min_count=5).publish(output="bundles.csv", bundles=True)
    with pytest.raises(rrsql.UsageError, match=r"bundles.csv needs the rules that predict any item.*off=True"):
        db.mine(BASKETS, target="c")
    assert db.mine(BASKETS, max_size=2).status().published_run[0] == 2


def test_the_advised_command_takes_a_free_name_and_says_what_it_lacks(db):
    model = db.mine(BASKETS, name="m", target="c")
    db.mine(BASKETS, name="m_target", target="d")
    model.append(BASKETS[:7])
    with pytest.raises(rrsql.UsageError, match=r"name='m_target2'.*\n  That lacks the 7 baskets appended"):
        model.findings(consequent="a")


def test_the_advised_command_knows_every_option_of_reading():
    of_reading = {one.name for one in options_of(rrsql.Database.mine)} & vars(Reading()).keys()
    assert of_reading - set(READING_OPTIONS) == {"window", "engine", "master", "source_timeout"}


def test_a_question_below_the_mined_support_leads_to_its_consequent():
    run("mine", DATA / "customers.csv", "--layout=table", "--support=70%")
    refusal = run("findings", "--min-count=300", "--then=churned=no", code=2).stderr
    assert "that predict churned=no" in advised(refusal, "--target")


def test_a_forgotten_layout_is_told_by_the_target():
    assert "needs --layout table" in run("mine", DATA / "customers.csv", "--target=churned=yes", code=1).stderr


def test_an_empty_answer_gives_its_true_reason(db, caplog):
    for mining, ask, reason in [
        ({"max_size": 1}, lambda model: model.findings(), "so none was mined"),
        ({"max_size": 1}, lambda model: model.bundles(), "so none was mined"),
        ({"target": "c"}, lambda model: model.drivers(max_size=1), "passes these filters"),
        ({"target": "rare"}, lambda model: model.drivers(), "fewer than 10 baskets"),
    ]:
        model = db.mine(BASKETS, **mining)
        caplog.clear()
        assert (ask(model).empty, reason in caplog.text, "chance" in caplog.text) == (True, True, False)
