import json
import unicodedata
from datetime import UTC, datetime
from decimal import Decimal

import duckdb
import pandas as pd
import pytest

import rrsql
from tests.helpers import counts
from tests.sources.following import read
from tests.sources.forms import file

pytestmark = pytest.mark.first(1)

LOOSE = unicodedata.normalize("NFD", "crème")


def as_first_released(connection):
    """Leaves the stored reading with only the fields that version 0.1 wrote."""
    ((reading,),) = connection.execute("select reading from rrsql._models").fetchall()
    later = (
        "split",
        "skip",
        "no_header",
        "leading_ids",
        "trailing_ids",
        "marks",
        "spelled",
        "from_rows",
        "keeps_zeros",
    )
    earlier = {name: value for name, value in json.loads(reading).items() if name not in later}
    connection.execute("update rrsql._models set reading = ?", [json.dumps(earlier)])


def test_text_from_files_is_composed_and_has_plain_spaces():
    text = f"{LOOSE},green\xa0tea\ncrème,{LOOSE},green tea\ncrème\n"
    assert read(file("a.csv", text)) == [["crème", "green tea"], ["crème", "green tea"], ["crème"]]
    assert read([[LOOSE, "crème"]]) == [[LOOSE, "crème"]]


@pytest.mark.parametrize("other", ["GREEN TEA", "green  tea", "greentea", "green tea.", "ｇｒｅｅｎ tea"])
def test_look_alikes_stay_apart_with_a_warning(db, caplog, other):
    db.mine(file("a.csv", f"green tea,jam\n{other}\n"), min_count=1)
    assert set(counts(db)) == {"green tea", "jam", other}
    assert all(f'"{name}"' in caplog.text for name in ("green tea", other))
    assert '"jam"' not in caplog.text


def test_an_appended_file_meets_the_names_that_the_model_has(db):
    model = db.mine([[LOOSE, "green\xa0tea"]], min_count=1)
    model.append([["iced\xa0tea"]])
    model.append(file("a.csv", f"{LOOSE},green\xa0tea,new\xa0tea\ncrème,green tea\niced tea\n"))
    model.refresh()
    assert counts(db) == {LOOSE: 3, "green\xa0tea": 3, "iced\xa0tea": 2, "new tea": 1}


def test_a_model_of_the_first_release_keeps_its_ids_and_names():
    connection = duckdb.connect()
    db = rrsql.connect(connection)
    midnight = "2020-01-01 00:00:00"
    model = db.mine(pd.DataFrame({"o": [midnight], "p": [midnight]}), basket="o", item="p", min_count=1)
    as_first_released(connection)
    model.append(pd.DataFrame({"o": pd.to_datetime([midnight]), "p": ["tea"]}))
    model.append([[pd.Timestamp(midnight), "tea"]])
    model.refresh()
    assert (db.status().baskets[0], counts(db)) == (2, {midnight: 2, "tea": 2})


@pytest.mark.parametrize(
    "value", [Decimal("7.00"), datetime(2020, 1, 2, 3, tzinfo=UTC), datetime(2020, 1, 2)], ids=repr
)
def test_the_first_release_wrote_values_as_python_does(value):
    connection = duckdb.connect()
    db = rrsql.connect(connection)
    model = db.mine([[str(value), "tea"]], min_count=1)
    as_first_released(connection)
    model.append([[value, "tea"], ["jam"]])
    model.refresh()
    assert counts(db) == {str(value): 2, "tea": 2, "jam": 1}
    assert model.rules(1, antecedent=[value]).consequent.tolist() == [["tea"]]


def test_the_first_release_kept_the_point_in_a_label():
    connection = duckdb.connect()
    db = rrsql.connect(connection)
    model = db.mine(pd.DataFrame({"1001.0": [1, 1], "1002.0": [1, 0]}), min_count=1)
    as_first_released(connection)
    model.append(pd.DataFrame({1001.0: [1], 1002.0: [1]}))
    model.refresh()
    assert counts(db) == {"1001.0": 3, "1002.0": 2}
