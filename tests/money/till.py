"""Order lines with returns, blanks and disagreements, and what they come to by a plain recount."""

import random
from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import pandas as pd
import pytest

AISLES = dict(zip("abcdefg", ["one", "one", "two", "two", "three", "three", "three"], strict=True))
OPTIONS = {
    **{"basket": "bill", "item": "product", "quantity": "units", "price": "price"},
    **{"customer": "buyer", "date": "sold", "group": "store"},
}
COLUMNS = """bill VARCHAR(9), product VARCHAR(9), units NUMERIC(9, 2), price NUMERIC(9, 3), buyer VARCHAR(9),
    sold TIMESTAMP, store VARCHAR(9), aisle VARCHAR(9)"""


class Line(NamedTuple):
    bill: str
    product: str | None
    units: Decimal | None
    price: Decimal | None
    buyer: str | None
    sold: datetime | None
    store: str
    aisle: str | None


class Basket(NamedTuple):
    values: dict
    """Each product that is in the basket has its value here."""
    items: set
    buyer: str | None


def lines_of(seed, bills=300):
    """Products go in pairs. Some lines are returned in their own bill, and some bills are credit notes."""
    chance, lines = random.Random(seed), []
    for number in range(bills):
        bill, store = f"B{number}", chance.choice(["North", "South"])
        buyer = chance.choice([None, *(f"c{at}" for at in range(chance.choice([3, 40])))])
        sold = None if chance.random() < 0.03 else datetime(2024, 1, 1) + timedelta(minutes=chance.randrange(200_000))
        products = [one for pair in ("ac", "be", "dg", "f") if chance.random() < 0.35 for one in pair]
        products += ["f"] * (store == "North" and chance.random() < 0.7) + chance.sample("abcdefg", 1)
        sign = -1 if chance.random() < 0.08 else 1
        for product in products:
            units = chance.choice([1, 1, 2, 12, Decimal("0.25"), 0]) * sign
            price = Decimal(chance.randrange(1, 9000)) / chance.choice([1, 100, 1000])
            line = Line(bill, product, Decimal(units), price, buyer, sold, store, AISLES[product])
            lines.append(line._replace(**dict.fromkeys(chance.choice([()] * 30 + [["units"], ["price"], ["buyer"]]))))
            lines += [line._replace(units=-line.units)] * (chance.random() < 0.05)
        lines += [Line(bill, None, Decimal(1), Decimal(5), "c0", sold, store, None)] * (chance.random() < 0.03)
    return chance.sample(lines, len(lines)) if seed % 2 else lines


def later_lines(seed, earlier):
    """These are new bills, which move the window, and returns of whole earlier purchases."""
    chance = random.Random(-seed)
    new = [
        line._replace(bill=f"N{line.bill}", sold=line.sold and line.sold + timedelta(9))
        for line in lines_of(seed + 1000, 60)
    ]
    sold = [line for line in earlier if line.product and line.units and line.units > 0]
    return new + [line._replace(units=-line.units) for line in chance.sample(sold, 60)]


def frame_of(lines):
    return pd.DataFrame(lines).astype({"units": float, "price": float})


def insert(run, lines):
    def literal(value):
        return "NULL" if value is None else f"'{value}'"

    run("INSERT INTO sales VALUES " + ", ".join(f"({', '.join(map(literal, line))})" for line in lines))


def recount(lines, window=None, *, with_aisles=False):
    """Return each basket by its id, as the manual defines it."""
    bills = defaultdict(list)
    for line in lines:
        bills[line.bill].append(line._replace(units=Decimal(1)) if line.units is None else line)
    bills = {bill: own for bill, own in bills.items() if any(line.units > 0 for line in own)}
    if window:
        days = {bill: own[0].sold.date() for bill, own in bills.items() if own[0].sold}
        bills = {bill: bills[bill] for bill, day in days.items() if (max(days.values()) - day).days < window}
    baskets = {}
    for bill, own in bills.items():
        values = {
            product: sum(line.units * (line.price or 0) for line in own if line.product == product)
            for product in AISLES
            if sum(line.units for line in own if line.product == product) > 0
        }
        made = {f"store={own[0].store}", *(f"aisle={AISLES[product]}" for product in values)} if with_aisles else ()
        buyer = min((line.buyer for line in own if line.buyer), default=None)
        baskets[bill] = Basket(values, {*values, *made}, buyer)
    return baskets


def value_of(items, baskets):
    return float(
        sum(
            value
            for basket in baskets
            for product, value in basket.values.items()
            if product in items or f"aisle={AISLES[product]}" in items
        )
    )


def check(model, baskets):
    """Hold every finding, bundle and listed basket of the model to the recount."""
    assert model.status().baskets[0] == len(baskets)
    findings, bundles = model.findings(alpha=1), model.bundles()
    assert (findings.p_value < 0.05).any()
    assert len(bundles)
    for row in findings.itertuples():
        items = {*row.antecedent, *row.consequent}
        held = [basket for basket in baskets.values() if basket.items >= items]
        assert (row.count, row.customers) == (len(held), len({basket.buyer for basket in held} - {None}))
        assert row.value == pytest.approx(value_of(items, held), abs=1e-6)
        if row.consequent[0].startswith("store="):
            assert pd.isna(row.excess_value)
        else:
            assert row.excess_value == pytest.approx(row.excess * value_of(row.consequent, held) / len(held))
    for row in bundles.itertuples():
        held = [basket for basket in baskets.values() if len(basket.items.intersection(row.items)) > 1]
        assert (row.count, row.customers) == (len(held), len({basket.buyer for basket in held} - {None}))
        assert row.value == pytest.approx(value_of(row.items, held), abs=1e-6)
    listed = model.baskets("a")
    assert dict(zip(listed.basket, map(set, listed["items"]), strict=True)) == {
        bill: basket.items for bill, basket in baskets.items() if "a" in basket.items
    }
