"""A model is never stale in silence, and never reads another folder's file."""

import os
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import rrsql
from tests.helpers import arrows, counts, run
from tests.processes import plain
from tests.sources.forms import file
from tests.store.test_versions import unpack

pytestmark = pytest.mark.first(1)

LONG = {"basket": "o", "item": "p", "min_count": 1}


def add(name, text):
    with Path(name).open("a") as out:
        out.write(text)


def move_away(monkeypatch):
    """To a folder that has other files of the same names."""
    Path("other/sales").mkdir(parents=True)
    for name in ("other/sales.csv", "other/sales/1.csv"):
        file(name, "o,p\n1,decoy\n")
    monkeypatch.chdir("other")


def test_a_followed_file_is_read_at_every_run_and_not_copied(db):
    model = db.mine(file("s.txt", "a b\na\n"), follow=True, min_count=1)
    assert not model.refresh()
    add("s.txt", "c a\n")
    assert (model.refresh(), counts(db)) == (True, {"a": 3, "b": 1, "c": 1})
    assert db.sql("from rrsql._baskets").empty
    with pytest.raises(rrsql.UsageError, match="in place"):
        model.append([["a"]])


@pytest.mark.parametrize("source", ["sales", "sales/", "sales/*.csv", "sa*/**/[0-9].csv", Path("sales")])
def test_a_folder_or_pattern_grows_and_shrinks(db, monkeypatch, tmp_path, source):
    Path("sales").mkdir()
    file("sales/1.csv", "o,p\n1,a\n2,a\n")
    model = db.mine(source, follow=True, name="sales", **LONG)
    file("sales/2.csv", "P;O;when\nb;2;today\nc;3;today\n")
    for name, text in {"0.csv": "", "3.csv": "o,p\n", ".4.csv": "o,p\n9,z\n", "5.csv.part": "o,p\n9,z"}.items():
        file(f"sales/{name}", text)
    move_away(monkeypatch)
    assert (model.refresh(), counts(db), arrows(model.rules(1))) == (True, {"a": 2, "b": 1, "c": 1}, {"b>a"})
    (tmp_path / "sales/1.csv").unlink()
    assert (model.refresh(), counts(db)) == (True, {"b": 1, "c": 1})
    shutil.rmtree(tmp_path / "sales")
    with pytest.raises(rrsql.NotFoundError):
        model.refresh()
    assert "no file" in db.status().error[0]


@pytest.mark.slow
def test_a_followed_folder_may_hold_parquet_or_the_database():
    Path("days/day=1").mkdir(parents=True)
    pd.DataFrame({"o": [1, 1], "p": ["a", "b"]}).to_parquet("days/day=1/part.parquet")
    db = rrsql.connect("days/mining.duckdb")
    model = rrsql.mine("days", follow=True, basket=["day", "o"], item="p", min_count=1)
    shutil.copytree("days/day=1", "days/day=2")
    assert (model.refresh(), model.status().baskets[0], model.name) == (True, 2, "days")
    for day in (1, 2):
        shutil.rmtree(f"days/day={day}")
    file("days/1.txt", "a b\n")
    model = db.mine("days", follow=True, min_count=1)
    model.schedule("1h")
    assert (model.refresh(), model.refresh(), counts(db)) == (False, False, {"a": 1, "b": 1})


def test_a_stray_file_is_not_taken_for_baskets(db):
    Path("in").mkdir()
    file("in/1.csv", "a,b\na\n")
    model = db.mine("in", follow=True, min_count=1)
    file("in/README.md", "These are the sales\n")
    with pytest.raises(rrsql.SourceError, match="several endings"):
        model.refresh()


def test_a_pattern_is_copied_unless_followed(db):
    file("day-1.txt", "a b\n"), file("day-2.txt", "a\n")
    model = db.mine("day-*.txt", min_count=1)
    file("day-3.txt", "c\n")
    assert (model.name, model.refresh(), counts(db)) == ("day", False, {"a": 2, "b": 1})


@pytest.mark.parametrize("source", ["-", [["a"]]])
def test_what_cannot_be_read_again_cannot_be_followed(db, source):
    with pytest.raises(rrsql.UsageError, match="needs a file"):
        db.mine(source, follow=True)


