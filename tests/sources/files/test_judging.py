"""Each kind of file that could be misread is read right, or refused with a call that reads it right."""

import random
import shlex

import openpyxl
import pandas as pd
import pytest

import rrsql
from tests.helpers import counts, run
from tests.sources.following import followed, offered, read, same
from tests.sources.forms import delimited, file, workbook
from tests.sources.languages import SHOPS
from tests.sources.shop import BASKETS, ITEMS, LINES, NUMBERED, day, marked, numbered, padded, spaced

LONG = {"basket": "Slip", "item": "What"}
CELLS = [[", ".join(basket)] for basket in BASKETS]
SLOTS = [f"Ware {number}" for number in range(1, 6)]
BRANCHES = [["north" if order % 2 else "south", order // 2, item] for order, item in LINES]

TOLD = {
    "header of numbers": [range(5), *padded(BASKETS)],
    "header of numbered words": [SLOTS, *padded(BASKETS)],
    "t and ?": [ITEMS, *marked("t", "?")],
    "x and blank": [ITEMS, *marked("x", "")],
    "x, with the blanks at the ends left out": [
        ITEMS,
        *(",".join(row).rstrip(",").split(",") for row in marked("x", "")),
    ],
    "Y and N, after ids": [["Slip", *ITEMS], *numbered(marked("Y", "N"))],
    "Y and blank": [ITEMS, *marked("Y", "")],
    "ticks and crosses": [ITEMS, *marked("✓", "x")],
    "O and X": [ITEMS, *marked("O", "X")],
    "stars": [ITEMS, *marked("*", "")],
    "1 and a dot": [ITEMS, *marked(1, ".")],
    "WAHR and FALSCH": [ITEMS, *marked("WAHR", "FALSCH")],
}

REFUSED = {
    "mostly blank last column": [
        ["Slip", "On", "What", "Each", "Voucher"],
        *([order, day(order), item, f"{len(item)}.50", "MAY" * (order % 11 == 0)] for order, item in LINES),
    ],
    "index, buyer and group first": [
        ["", "Order by", "Item group", "Slip", "What"],
        *([at, f"K{order % 9}", item[0] > "k", order, item] for at, (order, item) in enumerate(LINES)),
    ],
    "numbers of the lines within orders": [
        ["Slip", "Pos", "What"],
        *([7000 + at, place, item] for at, basket in enumerate(BASKETS) for place, item in enumerate(basket, 1)),
    ],
    "bill numbers that start again in each shop": [["Shop", "Slip", "What"], *sorted(BRANCHES)],
    "order lines with no header": LINES,
    "order lines by item": [["Slip", "What"], *sorted(LINES, key=lambda line: line[1])],
    "order lines in no order": [["Slip", "What"], *random.Random(1).sample(LINES, len(LINES))],
    "an id first": numbered(BASKETS),
    "a date first": [[day(at), *basket] for at, basket in enumerate(BASKETS)],
    "a date last": [[*basket, day(at)] for at, basket in enumerate(BASKETS)],
    "an id first and a total last": numbered([[*basket, f"{len(basket)}.95"] for basket in BASKETS]),
    "Access's -1": [ITEMS, *marked(-1, 0)],
    "subtotals": [
        ["Slip", "What", "Paid"],
        *(
            row
            for at, b in enumerate(BASKETS, 7000)
            for row in [*([at, item, 2.5] for item in b), [f"{at} Total", "", 9.5]]
        ),
    ],
    "items between spaces": [["Slip", "What"], *numbered([[" ".join(basket)] for basket in BASKETS])],
    "a size first": [["Count", *SLOTS], *padded([[len(basket), *basket] for basket in BASKETS])],
    "a short header over ids": [["Nr", "Zeug"], *numbered(BASKETS, "B-{}")],
    "a total after the items": [[*SLOTS, "Paid"], *([*row, "4.20"] for row in padded(BASKETS))],
    "a header of one word": [["Sachen"], *BASKETS],
    "a title": [["Sales of May"], [], *BASKETS],
    "pandas' index and header": [["", *range(5)], *([at, *row] for at, row in enumerate(padded(BASKETS)))],
    "each item in its own column": [ITEMS, *([item * (item in basket) for item in ITEMS] for basket in BASKETS)],
    "items in a cell": [["Slip", "What"], *numbered(CELLS)],
    "only that cell, with no header": CELLS,
    "items between bars": numbered([["|".join(basket)] for basket in BASKETS]),
    "a printed list in a cell": [["Slip", "What"], *numbered([[f"{{{cell}}}"] for (cell,) in CELLS])],
    "quantities": [["Slip", *ITEMS], *numbered(marked(3, 0))],
    "marks after a date and a buyer": [
        ["On", "By", *ITEMS],
        *([day(at), f"K{at % 9}", *row] for at, row in enumerate(marked())),
    ],
}


@pytest.mark.parametrize("kind", TOLD)
def test_read_with_no_option(kind):
    assert same(read(file("a.csv", delimited(TOLD[kind])))) == same(BASKETS)


@pytest.mark.parametrize("save", [lambda rows: file("a.csv", delimited(rows)), workbook], ids=["csv", "xlsx"])
@pytest.mark.parametrize("kind", REFUSED)
@pytest.mark.first(12)
def test_refused_with_a_call_that_reads_it(kind, save):
    source = save(REFUSED[kind])
    assert same(read(source, **offered(source))) == same(BASKETS)


@pytest.mark.parametrize(
    ("text", "baskets"),
    [
        (spaced(numbered(BASKETS, "T{}")), BASKETS),
        (spaced(numbered(BASKETS, "{}:")), BASKETS),
        (spaced([at, *basket] for at, basket in enumerate(NUMBERED)), NUMBERED),
        (spaced([at, at, len(basket), *basket] for at, basket in enumerate(NUMBERED)), NUMBERED),
        (spaced([at, item] for at, basket in enumerate(NUMBERED) for item in basket), NUMBERED),
        (spaced(LINES), BASKETS),
        (spaced([f"T{order}", item] for order, item in random.Random(2).sample(LINES, len(LINES))), BASKETS),
        (spaced([random.Random(at).randrange(10**4, 10**5), *basket] for at, basket in enumerate(NUMBERED)), NUMBERED),
        ("100,1,3,4\n200,2,3,5\n300,1,2,3,5\n400,2,5\n", ["134", "235", "1235", "25"]),
        ("".join(f"{at}. {cell}\n" for at, (cell,) in enumerate(CELLS)), BASKETS),
        ("".join(f"T{at} = {{{cell}}}\n" for at, (cell,) in enumerate(CELLS)), BASKETS),
        ("".join(f"{basket},\n" for basket in BASKETS), BASKETS),
        ("".join(f"{str(basket)[1:-1]}\n" for basket in BASKETS), BASKETS),
        ("".join(f"[{' '.join(basket)}]\n" for basket in NUMBERED), NUMBERED),
        (delimited([["slip", "what"], *LINES], delimiter="~"), BASKETS),
        (" slip | what\n------+------\n" + "".join(f" {o} | {item}\n" for o, item in LINES) + "(9 rows)\n", BASKETS),
        ("".join(f"{at}\t{cell}\n" for at, (cell,) in enumerate(CELLS)), BASKETS),
        ("".join(f"T{at}: {cell}\n" for at, (cell,) in enumerate(CELLS)), BASKETS),
        ("".join(f"{basket}\n" for basket in BASKETS), BASKETS),
        ('"Slip" "What"\n' + "".join(f'"{at}" {o} "{item}"\n' for at, (o, item) in enumerate(LINES, 1)), BASKETS),
        (delimited([range(5), *padded(NUMBERED)]), NUMBERED),
    ],
)
def test_text_files(text, baskets):
    assert same(followed(file("a.txt", text))) == same(baskets)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["Slip", "What"], *([at, *line] for at, line in enumerate(LINES, 1))], LONG),
        ([["Slip", "What", "Each"], ["(no.)", "(name)", "(EUR)"], *([*line, 2] for line in LINES)], LONG),
        ([["Slip", "What"], ["单号", "商品"], *LINES, ["Summe", ""]], LONG),
        ([["Slip", "What"], *numbered(CELLS)], {"item": "What", "split": ","}),
        ([["x", "x"], *LINES], {"basket": "#1", "item": "#2"}),
        (LINES, {"basket": 1, "item": 2, "no_header": True}),
        ([['a "title'], ["Slip", "What"], *LINES], {"skip": 1, **LONG}),
        (numbered(BASKETS), {"no_header": True, "layout": "baskets", "basket": "#1"}),
    ],
)
def test_read_with_the_options_given(rows, options):
    assert same(read(file("a.csv", delimited(rows)), **options)) == same(BASKETS)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([["Slip", "What"], *numbered(CELLS)], LONG),
        ([["Slip", "What"], *numbered(BASKETS)], LONG),
        ([["Slip", "What"], *LINES], {"basket": "slips", "item": "What"}),
        ([["Slip", "What"], *LINES], {"basket": "Slip"}),
        ([["Slip", "What"], *LINES], {"item": "What"}),
        (LINES, {"basket": "#1", "item": "#2"}),
        (LINES, LONG),
        (numbered(BASKETS), {"layout": "baskets"}),
        ([["Slip", *SLOTS], *numbered(padded(BASKETS))], {"layout": "baskets"}),
        (CELLS, {"layout": "baskets"}),
        (CELLS, {"split": ","}),
    ],
)
def test_options_that_would_misread_are_mended(rows, options):
    source = file("a.csv", delimited(rows))
    assert same(read(source, **offered(source, **options))) == same(BASKETS)


