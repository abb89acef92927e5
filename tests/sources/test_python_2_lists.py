"""Lists as Python 2 printed them, and lists of bytes."""

import pandas as pd
import pytest

from rrsql.sources.rows.list_cells import parsed
from tests.sources.following import read


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("[u'sea salt', u\"it's, too\"]", ["sea salt", "it's, too"]),
        (r"[u'caf\xe9', u'\ud83c\udf75']", ["café", "🍵"]),
        (r"[b'tea', b'caf\xc3\xa9']", ["tea", "café"]),
        ("set([u'a', 'b'])", ["a", "b"]),
        ("set([])", []),
        ("(u'a',)", ["a"]),
        ("{ube,b'day cake}", ["ube", "b'day cake"]),
        ("{u'a': 1}", None),
    ],
)
def test_a_cell_gives_the_items_that_python_meant(text, items):
    assert parsed(text) == items


@pytest.mark.parametrize("form", ["[u'{}', u'{}']", "[b'{}', b'{}']", "set([u'{}', u'{}'])", "(u'{}', u'{}')"])
def test_a_column_of_such_lists_is_read_as_lists(form):
    baskets = [["jam", "tea"], ["milk", "tea"]]
    pd.DataFrame({"id": [1, 2], "uses": [form.format(*basket) for basket in baskets]}).to_csv("a.csv", index=False)
    assert read("a.csv", item="uses") == read("a.csv", basket="id", item="uses") == baskets
