"""Writes customers.csv: subscribers of a firm that does not exist. The seed is fixed, so the file never changes."""

import random
from pathlib import Path

CUSTOMERS = 4000
FEATURES = ["api", "backup", "chat", "export", "maps", "print", "share", "sync"]
EXTRAS = ["family", "gift", "insurance", "music", "news", "storage", "video"]

# Each column's values, with their weights. Most have nothing to do with leaving.
COLUMNS = {
    "plan": {"monthly": 5, "yearly": 4, "trial": 1},
    "tenure": {"new": 3, "settled": 4, "long": 3},
    "complaints": {"none": 14, "one": 5, "several": 1},
    "price_rise": {"no": 4, "yes": 1},
    "payment": {"card": 5, "transfer": 3, "invoice": 2},
    "region": {"north": 1, "south": 1, "east": 1, "west": 1},
    "device": {"phone": 3, "laptop": 2, "tablet": 1},
    **{f"uses_{feature}": {"no": 12, "yes": 1} for feature in FEATURES},
    **{f"has_{extra}": {"no": 20, "yes": 1} for extra in EXTRAS},
}

# The chance of leaving for the customers who have all of these values. For any other it is 3%.
CAUSES = [
    ({"complaints": "several"}, 0.5),
    ({"plan": "trial", "tenure": "new"}, 0.45),
    ({"plan": "monthly", "price_rise": "yes", "payment": "invoice"}, 0.55),
]


def lines(seed: int = 2010) -> list[str]:
    chance, made = random.Random(seed), [",".join([*COLUMNS, "churned"])]
    for _ in range(CUSTOMERS):
        row = {column: chance.choices(list(values), list(values.values()))[0] for column, values in COLUMNS.items()}
        risk = max([0.03, *(risk for cause, risk in CAUSES if cause.items() <= row.items())])
        made.append(",".join([*row.values(), "yes" if chance.random() < risk else "no"]))
    return made


if __name__ == "__main__":
    Path(__file__).with_name("customers.csv").write_text("\n".join(lines()) + "\n")