def test_a_copy_says_what_it_has_not_seen(db, caplog, monkeypatch, tmp_path):
    def warns():
        caplog.clear()
        model.refresh()
        return "follow=True" in caplog.text

    model = db.mine(file("s.txt", "a b\na\n"), min_count=1)
    os.utime("s.txt", (1, 1))
    assert not warns()
    file("s.txt", "c d\nc\n")
    move_away(monkeypatch)
    assert (warns(), counts(db)) == (True, {"a": 2, "b": 1})
    model.append(tmp_path / "s.txt")
    assert (db.status().awaiting[0], warns(), db.status().awaiting[0]) == (2, False, 0)
    add(tmp_path / "s.txt", "\n")
    assert (warns(), model.append(tmp_path / "s.txt"), warns()) == (True, 0, False)
    (tmp_path / "s.txt").unlink()
    assert not warns()
    model.schedule("1h")
    assert "only appended baskets will be seen" in caplog.text


@pytest.mark.slow
def test_a_copy_of_the_first_release_warns_too(caplog):
    unpack("0001")
    with duckdb.connect("old.duckdb") as client:
        client.execute("update rrsql._models set source = 's.txt'; update rrsql._loads set loaded_at = '2001-01-01'")
    file("s.txt", "a\n")
    rrsql.connect("old.duckdb").model().append(file("other.txt", "a b\nb\n"))
    rrsql.connect("old.duckdb").refresh()
    assert "s.txt changed and was not appended" in caplog.text


