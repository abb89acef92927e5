"""`breakdown` equals a plain recount, finds what was planted, and finds nothing where there is nothing."""

import io
import logging
import math
import random
import re
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import openpyxl
import pandas as pd
import pytest
from fastapi.testclient import TestClient

import rrsql
from rrsql.basket_questions import breakdown
from rrsql.database import store_of
from rrsql.mining import itemset_counts
from rrsql.service.app import create_app
from rrsql.service.request_guard import Policy
from tests.basket_questions.seasons import OPTIONS, gain, gain_p, lines, multiplied, orders, shares
from tests.helpers import rows, run, slow

COLUMNS = """antecedent consequent group baskets count antecedent_count consequent_count confidence lift gain rest_gain
    value p_value""".split()  # noqa: SIM905

NAMES = {
    "year": lambda day: f"{day:%Y}",
    "quarter": lambda day: f"{day:%Y}-Q{(day.month + 2) // 3}",
    "month": lambda day: f"{day:%Y-%m}",
    "week": lambda day: f"{day:%G-W%V}",
    "day": lambda day: f"{day:%Y-%m-%d}",
    "weekday": lambda day: f"{day:%a}",
    "hour": lambda day: f"{day:%H}",
}


def in_february(pair, order):
    return 0 if pair == "cd" and order["sold"].month == 2 else 0.7


def groups_of(by, made):
    """Return the orders of each group, in the order of the groups."""
    if by == "store":
        return {name: [order for order in made if order["store"] == name] for name in "NSW"}
    dated = [order for order in made if order["sold"]]
    first, last = (end(order["sold"] for order in dated) for end in (min, max))
    moments = pd.date_range(first.date(), last.date())
    moments = pd.date_range("2024-01-01", periods=7 * 24, freq="h") if by in ("weekday", "hour") else moments
    groups = {NAMES[by](moment): [] for moment in moments}
    for order in dated:
        groups[NAMES[by](order["sold"])].append(order)
    return groups


def recount(findings, groups):
    found = []
    for left, right in zip(findings.antecedent, findings.consequent, strict=True):
        every = shares(left, right, [order["prices"] for own in groups.values() for order in own])
        for name, own in groups.items():
            (a, b), (c, d) = here = shares(left, right, baskets := [order["prices"] for order in own])
            rest = [(x - u, y - v) for (x, y), (u, v) in zip(every, here, strict=True)]
            value = sum(one[item] for one in baskets if one.keys() >= {*left, *right} for item in left + right)
            ratios = (
                a / (a + b) if a + b else math.nan,
                a * len(own) / (a + b) / (a + c) if (a + b) * (a + c) else math.nan,
            )
            found.append(
                [
                    left,
                    right,
                    name,
                    len(own),
                    a,
                    a + b,
                    a + c,
                    *ratios,
                    gain(here),
                    gain(rest),
                    value,
                    gain_p(here, rest),
                ]
            )
            assert a + b + c + d == len(own)
    frame = pd.DataFrame(found, columns=COLUMNS)
    return frame.assign(p_value=multiplied(list(frame.p_value)))