def test_a_row_of_blanks_is_an_empty_basket_where_a_blank_says_absent():
    crosses, blank = marked("x", ""), [""] * len(ITEMS)
    assert same(read(file("a.csv", delimited([ITEMS, *crosses[:9], blank, *crosses[9:]])))) == same([*BASKETS, []])
    assert same(read(file("a.csv", delimited([ITEMS, *crosses, *[blank] * 20])))) == same(BASKETS)
    assert same(read(file("a.csv", delimited([ITEMS, *marked()[:9], blank, *marked()[9:]])))) == same(BASKETS)


def test_a_model_keeps_the_meaning_of_its_crosses(db):
    model = db.mine(file("a.csv", delimited([ITEMS, *marked("✓", "x")])), min_count=1)
    before = counts(db)
    model.append(file("b.csv", delimited([ITEMS, ["x"] * len(ITEMS)])))
    model.refresh()
    assert (counts(db), db.status().baskets[0]) == (before, 81)


@pytest.mark.parametrize(
    "baskets",
    [
        [["dairy products", "eggs"], ["bread", "milk"], ["bread", "jam", "milk"], ["milk"], ["jam", "bread"]],
        [["home", *basket] for basket in NUMBERED],
    ],
)
def test_baskets_that_only_look_like_something_else(baskets):
    assert same(read(file("a.csv", delimited(baskets)))) == same(baskets)


