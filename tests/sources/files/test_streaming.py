"""Files are read a piece at a time, within stated limits, and no damage to one gives anything but an error."""

import gzip
import json
import random
from pathlib import Path

import openpyxl
import pytest

import rrsql
from rrsql.sources.encode import numbering
from rrsql.sources.readers.files import input_file, json_file
from rrsql.sources.readers.files.decode_text import MAX_LINE
from rrsql.sources.rows.table import MAX_COLUMNS
from tests.sources.files.test_formats import CXT, NAMES, ORANGE, WEATHER, arff, sparse
from tests.sources.following import offered, read, same
from tests.sources.forms import delimited, file
from tests.sources.random_forms import Case
from tests.sources.shop import BASKETS, ITEMS, LINES, NUMBERED, marked, spaced

AWKWARD = ["a,b", 'say "hi"', "two\nlines", "é€", "😀", "plain", "x\n\n,y"]


@pytest.mark.parametrize("chunk", [61, 256, 1000])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_a_piece_ends_changes_nothing(monkeypatch, chunk, encoding):
    monkeypatch.setattr(input_file, "CHUNK", chunk)
    monkeypatch.setattr(numbering, "UNSETTLED", 20)
    monkeypatch.setattr(json_file, "MAX_LINE", 300)
    chance = random.Random(chunk)
    baskets = [chance.sample(AWKWARD, chance.randint(1, 4)) for _ in range(100)]
    lines = [[at, item] for at, basket in enumerate(baskets) for item in basket]
    text = delimited([["o", "p"], *chance.sample(lines, len(lines))], lineterminator="\r\n")
    assert same(read(file("a.csv", text, encoding), basket="o", item="p")) == same(baskets)
    for document in (baskets, {"shop": 1.25, "baskets": baskets, "end": {}}):
        assert same(read(file("a.json", json.dumps(document, ensure_ascii=False), encoding))) == same(baskets)


def test_what_the_sample_did_not_show_is_refused_where_it_comes(monkeypatch):
    monkeypatch.setattr(input_file, "CHUNK", 1000)
    rows = [["n", *ITEMS], *([at, *row] for at, row in enumerate(marked()))]
    with pytest.raises(rrsql.SourceError, match=r"line 82, column 2: .pens. holds '2'"):
        read(file("a.csv", delimited([*rows, [80, *[2] * 10]])))
    assert offered(file("a.csv", delimited([*rows, rows[1]]))) == {"basket": "n"}
    with pytest.raises(rrsql.SourceError, match=r"line 402, .*no list"):
        read(file("a.csv", "cart\n" + '"[1, 2]"\n' * 400 + "3 4\n"), item="cart")


def test_a_field_may_first_come_late():
    records = [{"a": True, "b": False}] * 1500 + [{"c": True}]
    assert read(file("a.json", json.dumps(records)))[-1] == ["c"]


@pytest.mark.parametrize("start", [b"", b'a,"', b'[["'])
def test_an_endless_line_is_refused_before_it_is_read(start):
    # The file's end is damaged, so reading on to there would give another error.
    Path("a.gz").write_bytes(gzip.compress(start + b"a" * 3 * MAX_LINE, 1)[:-20])
    with pytest.raises(rrsql.LimitError, match="line 1, has more than 16,000,000 characters"):
        read("a.gz")


def test_too_many_columns():
    with pytest.raises(rrsql.LimitError, match="line 1, has 250,001 columns"):
        read(file("a.csv", "a," * MAX_COLUMNS + "a\n"))


def test_a_stray_cell_far_from_a_sheets_data():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "a", "b"
    book.save("a.xlsx")
    with pytest.raises(rrsql.LimitError, match="1,000,000 rows and 16,384 columns"):
        read("a.xlsx")


@pytest.mark.slow
def test_twenty_thousand_columns():
    chance, names = random.Random(0), [f"sku {number}" for number in range(20_000)]
    baskets = [set(chance.sample(names, 30)) for _ in range(50)]
    rows = [names, *([int(name in basket) for name in names] for basket in baskets)]
    assert same(read(file("a.csv", delimited(rows)))) == same(baskets)


SEEDS = {
    "a.arff": [WEATHER, arff("{0,1}", sparse(1)[:9])],
    "a.cxt": [CXT],
    "a.txt": [
        NAMES + spaced(NUMBERED[:9]),
        "1 2:4:2 2\n3:1:1\n",
        "1 2 -1\n3 -1\n",
        "T1 = {a, b}\nT2 = {a}\nT3 = {b}\n",
        "1. a, b\n2. a\n3. b\n4. c\n",
        "['a', 'b']\n['a']\n",
        spaced(LINES),
    ],
    "a.tab": [delimited([*ORANGE, ["Ann", "top", 3, "no"], ["Bo", "low", "?", "yes"]], delimiter="\t")],
    "a.json": [json.dumps(BASKETS[:9]), json.dumps({"x": [{"o": o, "p": [p]} for o, p in LINES[:9]]})],
    "a.csv": [delimited([["o", "p"], *enumerate(AWKWARD)]), delimited([ITEMS, *marked("x", "")[:9]]), "a,b\nc\n"],
}
NOISE = [
    *b"\"',;\t\n\r {}[]()%#@?:-=\\|\0\xff\xe8",
    b"-1",
    b"0",
    b"\n\n",
    b"1e999",
    b"\xc2\xb2",
    b"9" * 5000,
    b"\\ud800",
]
OPTIONS = [
    *[{}] * 6,
    *({"layout": layout} for layout in ("baskets", "onehot", "table")),
    {"basket": "#1", "item": "#2"},
    {"basket": "#1"},
    {"item": "#2", "split": ","},
    {"no_header": True},
    {"skip": 2},
    {"leading_ids": 2},
    {"trailing_ids": 1},
]


def damaged(data, chance):
    for _ in range(chance.choice([1, 1, 2, 8])):
        at, other = sorted(chance.randrange(len(data) + 1) for _ in range(2))
        noise = chance.choice(NOISE)
        noise = noise if isinstance(noise, bytes) else bytes([noise])
        changes = [data[:at] + noise + data[at:], data[:at] + noise + data[at + 1 :], data[:at] + data[other:]]
        data = chance.choice([*changes, data[:other] + data[at:], data[:other]])
    return data


def fuzz(seed):
    chance = random.Random(seed)
    name = chance.choice(list(SEEDS)) if seed % 5 else Case(seed).path
    data = chance.choice(SEEDS[name]).encode() if seed % 5 else Path(name).read_bytes()[:3000]
    Path(name).write_bytes(damaged(data, chance))
    try:
        return len(read(name, **chance.choice(OPTIONS)))
    except rrsql.Error as error:
        return str(error)


@pytest.mark.parametrize("first", range(0, 4000, 1000))
@pytest.mark.slow
def test_a_damaged_file_gives_baskets_or_an_error(first):
    outcomes = [fuzz(seed) for seed in range(first, first + 1000)]
    assert all(outcomes)
    assert {type(outcome) for outcome in outcomes} == {int, str}
