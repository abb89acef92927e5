"""Files that could be read in the wrong way."""

import gzip
import json

import openpyxl
import pytest

import rrsql
from tests.helpers import counts, run
from tests.sources.forms import file

LONG = {"basket": "id", "item": "item"}
RUSSIAN = "хлеб,молоко\nмолоко\nсыр,хлеб,масло\n"


@pytest.mark.parametrize(
    ("name", "content", "options", "expected"),
    [
        ("a.txt", "a b\na  b \n", {}, {"a": 2, "b": 2}),
        ("a.dat", "1\t2 3\n1\n", {}, {"1": 2, "2": 1, "3": 1}),
        ("a.txt", "a,b\na,b\n", {}, {"a": 2, "b": 2}),
        ("a.txt", "a, b\nb\n", {}, {"a": 1, "b": 2}),
        ("a.txt", "whole milk\teggs\nwhole milk\n", {}, {"whole milk": 2, "eggs": 1}),
        ("a.txt", '"whole milk" eggs\neggs\n', {}, {"whole milk": 1, "eggs": 2}),
        ("a.txt", 'x,y "q"\na b\na b\n', {}, {"x,y": 1, '"q"': 1, "a": 2, "b": 2}),
        ("a.txt", "a b,c\n", {"delimiter": "space"}, {"a": 1, "b,c": 1}),
        ("a.csv", 'a, "b,c" ,12" pizza\na\n', {}, {"a": 2, "b,c": 1, '12" pizza': 1}),
        ("a.csv", "Item 1,Item 2\na,b\nb,\n", {}, {"a": 1, "b": 2}),
        ("a.csv", "0,1\na,b\nb,\n", {}, {"a": 1, "b": 2}),
        ("a.csv", "1,2,3\n1\n1\n", {}, {"1": 3, "2": 1, "3": 1}),
        ("a.csv", "id,Item 1,Item 2\n7,a,b\n8,b\n", {"layout": "baskets", "basket": "id"}, {"a": 1, "b": 2}),
        ("a.csv", "id,item,price\n1,a,2\nTotal,,2\n", LONG, {"a": 1}),
        ("a.csv", "id,a,b,c\n1,1,0,\n2,1,1,\nTotal,2,1,\n", {}, {"a": 2, "b": 1}),
        ("a.csv", "id,a,b,c\n1,1,0,\n2,1,1,\n", {}, {"a": 2, "b": 1}),
        ("a.txt", "# made by hand\n#tag a\na\xa0b\n", {}, {"#tag": 1, "a": 2, "b": 1}),
        ("a.csv", ",a,b\n0,1,0\n1,1,1\n", {}, {"a": 2, "b": 1}),
        ("a.csv", "Id,a,b\n5,2,0\n6,1,1\n", {"layout": "onehot"}, {"a": 2, "b": 1}),
        ("a.csv", 'id,item\n1,"two\nlines"\nid,item\n2,\xa0b\xa0\n', LONG, {"two\nlines": 1, "b": 1}),
        ("a.csv", 'id,item\n1,"[\'a\', ""it\'s""]"\n2,[]\n', LONG, {"a": 1, "it's": 1}),
        ("a.csv", "牛奶,面包\n牛奶\n".encode("gbk"), {}, {"牛奶": 2, "面包": 1}),
        ("a.csv", "Größe,pão,€5\npão\n".encode("cp1252"), {}, {"Größe": 1, "pão": 2, "€5": 1}),
        ("a.csv", RUSSIAN.encode("cp1251"), {"encoding": "cp1251"}, {"хлеб": 2, "молоко": 2, "сыр": 1, "масло": 1}),
        ("a.json", '{"baskets": [[1, "1", 2.0], [" a "]]}', {}, {"1": 1, "2": 1, "a": 1}),
        ("a.jsonl", '["2024-01-01", "a"]', {}, {"2024-01-01": 1, "a": 1}),
    ],
)
@pytest.mark.first(8)
def test_read_rightly(db, name, content, options, expected):
    db.mine(file(name, content), min_count=1, **options)
    assert counts(db) == expected


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.csv", "order,product\n1,a\n1,b\n", {}, "db.mine.'a.csv', basket='order', item='product', min_count=1"),
        ("a.csv", "order,product\n1,a\n1,b\n2,\n", {}, "basket='order', item='product'"),
        ("a.csv", "Sales\norder,product\nx,a\nx,b\n", {}, "basket='order', item='product'"),
        ("a.txt", "order\tproduct\n1\ta\n1\tb\n", {}, "basket='order', item='product'"),
        ("a.csv", "1,a,b\n2,a\n3,b,c,d\n", {}, "leading_ids=1"),
        ("a.csv", "a,b\nb,c\n", {}, "'a.csv', layout='baskets'"),
        ("a.csv", "TID,Item 1,Item 2\nx,a,b\ny,a,\nz,b,\n", {}, "layout='baskets', leading_ids=1"),
        ("a.txt", "1 0 1\n0 1 1\n1 1 0\n", {}, "no_header=True, layout='onehot'"),
        ("a.txt", "whole milk,eggs\nwhole milk,tea\n", {}, "delimiter=',' or delimiter='space'"),
        ("a.csv", 'id,item\n1,a\n2,"b\n3,c\n', LONG, "line 3: a quoted cell is not closed"),
        ("a.csv", "id,item\n1,a\n\n2,b,c\n", LONG, "line 4, has 3 cells"),
        ("a.csv", "id,item\n1,a\nTotal\n", LONG, "line 3, has 1 cells"),
        ("a.csv", "id,Items\n1,a\n", LONG, "no column .item. in a.csv; it has id, Items. Try item='Items'"),
        ("a.csv", "id,item,item\n1,a,b\n", LONG, '2 columns named "item"'),
        ("a.csv", "id,item\n", LONG, "no baskets"),
        ("a.csv", "id,item\n1,a\n", {"item": "item"}, "`basket` is needed"),
        ("a.csv", "a,b\n1,0\nmaybe,1\n1,1\n", {"layout": "onehot"}, "holds 'maybe'"),
        ("a.csv", gzip.compress(b"a,b\nc\n" * 99, mtime=0)[:-9], {}, "truncated"),
        ("a.csv", bytes(range(256)), {}, "binary data"),
        ("a.csv", RUSSIAN.encode("cp1251"), {}, "(?s)line 1, is not UTF-8.*encoding='windows-1251'"),
        ("a.csv", "牛乳,パン\nたまご\n".encode("shift_jis"), {}, "encoding='cp932'"),
        ("a.csv", "café,thé\n".encode() + b"\xe9\n", {}, "line 2, has bytes that are not UTF-8"),
        ("a.csv", b"a\n\xe9\n", {"encoding": "utf-8"}, "line 2, is not valid utf-8"),
        ("a.csv", "a\n", {"encoding": "klingon"}, "no encoding"),
        ("a.csv", "a\n", {"delimiter": "::"}, "one character"),
        ("a.json", '[["a"],\n["b"', {}, "line 2, is not valid JSON"),
        ("a.json", '[{"id": 1, "item": {"sku": 2}}]', LONG, "nested"),
        ("a.csv", "```csv\na,b\na\n```\n", {}, "Markdown fence"),
        ("a.jsonl", "", LONG, "no baskets"),
        ("a.parquet", "a,b\n", {}, "as Parquet"),
        ("a.xlsx", "a,b\n", {}, "as a workbook"),
    ],
)
def test_refused_with_the_cause(db, name, content, options, message):
    with pytest.raises(rrsql.Error, match=message):
        db.mine(file(name, content), min_count=1, **options)


