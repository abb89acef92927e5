"""The field's own formats."""

import pytest

import rrsql
from tests.sources.following import offered, read, same
from tests.sources.forms import delimited, file
from tests.sources.shop import BASKETS, ITEMS, LINES, NUMBERED, marked, numbered, spaced


def arff(kind, rows):
    attributes = "".join(f"@ATTRIBUTE\t'{item}' {kind} % a remark\n" for item in ITEMS)
    return f"% made up\n\n@relation 'a shop'\n{attributes}\n@data\n" + "".join(f"{row}\n" for row in rows)


def sparse(mark):
    return ["{" + ", ".join(f"{at} {mark}" for at in sorted(map(ITEMS.index, basket))) + "}" for basket in BASKETS]


NAMES = "@CONVERTED_FROM_TEXT\n" + "".join(f"@ITEM={at}={item}\n" for at, item in enumerate(ITEMS, 1))
CXT = "B\nshop\n80\n10\n\n" + spaced(
    [["o"]] * 80 + [[item] for item in ITEMS] + [["".join(r)] for r in marked("X", ".")]
)
WEATHER = """@relation w
@attribute sky {sun, 'low cloud', "a,b"}
@attribute heat numeric
@attribute wind {TRUE, FALSE}
@attribute note string
@data
sun, 21, TRUE, 'it\\'s 100%'
'low cloud',?,FALSE,?
{0 "a,b", 2 FALSE}
{}
"""
ORANGE = [["name", "deck", "years", "saved"], ["string", "top low", "c", "d"], ["meta", "", "", "class"]]


@pytest.mark.parametrize(
    ("text", "baskets"),
    [
        (arff("{t}", map(",".join, marked("t", "?"))), BASKETS),
        (arff("{no, yes}", map(", ".join, marked("'yes'", "no"))), BASKETS),
        (arff("{0,1}", sparse(1)), BASKETS),
        (arff("{t}", sparse("t")), BASKETS),
        (arff("NUMERIC", sparse(1)), BASKETS),
        (
            WEATHER,
            [
                ["sky=sun", "heat=21", "wind", "note=it's 100%"],
                ["sky=low cloud"],
                ["sky=a,b", "heat=0"],
                ["sky=sun", "heat=0", "wind"],
            ],
        ),
        (CXT, BASKETS),
        (CXT.replace("shop", "").replace("\n", "\r\n"), BASKETS),
        (NAMES + spaced(NUMBERED), BASKETS),
        (NAMES + "@ITEM=-1=|\n" + spaced([*basket, -1, -2] for basket in NUMBERED), BASKETS),
        ("# a remark\n" + spaced([*basket, -1] for basket in NUMBERED), NUMBERED),
        ("".join(f"{' '.join(b)}:{2 * len(b)}:{' '.join('2' * len(b))}\n" for b in NUMBERED), NUMBERED),
        (
            delimited([*ORANGE, ["Ann", "top", 3, "no"], ["Bo", "low", "?", "yes"]], delimiter="\t"),
            [["deck=top", "years=3", "saved=no"], ["deck=low", "saved=yes"]],
        ),
        ("deck\tsaved\ndiscrete\td\n\t\ntop\tno\nlow\tno\n", [["deck=top", "saved=no"], ["deck=low", "saved=no"]]),
        ("deck\tage\ndiscrete\tc\n\tclass\nNA\t1\ntop\tnan\n.\t1\n", [["age=1"], ["deck=top"], ["age=1"]]),
        ("mS#name\tD#deck\tcD#saved\nAnn\ttop\tno\n", [["deck=top", "saved=no"]]),
    ],
)
def test_told_by_what_is_in_the_file(text, baskets):
    assert same(read(file("a.txt", text))) == same(baskets)


def test_an_id_or_order_lines_in_an_arff_file_are_no_attributes():
    flags = arff("{0,1}", (",".join(map(str, row)) for row in numbered(marked())))
    lines = "@relation r\n@attribute o numeric\n@attribute p string\n@data\n" + delimited(LINES)
    for text in (flags.replace("@ATTRIBUTE", "@attribute tid numeric\n@ATTRIBUTE", 1), lines):
        assert same(read("a.arff", **offered(file("a.arff", text)))) == same(BASKETS)


def test_columns_of_an_arff_file_can_be_chosen():
    assert read(file("a.arff", WEATHER), column=["sky", "wind"])[:2] == [["sky=sun", "wind"], ["sky=low cloud"]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "1 2 -1 3 -1 -2\n2 -1 1 -1 -2\n", "line 1, is from an SPMF file of sequences"),
        ("a.txt", "1 -1 -2\n" * 300 + "2 -1 1 -1 -2\n", "line 301, is from an SPMF file of sequences"),
        ("a.txt", NAMES + "1 2\n3 11\n", "line 13, has item 11, which no @ITEM line names"),
        ("a.arff", WEATHER + "sun,1\n", "line 11, does not have 4 values"),
        ("a.arff", WEATHER + "{9 x}\n", "line 11, is no sparse row"),
        ("a.arff", WEATHER + "sun,1,TRUE,a, {3}\n", "line 11, gives its row a weight"),
        ("a.arff", WEATHER + "sun,1,perhaps,a\n", "line 11, column 3: .wind. holds 'perhaps'"),
        ("a.arff", "@relation r\n@attribute a relational\n", "line 2, is no ARFF attribute"),
        ("a.arff", "a,b\n", "line 1, is no ARFF attribute"),
        ("a.cxt", CXT[:-11], "ends after 79 of its 80 rows"),
        ("a.cxt", CXT[:-3] + "\n", "line 175, is not one of 80 rows"),
    ],
)
def test_faults_are_named(name, text, message):
    with pytest.raises(rrsql.SourceError, match=message):
        read(file(name, text))
