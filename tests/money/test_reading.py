"""What is blank, disputed or left out is reported, and the options for money refuse what they cannot do."""

import json
import logging
from pathlib import Path

import pandas as pd
import pytest

import rrsql
from tests.helpers import counts, rows, run
from tests.money import till

LINES = """bill,product,units,price,buyer,sold,store
1,tea,2,$1.50,ann,2024-03-01,North
1,jam,,$2,bob,2024-03-01,South
2,tea,1,,,2024-03-10,North
3,tea,-2,1.50 EUR,ann,2024-03-11,North
4,jam,1,$2,ann,,North
"""


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "rrsql")
    Path("sales.csv").write_text(LINES)
    return caplog


def test_blanks_disagreements_and_credit_notes_are_counted(db, said):
    db.mine("sales.csv", **till.OPTIONS, min_count=1)
    for text in (
        "Left out 1 basket with no quantity above 0",
        "run from 1 March 2024 to 10 March 2024, are worth 7.00 and belong to 1 customer.",
        '"units" is blank in 1 line, which gets a quantity of 1.',
        '"price" is blank in 1 line, which gets a value of 0.',
        '"buyer" is blank in 1 of 3 baskets',
        '"sold" is blank in 1 of 3 baskets',
        'The lines of 1 basket disagree on "buyer"',
        'The lines of 1 basket disagree on "store"',
        '"price" has amounts in $, €',
    ):
        assert text in said.text
    assert counts(db) == {"tea": 2, "jam": 2}


@pytest.mark.parametrize(("window", "bills"), [("9d", ["2"]), ("10d", ["1", "2"]), ("1w", ["2"])])
def test_a_window_ends_on_the_newest_basket_that_is_no_credit_note(db, said, window, bills):
    model = db.mine("sales.csv", **till.OPTIONS, window=window, min_count=1)
    assert list(model.baskets("tea").basket) == bills
    assert 'Left out of the window: 1 basket with no "sold"' in said.text


def test_baskets_with_no_id_keep_their_places_in_a_window(db):
    visits = pd.DataFrame({"seen": [["a"], ["a", "b"], ["a"]], "day": ["2024-01-01", "2024-06-01", "2024-06-02"]})
    assert list(db.mine(visits, item="seen", date="day", window="2d", min_count=1).baskets("a").basket) == ["2", "3"]


def test_a_detail_is_no_item_of_a_table_or_of_a_one_hot_frame(db):
    details = {"who": ["x", "y"], "day": ["2024-01-01", "2024-01-02"]}
    db.mine(pd.DataFrame({"tea": [1, 0], "jam": [1, 1], **details}), customer="who", date="day", min_count=1)
    assert counts(db) == {"tea": 1, "jam": 2}
    db.mine(pd.DataFrame({"plan": ["a", "b"], **details}), layout="table", customer="who", group="day", min_count=1)
    assert counts(db) == {"plan=a": 1, "plan=b": 1}


def test_plain_lists_join_a_model_with_money_but_not_one_with_a_window(db, said):
    model = db.mine("sales.csv", **till.OPTIONS, min_count=1)
    model.append([["tea", "rice"]])
    assert "Their items are worth nothing" in said.text
    assert model.refresh()
    assert rows(model.baskets("rice")) == [("5", ["rice", "tea"])]
    windowed = db.mine("sales.csv", name="recent", **till.OPTIONS, window="30d", min_count=1)
    with pytest.raises(rrsql.UsageError, match="plain lists have no date"):
        windowed.append([["tea"]])


def test_other_baskets_need_no_details_but_have_their_returns_netted(db):
    frame = till.frame_of(till.lines_of(0))
    model = db.mine(frame, **till.OPTIONS, min_count=8)
    same = model.compare(frame)
    assert len(same)
    assert list(same.other_count) == list(same["count"])
    assert len(model.score(frame[["bill", "product"]], 0.3))


