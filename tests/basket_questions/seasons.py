"""Order lines with dates, stores and prices, and the gain of a rule in them by a plain recount."""

import math
import random
from datetime import datetime, timedelta
from statistics import NormalDist

import pandas as pd

OPTIONS = {"basket": "id", "item": "product", "date": "sold", "min_count": 10}
PAIRS = ("ab", "cd", "ef")


def orders(seed, count=2400, strength=lambda pair, order: 0.5):
    """The first of each pair brings the second, with a chance that `strength` gives. May has no orders."""
    chance, made = random.Random(seed), []
    while len(made) < count:
        sold = datetime(2023, 11, 10) + timedelta(days=chance.randrange(240), hours=chance.randrange(8, 12))
        order = {"id": len(made), "sold": sold, "store": chance.choice(["N", "S", "W"]), "buyer": chance.randrange(300)}
        held = {product for product in "abcdefgh" if chance.random() < 0.25}
        held |= {pair[1] for pair in PAIRS if pair[0] in held and chance.random() < strength(pair, order)}
        if held and sold.month != 5:
            made.append(order | {"prices": {product: chance.randrange(1, 900) / 4 for product in sorted(held)}})
    return made


def lines(orders):
    return pd.DataFrame(
        {key: order[key] for key in order.keys() - {"prices"}} | {"product": product, "price": price}
        for order in orders
        for product, price in order["prices"].items()
    )


def shares(antecedent, consequent, baskets):
    """Return the hits and the misses of the baskets with the antecedent, and those of the others."""
    sides = [[set(consequent) <= set(one) for one in baskets if (set(antecedent) <= set(one)) == has] for has in (1, 0)]
    return [(sum(side), len(side) - sum(side)) for side in sides]


def gain(shares):
    (a, b), (c, d) = shares
    return a / (a + b) - c / (c + d) if a + b and c + d else math.nan


def gain_p(own, rest):
    """Return the two-sided p of the difference in gain, before it is multiplied, or NaN if it is not tested."""
    if min(map(sum, own + rest)) < 20:
        return math.nan

    def spread(a, b):
        return (a + 1) * (b + 1) / (a + b + 2) ** 2

    pooled = [spread(a + c, b + d) for (a, b), (c, d) in zip(own, rest, strict=True)]
    variance = sum(max(spread(a, b), u) / (a + b) for (a, b), u in zip(own + rest, pooled * 2, strict=True))
    return 2 * NormalDist().cdf(-abs(gain(own) - gain(rest)) / math.sqrt(variance))


def multiplied(ps):
    tested = sum(not math.isnan(p) for p in ps)
    return [p if math.isnan(p) else min(1, p * tested) for p in ps]
