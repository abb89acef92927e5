"""What is appended is read as the first source was, unless it plainly lacks what that had."""

import pandas as pd
import pytest

import rrsql
from tests.helpers import counts
from tests.sources.forms import file

pytestmark = pytest.mark.first(1)


def after(db, source, **options):
    model = db.model()
    model.append(source, **options)
    model.refresh()
    return counts(db)


@pytest.mark.parametrize("lines", ["tea,jam\n", "tea,jam\nink\n", "tea\njam\n"])
def test_a_file_with_no_header_loses_no_basket(db, lines):
    db.mine(file("a.csv", "What was bought\ntea,milk\njam\n"), skip=1, layout="baskets", min_count=1)
    with pytest.raises(rrsql.SourceError, match=r"skips seem to be baskets|no baskets"):
        db.model().append(file("b.csv", lines))
    assert after(db, "b.csv", skip=0)["tea"] == 2


def test_a_skip_that_the_append_gives_is_obeyed(db):
    db.mine(file("a.csv", "What was bought\ntea,milk\njam\n"), skip=1, layout="baskets", min_count=1)
    assert after(db, file("b.csv", "tea,jam\nink\n"), skip=1) == {"tea": 1, "milk": 1, "jam": 1, "ink": 1}


@pytest.mark.parametrize(
    ("ids", "text"), [("leading_ids", "1,tea,milk\n2,jam\n"), ("trailing_ids", "tea,milk,1\njam,2\n")]
)
@pytest.mark.parametrize("as_file", [True, False])
def test_lines_with_no_ids_lose_no_item(db, ids, text, as_file):
    def source(name, text):
        return file(name, text) if as_file else [line.split(",") for line in text.split()]

    db.mine(source("a.csv", text), layout="baskets", min_count=1, **{ids: 1})
    bare = source("b.csv", "tea,jam\njam,ink,milk\n")
    with pytest.raises(rrsql.SourceError, match=f"seem to be items(.|\n)*{ids}=0"):
        db.model().append(bare)
    assert after(db, bare, **{ids: 0}) == {"tea": 2, "milk": 2, "jam": 3, "ink": 1}


def test_a_header_is_no_order_line(db):
    db.mine(file("a.csv", "1,tea\n1,milk\n2,tea\n"), basket="#1", item="#2", no_header=True, min_count=1)
    with pytest.raises(rrsql.SourceError, match=r"seems to be a header(.|\n)*skip=1"):
        db.model().append(file("b.csv", "slip,what\n3,tea\n4,jam\n"))
    assert after(db, "b.csv", skip=1) == {"tea": 3, "milk": 1, "jam": 1}


def test_an_order_line_is_no_header(db):
    db.mine(file("a.csv", "slip,what\n1,tea\n1,milk\n2,tea\n"), basket="#1", item="#2", min_count=1)
    with pytest.raises(rrsql.SourceError, match="seems to be data"):
        db.model().append(file("b.csv", "3,tea\n4,jam\n4,ink\n"))
    assert after(db, file("c.csv", "slip,what\n3,tea\n")) == {"tea": 3, "milk": 1}


def test_amounts_that_happen_to_differ_are_no_ids(db):
    db.mine(pd.DataFrame({"eggs": [6, 6, 0], "tea": [1, 0, 1]}), layout="onehot", min_count=1)
    assert after(db, pd.DataFrame({"eggs": [12, 30], "tea": [1, 1]})) == {"eggs": 4, "tea": 4}


def test_a_dict_is_columns_only_if_it_names_the_models(db):
    db.mine(pd.DataFrame({"tea": [1, 1], "jam": [0, 1]}), min_count=1)
    assert after(db, {"tea": [1, 0], "jam": [1, 1]}) == {"tea": 3, "jam": 3}
    assert after(db, {"ann": ["tea", "ink"], "bo": ["tea", "jam"]}) == {"tea": 5, "jam": 4, "ink": 1}


def test_amounts_with_no_names_are_refused(db):
    db.mine(pd.DataFrame({"tea": [2, 1], "jam": [0, 3]}), layout="onehot", min_count=1)
    with pytest.raises(rrsql.SourceError, match="seem to be one-hot"):
        db.model().append([[4, 2], [3, 5]])


def test_one_appended_cell_is_a_list_if_the_first_were(db):
    db.mine(pd.DataFrame({"o": [1, 2, 3], "p": ["{tea,jam}", "{tea}", "{jam,ink}"]}), basket="o", item="p", min_count=1)
    assert after(db, pd.DataFrame({"o": [4], "p": ["{ink}"]})) == {"tea": 2, "jam": 2, "ink": 2}
