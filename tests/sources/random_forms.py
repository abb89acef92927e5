"""Random baskets, written in a random one of the forms in which people keep them."""

import json
import random

from tests.sources.forms import delimited, file, workbook
from tests.sources.languages import SHOPS

HEADERS = [
    ("order", "product", "date", "customer", "qty", "price", "group", "note"),
    ("Kassenzettel", "Bezeichnung", "Tag", "Karte", "Anzahl", "Betrag", "Gang", "Hinweis"),
    ("a", "b", "c", "d", "e", "f", "g", "h"),
    ("nr", "nazwa", "dzien", "osoba", "ile", "cena", "dzial", "uwagi"),
]
MARKS = [("1", "0"), ("t", "?"), ("x", ""), ("X", ""), ("Y", "N"), ("TRUE", "FALSE"), ("1", ""), ("1.0", "0.0")]


class Case:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.page, items = SHOPS[chance.choice(list(SHOPS))]
        self.items = chance.choice(
            [items, items, [f"P{n:03}" for n in range(40)], [f"{a} {b}" for a in items[:8] for b in items[8:]]]
        )
        self.items = [item for item in self.items if item.isprintable()] if self.page != "cp1258" else SHOPS["de"][1]
        self.page = "cp1252" if self.page == "cp1258" else self.page
        weights = [1 / (rank + 3) for rank in range(len(self.items))]
        self.baskets = [
            list(dict.fromkeys(chance.choices(self.items, weights, k=chance.randint(1, 6))))
            for _ in range(chance.choice([40, 60, 150, 400]))
        ]
        self.names = chance.choice(HEADERS)
        start, style = chance.choice([1, 1001, 536365]), chance.choice(["{}", "{}", "T{}", "INV-{:06}"])
        self.ids = [style.format(start + at) for at in range(len(self.baskets))]
        self.form = chance.choice(FORMS)
        self.path = self.form(self)

    def day(self, at):
        return f"2024-{1 + at // 7 // 28:02}-{1 + at // 7 % 28:02}"

    def saved(self, rows, title=True):
        chance = self.chance
        if title and chance.random() < 0.15:
            rows = [["Monthly export"], [], *rows]
        if chance.random() < 0.1:
            return workbook(rows)
        dialect = {"delimiter": chance.choice(",,;\t|"), "lineterminator": chance.choice(["\n", "\r\n"])}
        text = delimited(rows, quoting=chance.choice([0, 0, 1, 2]), **dialect)
        encoding = chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", self.page, self.page])
        return file(chance.choice(["a.csv", "a.csv", "a.csv.gz"]), text, encoding)

    def padded(self, rows):
        return [[*row, *[""] * (max(map(len, rows)) - len(row))] for row in rows]


def lines(case):
    return case.saved(case.chance.choice([list, case.padded])(case.baskets))


def lines_below_a_header(case):
    width = max(map(len, case.baskets))
    stem = case.chance.choice(["", "Item ", "V", "Produkt_"])
    return case.saved([[f"{stem}{at + bool(stem)}" for at in range(width)], *case.padded(case.baskets)])


def lines_after_ids(case):
    chance = case.chance
    leads = chance.choice([["id"], ["id"], ["day"], ["size"], ["id", "day"], ["id", "size"]])
    rows = [
        [*({"id": case.ids[at], "day": case.day(at), "size": len(basket)}[lead] for lead in leads), *basket]
        for at, basket in enumerate(case.baskets)
    ]
    rows, width = chance.choice([list, case.padded])(rows), max(map(len, case.baskets))
    firsts = [case.names[0], case.names[2]][: len(leads)]
    header = chance.choice([[], [[*firsts, case.names[1]]], [[*firsts, *(f"Item{n + 1}" for n in range(width))]]])
    return case.saved(header + (case.padded(rows) if header and len(header[0]) > 3 else rows))


def order_lines(case):
    chance = case.chance
    places = [0, 1, *chance.sample(range(2, 8), chance.choice([0, 0, 1, 3, 6]))]
    places = chance.choice([sorted(places), chance.sample(places, len(places))])
    prices, rows = {item: f"{chance.uniform(0.5, 20):.2f}" for item in case.items}, []
    for at, basket in enumerate(case.baskets):
        buyer = f"C{chance.randint(100, 125)}"
        for item in basket:
            group, note = "ABC"[case.items.index(item) % 3], chance.choice([""] * 9 + ["SPRING"])
            row = [case.ids[at], item, case.day(at), buyer, chance.choice([1, 1, 1, 2, 3]), prices[item], group, note]
            rows.append([row[place] for place in places])
    if len(places) == 2 and chance.random() < 0.3:
        chance.shuffle(rows)
    if chance.random() < 0.25:
        return case.saved(rows, title=False)
    header = [case.names[place] for place in places]
    if chance.random() < 0.2:
        header, rows = ["", *header], [[at, *row] for at, row in enumerate(rows)]
    return case.saved([header, *rows])


def items_in_a_cell(case):
    chance = case.chance
    spell = chance.choice(
        [", ".join, ",".join, ";".join, " | ".join, repr, lambda b: json.dumps(b, ensure_ascii=False)]
    )
    places = chance.choice([[1], [0, 1], [0, 1], [0, 2, 1], [1, 0]])
    rows = [[case.ids[at], spell(basket), case.day(at)] for at, basket in enumerate(case.baskets)]
    rows = [[row[place] for place in places] for row in [*[case.names] * (chance.random() < 0.7), *rows]]
    return file("a.csv", delimited(rows, quoting=1 if places == [1] else 0))


def one_hot(case):
    chance = case.chance
    yes, no = chance.choice(MARKS)
    amounts = chance.random() < 0.2
    rows = [case.items] + [
        [(chance.randint(1, 4) if amounts else yes) if item in basket else 0 if amounts else no for item in case.items]
        for basket in case.baskets
    ]
    if chance.random() < 0.5:
        rows = [[key, *row] for key, row in zip([case.names[0], *case.ids], rows, strict=True)]
    return case.saved(rows)


FORMS = [lines, lines_below_a_header, lines_after_ids, order_lines, order_lines, items_in_a_cell, one_hot]
