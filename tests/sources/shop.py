"""Eighty baskets of a made-up stationer, for the tests to write in many ways."""

import random

ITEMS = ["pens", "ink", "paper", "glue", "tape", "clips", "card", "string", "labels", "stamps"]

_chance = random.Random(12)
BASKETS = [_chance.sample(ITEMS, _chance.randint(1, 5)) for _ in range(80)]
NUMBERED = [[str(ITEMS.index(item) + 1) for item in basket] for basket in BASKETS]
LINES = [[7000 + at, item] for at, basket in enumerate(BASKETS) for item in basket]


def marked(yes=1, no=0):
    return [[yes if item in basket else no for item in ITEMS] for basket in BASKETS]


def padded(rows):
    return [[*row, *[""] * (max(map(len, rows)) - len(row))] for row in rows]


def spaced(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def numbered(rows, style="{}"):
    return [[style.format(7000 + at), *row] for at, row in enumerate(rows)]


def day(order):
    return f"{1 + order % 7000 // 9:02}/05/2025"