def test_fields_of_nested_lines_carry_money(db):
    lines = till.lines_of(2)
    orders = [
        {"bill": bill, "lines": json.loads(own.to_json(orient="records", date_format="iso"))}
        for bill, own in till.frame_of(lines).groupby("bill")
    ]
    Path("orders.json").write_text(json.dumps(orders))
    options = {name: f"lines.{column}" for name, column in till.OPTIONS.items()} | {"basket": "bill"}
    till.check(db.mine("orders.json", **options, min_count=8), till.recount(lines))


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("--price price --value price", "not both"),
        ("--window 90d", "--window needs --date"),
        ("--date sold --window 90", "90d or 13w"),
        ("--date sold --date-format dd/mm", "strptime"),
        ("--price cost", 'no column "cost"'),
        ("--customer product", "cannot be both"),
        ("--quantity units --engine spark", "takes no --quantity"),
        ("--date sold --window 1w --group store --engine spark", "takes no --date or --group or --window"),
    ],
)
def test_refusals(flags, fault):
    Path("sales.csv").write_text(LINES)
    code = 1 if "no column" in fault else 2
    assert fault in run("mine", "sales.csv", "--basket", "bill", "--item", "product", *flags.split(), code=code).stderr


def test_a_source_of_only_credit_notes_is_refused(db):
    with pytest.raises(rrsql.Error, match='none has a quantity above 0 in "units"'):
        db.mine(
            pd.DataFrame({"bill": [1], "product": "tea", "units": -1}), basket="bill", item="product", quantity="units"
        )


def test_lines_that_come_again_in_an_append_or_another_file_are_warned_of(db, said):
    db.mine("sales.csv", **till.OPTIONS, min_count=1).append(pd.read_csv("sales.csv")[:1])
    assert "has 1 id that the model had. Their quantities and values are added up" in said.text
    Path("sales2.csv").write_text(LINES)
    db.mine("sales*.csv", name="both", **till.OPTIONS, min_count=1)
    assert "Some ids are in several files of sales*.csv. Their quantities" in said.text


def test_an_ignored_product_takes_nothing_from_its_category_and_adds_no_money_to_it(db):
    lines = [
        (at, *line)
        for at in range(30)
        for line in [("a", 1, 5, "A"), ("x", -1, 5, "A"), ("b", 1, 2, "B"), ("gift", 1, 900, "B")]
    ]
    frame = pd.DataFrame(
        [*lines, *((at, "z", 1, 1, "Z") for at in range(30, 60))], columns=["o", "p", "q", "price", "c"]
    )
    model = db.mine(
        frame, basket="o", item="p", quantity="q", price="price", category="c", ignore=["x", "gift"], min_count=5
    )
    assert counts(db)["c=A"] == 30
    assert set(model.findings().value) == {30 * 7}


def test_a_placeholder_for_guests_is_warned_of(db, caplog):
    frame = pd.DataFrame({"o": range(60), "p": "tea", "who": [0] * 40 + list(range(1, 21))})
    db.mine(frame[35:].assign(who=lambda rows: rows.o % 5), basket="o", item="p", customer="who", min_count=1)
    assert "count as one" not in caplog.text
    db.mine(frame, basket="o", item="p", customer="who", min_count=1)
    assert '"who" is 0 in 40 baskets, which count as one' in caplog.text


def test_an_export_with_discounts_is_offered_its_subtotal():
    fields = ["Product", "Quantity", "Unit Price", "Discount (%)", "Subtotal"]
    header = ",".join(["Order Reference", *(f"Order Lines/{field}" for field in fields)])
    Path("odoo.csv").write_text(f"{header}\nS1,tea,2,3.00,50,3.00\nS1,jam,1,2.00,0,2.00\nS2,tea,1,3.00,0,3.00\n")
    refusal = run("mine", "odoo.csv", code=1).stderr
    assert ("--value 'Order Lines/Subtotal'" in refusal, "--price" in refusal) == (True, False)