@pytest.mark.parametrize(
    "items", [["{A}", "{B}", "{C}"], ["tea", "cake", "tea, cake"], ["cap, red", "cap, blue", "tie, red"]]
)
def test_items_that_only_look_like_several(items):
    baskets = [[items[at % 3], items[at % 2 - 1]] for at in range(40)]
    lines = [[at, item] for at, basket in enumerate(baskets) for item in basket]
    assert same(read(file("a.csv", delimited([["Slip", "What"], *lines])), **LONG)) == same(baskets)


def test_ids_that_are_not_filled_down_are_named():
    lines = [
        [7000 + at if not place else "", item] for at, basket in enumerate(BASKETS) for place, item in enumerate(basket)
    ]
    with pytest.raises(rrsql.SourceError, match="only on its first row"):
        read(file("a.csv", delimited([["Slip", "What"], *lines])))


@pytest.mark.parametrize("orient", ["columns", "index", "records"])
def test_json_as_pandas_writes_it(orient):
    assert same(followed(file("a.json", pd.DataFrame(LINES, columns=["Slip", "What"]).to_json(orient=orient)))) == same(
        BASKETS
    )


def test_each_suspicion_can_be_overruled():
    assert read(file("a.csv", delimited(numbered(BASKETS))), leading_ids=0)[0][0] == "7000"
    assert read(file("a.csv", delimited([["Sachen"], *BASKETS])), no_header=True)[0] == ["Sachen"]
    assert read(file("a.csv", delimited([["Slip", "What"], *numbered(CELLS)])), layout="long", **LONG) == CELLS