@pytest.mark.parametrize(
    "source",
    [
        {"query": "from 'sales.csv'"},
        {"query": "from read_csv(['./sales' || '.csv'])"},
        {"query": "from 'sales/*.csv'"},
        {"source": "over_a_file"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_querys_paths_start_where_it_was_mined(monkeypatch, tmp_path, source):
    Path("sales").mkdir()
    names = [file(f"{tmp_path}/{name}", "o,p\n1,a\n") for name in ("sales.csv", "sales/1.csv")]
    with duckdb.connect("mining.duckdb") as client:
        client.execute("create view over_a_file as from 'sales.csv'")
    db = rrsql.connect("mining.duckdb")
    model = db.mine(**source, **LONG)
    move_away(monkeypatch)
    for name in names:
        add(name, "1,b\n")
    assert (model.refresh(), counts(db), Path.cwd().name) == (True, {"a": 1, "b": 1}, "other")
    for name in names:
        Path(name).unlink()
    with pytest.raises(rrsql.SourceError, match="No files found"):
        model.refresh()


def test_a_query_with_whole_paths_needs_no_folder(db, monkeypatch, tmp_path):
    file("sales.csv", "o,p\n1,a\n")
    Path("gone").mkdir()
    with monkeypatch.context() as patch:
        patch.chdir("gone")
        model = db.mine(query=f"from '{tmp_path}/sales.csv'", **LONG)
    Path("gone").rmdir()
    assert not model.refresh()


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("o,p\n1,a\n2,a\n", "o,p\n2,b\n3,b\n", {"basket": "o", "item": "p"}),
        ("id,a,b\n1,1,0\n2,1,0\n", "id,a,b\n2,0,1\n3,0,1\n", {}),
        ("o,a,b\n1,4,0\n2,1,0\n", "o,a,b\n2,0,3\n3,0,1\n", {"layout": "onehot", "basket": "o"}),
        ("o,k\n1,a\n2,a\n", "o,k\n2,b\n3,b\n", {"layout": "table", "basket": "o"}),
        ("o,x,y\n1,a,\n2,,a\n", "o,x,y\n2,b,\n3,b,b\n", {"layout": "baskets", "basket": "o"}),
        ("o,p\n1,a|a\n2,a\n", "o,p\n2,b\n3,b|b\n", {"basket": "o", "item": "p", "split": "|"}),
    ],
)
def test_a_repeated_id_joins_its_basket_in_every_layout(db, caplog, first, second, options):
    caplog.set_level("INFO", "rrsql")
    model = db.mine(file("1.csv", first), min_count=1, **options)
    model.append(file("2.csv", second))
    assert "1 new, and 1 joined" in caplog.text
    model.refresh()
    assert model.closed_sets()["count"].tolist() == [3, 2, 2, 1]


def test_a_frames_row_numbers_are_no_ids(db):
    model = db.mine(file("1.csv", ",a,b\n0,1,0\n1,1,0\n2,1,1\n"), min_count=1)
    model.append(file("2.csv", ",a,b\n0,0,1\n1,0,1\n"))
    model.refresh()
    assert db.status().baskets[0] == 5


@pytest.mark.slow
def test_an_equal_sale_on_standard_input_counts_unless_it_is_a_retry():
    db = rrsql.connect("mining.duckdb")
    db.mine(file("s.txt", "a b\n"), min_count=1)
    for source in ("-", "-", "/dev/stdin"):
        assert "twice" not in run("append", "s", source, input="a b\n").stderr
    for _ in range(2):
        run("append", "s", "-", "--idempotency-key", "sale 7", input="a b\n")
    assert db.status().awaiting[0] == 4
    run("append", "s", "-", "--idempotency-key", "", input="a b\n", code=2)


def test_a_file_that_has_grown_gets_a_warning(db, caplog):
    model = db.mine(file("s.txt", "b c\nb\n"), min_count=1)
    model.append(file("other.txt", "b c\na\nd\n"))
    assert "twice" not in caplog.text
    add("s.txt", "a z\n")
    assert model.append("s.txt") == 3
    assert "s.txt begins with the 2 baskets" in caplog.text


def test_a_file_that_sorts_first_does_not_change_how_the_others_are_read(db):
    file("mon.txt", "milk bread\nmilk eggs\n" * 20)
    model = db.mine("*.txt", follow=True, min_count=1)
    file("fri.txt", "milk,bread\nmilk,jam,eggs\n")
    assert (model.refresh(), counts(db)) == (True, {"milk": 42, "bread": 21, "eggs": 21, "jam": 1})


def test_each_file_of_a_copied_pattern_is_loaded_once(db, caplog):
    def warned():
        caplog.clear()
        model.refresh()
        return caplog.text

    file("1.txt", "a b\na\n"), file("3.txt", "c d\nc\n")
    model = db.mine("*.txt", min_count=1)
    file("2.txt", "e f\ne\n"), file("4.txt", "g h\ng\n")
    assert (model.append("3.txt"), model.append("4.txt")) == (0, 2)
    assert ("2.txt" in warned(), "4.txt" in warned()) == (True, False)
    assert [model.append("*.txt", idempotency_key="k") for _ in range(2)] + [model.append("*.txt")] == [2, 0, 0]
    assert ("changed" in warned(), db.status().baskets[0]) == (False, 8)
    add("3.txt", "z\n")
    assert model.append("*.txt") == 3
    assert "3.txt begins with the 2 baskets" in caplog.text


def test_a_parquet_folder_leaves_out_drafts_and_warns_of_files_that_come_again(db, caplog):
    Path("p").mkdir()
    pd.DataFrame({"items": [["a"], ["a", "b"]]}).to_parquet("p/2.parquet")
    shutil.copy("p/2.parquet", "p/3.parquet.tmp"), file("p/4.parquet.part", "PAR1")
    model = db.mine("p/", min_count=1)
    assert counts(db) == {"a": 2, "b": 1}
    pd.DataFrame({"items": [["c"]]}).to_parquet("p/1.parquet")
    model.append("p/")
    assert "2.parquet before, so those now count twice" in caplog.text


@pytest.mark.parametrize("source", ["in", "in/**/*.txt"])
def test_links_neither_repeat_a_file_nor_hide_that_it_is_gone(db, source):
    Path("in").mkdir()
    file("in/1.txt", "a b\na\n")
    Path("in/self").symlink_to(".")
    model = db.mine(source, follow=True, min_count=1)
    assert counts(db) == {"a": 2, "b": 1}
    Path("in/2.txt").symlink_to("gone")
    with pytest.raises(rrsql.NotFoundError, match="link"):
        model.refresh()


def test_a_database_file_in_a_url_is_the_one_that_was_mined(db, monkeypatch):
    Path("other").mkdir()
    for path, item in (("s.duckdb", "a"), ("other/s.duckdb", "decoy")):
        plain(f"create table s as select 1 o, '{item}' p", path)
    monkeypatch.setenv("SOURCE", "duckdb:///s.duckdb")
    model = db.mine("s", url="env:SOURCE", **LONG)
    monkeypatch.chdir("other")
    assert not model.refresh()
