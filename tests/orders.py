"""Random order lines, and their baskets prepared without rrsql."""

import random
from collections import defaultdict

import pandas as pd

SHELVES = {"milk": "Dairy", "butter": "Dairy", "bread": "Bakery", "buns": "Bakery", "gin": "Drink", "postage": None}
AISLES = {"Dairy": "Food", "Bakery": "Food", "Drink": "Bar", None: None}
LONG = {"basket": "id", "item": "product", "min_count": 2}


def lines(seed, orders=120, first=0):
    """In the North, bread brings milk. Some orders are only postage, and some cells are blank."""
    chance, made = random.Random(seed), []
    for order in range(first, first + orders):
        store = chance.choice(["North", "South", None])
        held = {product for product in SHELVES if chance.random() < 0.3} or {"postage"}
        held |= {"milk"} if store == "North" and "bread" in held else set()
        for product in sorted(held):
            price = None if chance.random() < 0.1 else chance.choice([1, 2.5, 4, 7.25, 12])
            made.append((f"o{order}", store, product, SHELVES[product], AISLES[SHELVES[product]], price))
    return pd.DataFrame(made, columns=["id", "store", "product", "shelf", "aisle", "price"])


def prepared(frame, columns=(), breaks=None, ignore=()):
    """Each basket by its id. `breaks` are those of the price."""
    baskets = defaultdict(set)
    for line in frame.to_dict("records"):
        items = {line["product"], *(f"{name}={line[name]}" for name in columns if pd.notna(line[name]))}
        if breaks and pd.notna(line["price"]):
            low = max((at for at in breaks if at <= line["price"]), default=None)
            high = min((at for at in breaks if at > line["price"]), default=None)
            items.add(
                f"price<{high:g}" if low is None else f"price>={low:g}" if high is None else f"{low:g}<=price<{high:g}"
            )
        baskets[line["id"]] |= items - set(ignore)
    return dict(baskets)