def test_a_table_of_answers_is_offered_as_one():
    chance = random.Random(3)
    rows = [[at, chance.choice(["red", "blue"]), chance.randint(20, 70), chance.choice("AB")] for at in range(60)]
    assert offered(file("a.csv", delimited([["n", "colour", "years", "plan"], *rows])))["layout"] == "table"


@pytest.mark.parametrize("suffix", ["txt", "dat"])
@pytest.mark.parametrize("vocabulary", [ITEMS, "abcdef", "123456", range(100, 900, 7), [f"i{n}" for n in range(9)]])
@pytest.mark.first(2)
def test_small_files_of_baskets_need_no_option(suffix, vocabulary):
    chance = random.Random(f"{suffix}{vocabulary}")
    for _ in range(60):
        baskets = [
            sorted(map(str, chance.sample(vocabulary, chance.randint(1, 4)))) for _ in range(chance.randint(1, 3))
        ]
        assert read(file(f"a.{suffix}", spaced(baskets))) == baskets


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("odd", ["#REF!", "#N/A", "perhaps"])
def test_one_odd_cell_is_named_with_its_row_and_column(kind, odd):
    rows = [ITEMS, *marked()]
    rows[30][3] = odd
    with pytest.raises(rrsql.SourceError, match=f"(line|row) 31, column 4: .glue. holds '{odd}'"):
        read(workbook(rows) if kind == "xlsx" else file("a.csv", delimited(rows)))


def test_an_error_among_a_workbooks_items_is_named_and_left_out(db, caplog):
    book = openpyxl.Workbook()
    for at, row in enumerate([["Slip", "What"], [1, "ink"], [1, "#N/A"], [2, "ink"]], 3):
        for place, value in enumerate(row, 2):
            book.active.cell(at, place, value)
    book.save("a.xlsx")
    db.mine("a.xlsx", min_count=1, **LONG)
    assert counts(db) == {"ink": 2}
    assert 'row 5, column "What", holds #N/A' in caplog.text


def test_the_command_keeps_the_flags_given_and_runs():
    czech = dict(zip(ITEMS, SHOPS["cs"][1], strict=False))
    file("my sales.csv", delimited([["Číslo účtu", "Název"], *([o, czech[item]] for o, item in LINES)]), "cp1250")
    refused = run("mine", "my sales.csv", "--min-count", "9", "--db", "x.duckdb", "--name", "it's", code=1).stderr
    (command,) = [line.strip() for line in refused.splitlines() if line.strip().startswith("rrsql mine")]
    done = run(*shlex.split(command)[1:])
    assert (
        "80 baskets, 10 items. The first is {" + ", ".join(sorted(czech[i] for i in BASKETS[0])) + "}." in done.stderr
    )
    assert rrsql.connect("x.duckdb").status()[["model", "min_count"]].values.tolist() == [["it's", 9]]


def test_a_dry_run_shows_the_reading_and_stores_nothing(tmp_path):
    file("a.csv", delimited([["Slip", "Each", "What"], *([o, 2, item] for o, item in LINES)], delimiter=";"))
    shown = run("mine", "a.csv", "--basket", "Slip", "--item", "What", "--dry-run").stdout
    facts = {line[:17].strip(): line[17:] for line in shown.splitlines()}
    commonest = max(sum(item in basket for basket in BASKETS) for item in ITEMS)
    assert facts["delimiter"].startswith("';'")
    assert facts["layout"].startswith("long")
    assert (facts["item columns"], facts["not used"], facts["baskets"]) == ("What", "Each", "80 baskets, 10 items")
    assert facts["first baskets"] == "{" + ", ".join(sorted(BASKETS[0])) + "}"
    assert f": {commonest} (" in facts["commonest items"]
    assert rrsql.connect("b.duckdb").mine("a.csv", dry_run=True, **LONG) == shown
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


@pytest.mark.parametrize("name", ["r.txt", "r.csv"])
def test_baskets_as_r_prints_them(name):
    printed = "[1] {tea,whole milk}\n[2] {tea}\n[3] {jam,tea}\n"
    assert read(file(name, printed)) == [["tea", "whole milk"], ["tea"], ["jam", "tea"]]