def test_sheets_merged_ids_and_numbers(db):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Sales")
    for row in (["id", "item"], [1, 1001], [None, "007"], [2, 1001.0]):
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    book.save("a.xlsx")
    for options in (LONG, LONG | {"sheet": "sales"}):
        db.mine("a.xlsx", min_count=1, **options)
        assert counts(db) == {"1001": 2, "007": 1}
    with pytest.raises(rrsql.SourceError, match=r"(?s)Sheet, Sales.*sheet='Sales'"):
        db.mine("a.xlsx", min_count=1)
    with pytest.raises(rrsql.NotFoundError, match='no sheet "March"'):
        db.mine("a.xlsx", min_count=1, sheet="March")


@pytest.mark.parametrize("text", ["a b\na\n", "a;b\na\n", '["a", "b"]\n["a"]\n'])
@pytest.mark.first(1)
def test_standard_input(text):
    done = run("mine", "-", "--min-count", "1", "--confidence", "1/2", "--format", "json", input=text)
    assert [rule["consequent"] for rule in json.loads(done.stdout)] == [["a", "b"]]
    assert "baskets layout: 2 baskets, 2 items" in done.stderr


def test_a_total_is_no_basket_and_a_title_is_remarked_on(db, caplog):
    db.mine(file("a.csv", "id,item,price\n1,a,2\nTotal,,2\n"), min_count=1, **LONG)
    assert db.status().baskets[0] == 1
    db.mine(file("a.csv", "March report\n\na,b\na\nb\n"), min_count=1)
    assert "Skipped line 3 of a.csv, which is a total" in caplog.text
    assert "Line 1 of a.csv is counted as a basket" in caplog.text
