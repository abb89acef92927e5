"""Writes orders.csv: order lines of three stores that do not exist. The seed is fixed, so the file never changes."""

import random
from datetime import date, timedelta
from pathlib import Path

ORDERS = 3000
HEADER = "order_id,day,store,product,category,quantity,price"

# Each product's price, and the share of orders that have it for no special reason.
CATALOGUE = {
    "Dairy": {"milk": (1.2, 0.25), "yogurt": (0.9, 0.1), "butter": (2.4, 0.06), "cream": (1.6, 0.04)},
    "Bakery": {"bread": (1.5, 0.25), "bagels": (2.0, 0.06)},
    "Pantry": {"pasta": (1.1, 0.1), "passata": (0.8, 0.02), "coffee": (5.5, 0.1), "filters": (1.8, 0.01)},
    "Fruit": {"strawberries": (3.0, 0.1)},
    "Cheese": dict.fromkeys(["brie", "comte", "feta", "gouda", "manchego", "stilton"], (4.5, 0.015)),
    "Wine": dict.fromkeys(["barolo", "chablis", "malbec", "merlot", "riesling", "rioja"], (11.0, 0.015)),
    "Fees": {"postage": (3.9, 0)},
}
PRODUCTS = {name: (category, *facts) for category, of in CATALOGUE.items() for name, facts in of.items()}


def basket(store: str, day: date, chance: random.Random) -> list[str]:
    held = {name for name, (_, _, share) in PRODUCTS.items() if chance.random() < share}
    links = [
        ("pasta" in held, "passata", 0.6),
        ("coffee" in held, "filters", 0.35),
        ("bread" in held and store == "North", "butter", 0.5),
        ("strawberries" in held, "cream", 0.8 if day.month == 6 else 0.15),
        (held & CATALOGUE["Cheese"].keys(), chance.choice(list(CATALOGUE["Wine"])), 0.2),
        (held and store == "Online", "postage", 1),
    ]
    return sorted(held | {name for cause, name, likely in links if cause and chance.random() < likely})


def lines(seed: int = 2010) -> list[str]:
    """A few products are returned, on a line of their own."""
    chance, made, order = random.Random(seed), [HEADER], 0
    while order < ORDERS:
        store = chance.choice(["North", "South", "Online"])
        day = date(2026, 1, 1) + timedelta((order + 1) * 180 // ORDERS)
        products = basket(store, day, chance)
        order += bool(products)
        start = f"A{1000 + order},{day},{store}"
        for name in products:
            (category, price, _), quantity = PRODUCTS[name], 1 if name == "postage" else chance.choice([1, 1, 2, 3])
            for signed in [quantity, -quantity][: 1 + (name != "postage" and chance.random() < 0.02)]:
                made.append(f"{start},{name},{category},{signed},{price:.2f}")
    return made


if __name__ == "__main__":
    Path(__file__).with_name("orders.csv").write_text("\n".join(lines()) + "\n")
