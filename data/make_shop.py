"""Writes shop.txt: the orders of a shop that does not exist. The seed is fixed, so the file never changes."""

import random
from pathlib import Path

ORDERS = 20_000

POPULARITY = {
    "milk": 0.22, "bread": 0.2, "bananas": 0.15, "eggs": 0.13, "apples": 0.1, "yogurt": 0.09, "cheddar": 0.08,
    "coffee": 0.07, "chicken": 0.07, "potatoes": 0.07, "onions": 0.07, "tomatoes": 0.06, "butter": 0.06,
    "chocolate": 0.06, "rice": 0.05, "beer": 0.05, "tea": 0.04, "carrots": 0.04, "wine": 0.04, "crisps": 0.04,
    "pasta": 0.03, "soap": 0.03, "lemons": 0.02, "sugar": 0.02, "flour": 0.01, "olives": 0.01, "candles": 0.004,
}  # fmt: skip

# An errand, its share of the orders, and how likely each product is on it.
ERRANDS = [
    (0.07, {"pasta": 0.95, "passata": 0.85, "parmesan": 0.6, "basil": 0.35, "wine": 0.3}),
    (0.05, {"flour": 0.9, "sugar": 0.8, "eggs": 0.75, "butter": 0.7, "vanilla": 0.25}),
    (0.04, {"burgers": 0.9, "buns": 0.85, "charcoal": 0.45, "ketchup": 0.4, "beer": 0.6}),
    (0.03, {"tortillas": 0.9, "salsa": 0.8, "avocados": 0.6, "limes": 0.45}),
    (0.03, {"nappies": 0.9, "wipes": 0.8, "formula": 0.35}),
    (0.06, {"cereal": 0.9, "milk": 0.85, "bananas": 0.4}),
    (0.02, {"gin": 0.9, "tonic": 0.9, "limes": 0.55}),
    (0.01, {"torch": 1.0}),
]

# Whoever buys the first always buys the rest. These make the exact rules.
ALWAYS = {"torch": ["batteries"], "charcoal": ["firelighters"], "vanilla": ["flour", "sugar"]}


def orders(seed: int = 2010) -> list[list[str]]:
    chance = random.Random(seed).random
    made: list[list[str]] = []
    while len(made) < ORDERS:
        lists = [POPULARITY, *(errand for share, errand in ERRANDS if chance() < share)]
        order = {product for wanted in lists for product, likely in wanted.items() if chance() < likely}
        order.update(*(ALWAYS.get(product, []) for product in order))
        if order:
            made.append(sorted(order))
    return made


if __name__ == "__main__":
    Path(__file__).with_name("shop.txt").write_text("".join(" ".join(order) + "\n" for order in orders()))
