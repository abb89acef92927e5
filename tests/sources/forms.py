"""Writes the same baskets in every form that rrsql reads. Each writer gives the source and its options."""

import csv
import gzip
import io
import json
import sqlite3
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

LONG = {"basket": "order", "item": "product"}
ITEMS = ["whole milk", "x,y", "it's", '"q"', "=", "<b>", "a;DROP", "007", "7", "NA", "Tea", "tea", "café", "£5 off"]


def long_rows(baskets):
    return [["order", "product"], *([f"o{at}", item] for at, basket in enumerate(baskets) for item in basket or [None])]


def one_hot(baskets):
    items = sorted({item for basket in baskets for item in basket})
    return pd.DataFrame([[item in basket for item in items] for basket in baskets], columns=items)


def long_frame(baskets):
    header, *rows = long_rows(baskets)
    return pd.DataFrame(rows, columns=header).sample(frac=1, random_state=0)


def delimited(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def file(name, content, encoding="utf-8"):
    data = content if isinstance(content, bytes) else content.encode(encoding)
    Path(name).write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
    return name


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_sheet("Empty")
    book.save("book.xlsx")
    return "book.xlsx"


def parquet(table):
    pq.write_table(pa.table(table), "rows.parquet")
    return "rows.parquet"


def sqlite(baskets):
    Path("lite.db").unlink(missing_ok=True)
    with sqlite3.connect("lite.db") as connection:
        connection.execute('create table "Order Lines" ("order", product, note)')
        connection.executemany('insert into "Order Lines" values (?, ?, 1)', long_rows(baskets)[1:])
    connection.close()
    return "Order Lines", LONG | {"url": "sqlite:///lite.db"}


def padded(baskets):
    return [[*basket, *[""] * (9 - len(basket))] for basket in baskets]


def titled(rows):
    return [
        ["Sales, March"],
        [],
        *(["", *row, ""] for row in rows[:3]),
        ["", "", ""],
        *(["", *r, ""] for r in rows[3:]),
    ]


def hot_rows(baskets, yes, no):
    frame = one_hot(baskets)
    return [
        ["id", *frame.columns],
        *([100 + at, *(yes if x else no for x in row)] for at, row in enumerate(frame.values)),
    ]


FILES = {
    "long csv": lambda b: (file("a.csv", delimited(long_rows(b))), LONG),
    "long csv, all quoted": lambda b: (file("a.csv", delimited(long_rows(b), quoting=csv.QUOTE_ALL)), LONG),
    "long tsv, gzipped": lambda b: (file("a.tsv.gz", delimited(long_rows(b), delimiter="\t")), LONG),
    "semicolons, mark": lambda b: (file("a.csv", delimited(long_rows(b), delimiter=";"), "utf-8-sig"), LONG),
    "sep line": lambda b: (file("a.csv", "sep=|\r\n" + delimited(long_rows(b), delimiter="|")), LONG),
    "utf-16": lambda b: (file("a.txt", delimited(long_rows(b), delimiter="\t", lineterminator="\r\n"), "utf-16"), LONG),
    "utf-16 be, no mark": lambda b: (file("a.csv", delimited(long_rows(b)), "utf-16-be"), LONG),
    "windows-1252, CR": lambda b: (file("a.csv", delimited(long_rows(b), lineterminator="\r"), "cp1252"), LONG),
    "title and margins": lambda b: (file("a.csv", delimited(titled(long_rows(b)))), LONG),
    "long xlsx": lambda b: (workbook(titled(long_rows(b))), LONG),
    "long parquet": lambda b: (parquet(long_frame(b)), LONG),
    "long json": lambda b: (file("a.json", long_frame(b).to_json(orient="records", indent=1)), LONG),
    "long jsonl": lambda b: (file("a.jsonl", long_frame(b).to_json(orient="records", lines=True)), LONG),
    "list parquet": lambda b: (parquet({"items": b}), {}),
    "list json": lambda b: (file("a.json", json.dumps(b)), {}),
    "list jsonl": lambda b: (file("a.jsonl.gz", "\n".join(map(json.dumps, b))), {}),
    "list field": lambda b: (file("a.json", json.dumps([{"n": {}, "cart": x} for x in b])), {"item": "cart"}),
    "list cell": lambda b: (
        file("a.csv", delimited([["n", "cart"], *([1, json.dumps(x)] for x in b)])),
        {"item": "cart"},
    ),
    "one-hot csv": lambda b: (file("a.csv", delimited(hot_rows(b, 1, 0))), {}),
    "one-hot yes": lambda b: (file("a.csv", delimited(titled(hot_rows(b, "Yes", "no")), delimiter=";")), {}),
    "one-hot xlsx": lambda b: (workbook(hot_rows(b, True, False)), {}),
    "one-hot parquet": lambda b: (parquet(one_hot(b)), {}),
}

LINES = {
    "ragged csv": lambda b: (file("a.csv", delimited(b)), {"layout": "baskets", "delimiter": ","}),
    "padded csv": lambda b: (file("a.csv", delimited(padded(b))), {"layout": "baskets"}),
    "ragged xlsx": lambda b: (workbook(b), {"layout": "baskets"}),
}
"""These cannot hold an empty basket."""

OTHERS = {
    "sets": lambda b: (map(set, b), {}),
    "pandas long": lambda b: (long_frame(b), LONG),
    "pandas categories": lambda b: (long_frame(b).astype("category"), LONG),
    "pandas index": lambda b: (long_frame(b).astype(object).set_index("order"), LONG),
    "pandas series": lambda b: (pd.Series(b), {}),
    "pandas padded": lambda b: (pd.DataFrame(padded(b)).replace("", None), {"layout": "baskets"}),
    "pandas one-hot": lambda b: (one_hot(b), {}),
    "pandas sparse": lambda b: (one_hot(b).astype(pd.SparseDtype(bool, False)), {}),
    "pandas sparse amounts": lambda b: ((one_hot(b) * 3).astype(pd.SparseDtype(int, 0)), {"layout": "onehot"}),
    "pandas nullable": lambda b: (one_hot(b).astype("boolean").where(one_hot(b)), {}),
    "pandas floats": lambda b: (one_hot(b).astype(float), {}),
    "polars long": lambda b: (pl.from_pandas(long_frame(b).astype("category")), LONG),
    "polars lazy lists": lambda b: (pl.LazyFrame({"n": range(len(b)), "cart": b}), {"item": "cart"}),
    "arrow lists by key": lambda b: (pa.table({"order": range(len(b)), "product": b}), LONG),
    "sqlite": sqlite,
}
