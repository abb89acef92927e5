"""A model with a question that takes many minutes, though it is mined at once."""

import random

ENDLESS_SQL = "select count(*) from range(1000000) a, range(1000000) b where hash(a.range, b.range) = 1"
SLOW = {"confidence": 0.3, "sort": "boost", "basis": "mnr"}
SLOW_FLAGS = [part for name, value in SLOW.items() for part in (f"--{name}", str(value))]


def mine_dense(db):
    chance = random.Random(1)
    baskets = [{item for item in "abcdefghijklmn" if chance.random() < 0.9} for _ in range(2000)]
    return db.mine(baskets, name="dense", min_count=1, interval_floor=0.9)