def assert_equal(found, expected):
    pd.testing.assert_frame_equal(found, expected.reset_index(drop=True), check_dtype=False, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
@pytest.mark.parametrize("by", ["month", "store", "week", *map(slow, ["year", "quarter", "day", "weekday", "hour"])])
def test_it_equals_a_plain_recount(monkeypatch, seed, by):
    monkeypatch.setattr(breakdown, "CELLS_AT_ONCE", [10, 10**6][seed % 2])
    monkeypatch.setattr(itemset_counts, "SCRATCH_BYTES", [3000, 10**6][seed // 2])
    made = orders(seed, strength=lambda pair, order: in_february(pair, order) * (order["store"] != "W" or pair != "ab"))
    for order in made[::50]:
        order[random.Random(order["id"]).choice(["sold", "store"])] = None
    connection = duckdb.connect()
    connection.from_df(lines(made)).create("sales")
    model = rrsql.connect(connection).mine(
        [lines(made), "sales"][seed % 2], **OPTIONS, group="store", price="price", customer="buyer"
    )
    assert_equal(model.breakdown(by), recount(model.findings(limit=20), groups_of(by, made)))
    expected = recount(model.findings(alpha=1, max_size=2), groups_of(by, made))
    differing = expected[expected.p_value <= 0.05].sort_values("p_value", kind="stable")
    found = model.breakdown(by, differences=True, alpha=1, max_size=2)
    assert found.p_value.is_monotonic_increasing
    key = {"by": ["group", "count", "antecedent_count"], "ignore_index": True}
    assert_equal(found.sort_values(**key), differing.sort_values(**key))
    assert len(found) or by not in ("month", "store")


@pytest.mark.parametrize("seed", [0, *map(slow, range(1, 5))])
def test_a_planted_change_is_the_first_difference(shared_db, seed):
    model = shared_db.mine(lines(orders(seed, strength=in_february)), **OPTIONS)
    first = model.breakdown("month", differences=True).iloc[0]
    assert (first.group, sorted(first.antecedent + first.consequent)) == ("2024-02", ["c", "d"])
    made = orders(seed, strength=lambda pair, order: 0.9 if (pair, order["store"]) == ("ef", "S") else 0.4)
    for kept in ("group", "column"):
        model = shared_db.mine(lines(made), **OPTIONS, **{kept: "store"})
        first = model.breakdown(
            "store", differences=True, without=["store=N", "store=S", "store=W"] * (kept == "column")
        ).iloc[0]
        assert (first.group, sorted(first.antecedent + first.consequent)) == ("S", ["e", "f"])
        assert first.gain > first.rest_gain
        assert pd.isna(first.value)


@pytest.mark.slow
def test_groups_dealt_at_random_differ_in_at_most_one_data_set_of_twenty(db):
    frame, chance = lines(orders(7, strength=in_february)), random.Random(7)
    deals = [f"deal {at}" for at in range(100)]
    dealt = {
        name: frame.id.map(chance.choices(range(2 + at % 11), k=2400).__getitem__) for at, name in enumerate(deals)
    }
    model = db.mine(pd.concat([frame, pd.DataFrame(dealt)], axis=1), **OPTIONS, group=deals)
    assert model.breakdown(deals[0]).p_value.notna().all()
    assert sum(not model.breakdown(name, differences=True).empty for name in deals) <= 5


def test_a_consequent_that_is_only_more_popular_makes_no_difference(db):
    times = {"N": {"ab": 300, "a": 700, "b": 100, "z": 900}, "S": {"ab": 600, "a": 400, "b": 400, "z": 600}}
    baskets = [(store, items) for store, own in times.items() for items, count in own.items() for _ in range(count)]
    frame = pd.DataFrame([(at, store, item) for at, (store, items) in enumerate(baskets) for item in items])
    model = db.mine(
        frame.set_axis(["id", "store", "item"], axis=1), basket="id", item="item", group="store", min_count=9
    )
    found = model.breakdown("store", antecedent="a", size_test=False)
    assert rows(found[["confidence", "gain", "p_value"]].round(9)) == [(0.3, 0.2, 1), (0.6, 0.2, 1)]


def test_a_tables_columns_and_ranges_are_groups(db):
    chance = random.Random(3)
    people = [(chance.randrange(5, 130), kind := chance.choice("xy"), kind + "!") for _ in range(600)]
    frame = pd.DataFrame(people, columns=["age", "kind", "twin"])
    model = db.mine(frame, layout="table", bin="age=20,100", min_count=5)
    found = model.breakdown("Age", limit=1)
    assert list(found.group) == ["age<20", "20<=age<100", "age>=100"]
    assert list(found.baskets) == list(pd.cut(frame.age, [0, 19, 99, 200]).value_counts(sort=False))
    assert list(model.breakdown("kind", limit=1).group) == ["x", "y"]


@pytest.fixture(scope="module")
def seasons(tmp_path_factory):
    made = orders(0, strength=in_february)
    for order in made:
        order["store"] = {"N": "<b>N&"}.get(order["store"], order["store"])
        order["buyer"] = 1 if order["sold"].month == 2 else order["buyer"]
    db = rrsql.connect(path := tmp_path_factory.mktemp("seasons") / "seasons.duckdb")
    db.mine(lines(made), name="m", **OPTIONS, group="store", price="price", customer="buyer")
    return path


def test_the_terminal_has_a_line_for_each_finding_or_a_sentence_for_each_difference(seasons, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    model = rrsql.connect(seasons).model()
    charts = run("breakdown", "--by", "month", "--db", seasons)
    drawn = charts.stdout.splitlines()[2:]
    assert len(drawn) == len(model.findings()) == 3
    assert all(re.match("[▁-█]{6}x[▁-█]{2} ", line) for line in drawn)
    assert ["2024-02" in line for line in drawn] == ["c" in line for line in drawn]
    assert "from 2023-11 (partial) to 2024-07 (partial). x is for no baskets at all." in charts.stderr
    assert "2023-11 is partial: the baskets start on 10 November 2023." in charts.stderr
    assert "1 month with no baskets: 2024-05." in charts.stderr
    assert "A bar is 8 days." in run("breakdown", "--by", "day", "--db", seasons).stderr
    row = model.breakdown("month", differences=True).iloc[0]
    others = model.breakdown("month", item="c").query("group != '2024-02'")
    assert run("breakdown", "--by", "month", "--differences", "--db", seasons).stdout == (
        f"In 2024-02, {row.confidence:.0%} of baskets with c had d, against "
        f"{others['count'].sum() / others.antecedent_count.sum():.0%} in other months. "
        "Only 1 known customer is behind it.\n"
    )
    nothing = run("breakdown", "--by", "store", "--differences", "--db", seasons)
    assert (nothing.stdout, "none of the 9 rows tested differs" in nothing.stderr) == ("", True)


def test_a_notebook_and_a_page_draw_it_and_files_have_the_rows(seasons):
    model = rrsql.connect(seasons).model()
    picture = ElementTree.fromstring(str(model.plot(by="month")))
    assert len(picture.findall(".//*[@class='differs']")) == 1
    assert [one.text for one in picture.iterfind(".//{*}title")].count("2024-05: no baskets") == 3
    assert "<b>N&" in "".join(ElementTree.fromstring(str(model.plot(by="store"))).itertext())
    assert "No findings to draw" in str(model.plot(by="month", min_size=9))
    for ending in ("html", "csv", "xlsx"):
        run("breakdown", "--by", "store", "--db", seasons, "--output", f"by.{ending}")
    assert (page := Path("by.html").read_text("utf-8")).count("<svg") == 3
    assert "<b>N&" not in page
    assert list(pd.read_csv("by.csv")) == list(next(openpyxl.load_workbook("by.xlsx").active.values)) == COLUMNS
    run("breakdown", "--by", "month", "--differences", "--db", seasons, "--output", "words.html")
    assert "of baskets with <b>c</b> had <b>d</b>" in Path("words.html").read_text("utf-8")


def test_over_http(seasons):
    db = rrsql.connect(seasons)
    client = TestClient(create_app(store_of(db), Policy("127.0.0.1", None, ("testserver",))))
    expected = db.model().breakdown("month", limit=2)
    answer = client.get("/api/models/m/breakdown", params={"by": "month", "first": 2}).json()
    assert_equal(pd.DataFrame(answer["rows"])[COLUMNS], expected)
    downloaded = client.get("/api/models/m/breakdown.csv", params={"by": "month", "first": 2}).text
    assert list(pd.read_csv(io.StringIO(downloaded))["count"]) == list(expected["count"])
    assert "give a period or a column" in client.get("/api/models/m/breakdown").json()["detail"]
    trials = client.get("/api/models/m/evaluate", params={"limit": 2, "holdout": "30d"}).json()
    assert [row["hit_rate"] for row in trials["rows"]] == list(db.model().evaluate("30d", limit=2).hit_rate)


def test_whole_periods_are_not_partial_and_awaiting_baskets_are_left_out(db, caplog):
    made = orders(1, 300)
    for at, order in enumerate(made):
        order["sold"] = datetime(2024, 1, 1) + timedelta(at % 91)
    model = db.mine(lines(made), **OPTIONS)
    model.append(lines(order | {"id": -1 - order["id"]} for order in orders(2, 50)))
    caplog.clear()
    with caplog.at_level(logging.INFO, "rrsql"):
        assert [model.breakdown(by, limit=1).baskets.sum() for by in ("month", "week", "quarter")] == [300] * 3
    assert "50 appended and not yet mined" in caplog.text
    assert "partial" not in caplog.text
    assert "nothing could be tested" in caplog.text
    with pytest.raises(rrsql.NotFoundError, match="no times of day"):
        model.breakdown("hour")


def test_a_column_of_the_lines_is_refused_and_customers_habits_are_warned_of(db, caplog):
    frame = lines(orders(0, strength=lambda _, order: 0.9 if order["store"] == "N" else 0.3))
    frame = frame.assign(shelf=frame["product"] < "d", regular=frame.store + (frame.buyer % 40).astype(str))
    for kept in ("column", "category"):
        with pytest.raises(rrsql.UsageError, match="does not divide them"):
            db.mine(frame, **OPTIONS, **{kept: "shelf"}).breakdown("shelf")
    for customer in ("id", "buyer", "regular"):
        assert len(db.mine(frame, **OPTIONS, group="store", customer=customer).breakdown("store", differences=True))
        assert ("habit of some customers" in caplog.text) == (customer == "regular")


def test_mistakes_are_told(db, seasons):
    with pytest.raises(rrsql.NotFoundError, match="Try by='store'"):
        rrsql.connect(seasons).model().breakdown("stores")
    model = db.mine([["a", "b"]] * 3, min_count=1)
    for by, advice in (("month", "no dates. Mine it again with `date`"), ("region", "group='region'")):
        with pytest.raises(rrsql.NotFoundError, match=advice):
            model.breakdown(by)
