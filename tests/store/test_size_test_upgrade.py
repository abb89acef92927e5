"""Runs that the releases before the size test stored."""

import gzip
import json
import re
import sqlite3
from importlib.metadata import version
from pathlib import Path

import pytest

import rrsql
from rrsql.runs import publish_tables
from tests.helpers import rows, run
from tests.store.keep_linked import FIRST, fill
from tests.store.keep_version import VERSIONS

pytestmark = pytest.mark.slow


@pytest.fixture(params=["0001", "0005"])
def release(request):
    Path("mining.duckdb").write_bytes(gzip.decompress((VERSIONS / f"{request.param}-linked.duckdb.gz").read_bytes()))
    return request.param


@pytest.fixture
def old(release):
    return rrsql.connect("mining.duckdb")


@pytest.fixture
def fresh(release):
    return fill(Path("fresh.duckdb"), with_made=release != "0001")


@pytest.mark.parametrize("name", ["copy", "table"])
def test_they_answer_as_before_and_after_a_refresh_as_a_fresh_mining(old, fresh, caplog, name):
    model, right = old.model(name), fresh.model(name)
    for asked in ({}, {"alpha": 1}, {"antecedent": right.findings().consequent[0]}):
        caplog.clear()
        assert rows(model.findings(**asked)) == rows(right.findings(**asked, size_test=False)) != []
        assert re.search(r"do not allow for basket size.*`refresh`", caplog.text)
    assert len(old.sql("from rrsql.findings(?)", [name])) == len(model.findings())
    for ask in (model.bundles, lambda: old.sql("select count(*) from rrsql.bundles(?)", [name])):
        with pytest.raises(rrsql.Error, match=r"no bundles.*refresh"):
            ask()

    runs = model.runs()
    assert not model.refresh()
    assert model.runs().equals(runs)
    assert version("rrsql") not in set(runs.version)
    caplog.clear()
    for asked in ({}, {"alpha": 1}, {"size_test": False}):
        assert rows(model.findings(**asked)) == rows(right.findings(**asked))
    assert "earlier release" not in caplog.text
    assert len(model.findings()) < len(model.findings(size_test=False))
    assert model.bundles().equals(right.bundles())
    assert len(model.bundles()) > 0
    assert rows(model.rules(0.6)) == rows(right.rules(0.6))


def test_the_command_says_once_that_the_test_was_added(release):
    said = [run("refresh", "copy", process=True).stderr for _ in range(2)]
    assert ["now has the size test and bundles" in text for text in said] == [True, False]
    assert all("is up to date" in text for text in said)


def test_diff_compares_like_with_like(old, fresh, caplog):
    caplog.set_level("INFO")
    model, right = old.model("copy"), fresh.model("copy")

    def check(*, size_test, note):
        caplog.clear()
        changes = model.diff(findings=True)
        assert re.findall("(?:Both runs are|Run . is) of an earlier release", caplog.text) == note
        assert changes.equals(right.diff(findings=True, size_test=size_test))

    check(size_test=False, note=["Both runs are of an earlier release"])
    model.refresh()
    check(size_test=False, note=["Run 2 is of an earlier release"])
    for either in (model, right):
        either.append(FIRST[:200])
        either.refresh()
    check(size_test=True, note=[])


def test_a_refresh_with_new_baskets_is_compared_without_the_test(old, fresh):
    for db in (old, fresh):
        db.model("copy").append(FIRST[:200])
        assert db.model("copy").refresh()
    assert rows(old.model("copy").findings()) == rows(fresh.model("copy").findings())
    assert old.model("copy").diff(findings=True).equals(fresh.model("copy").diff(findings=True, size_test=False))


def test_what_was_published_follows_even_after_a_failure(old, fresh, monkeypatch):
    def published():
        return sqlite3.connect("out.db").execute("select count(*) from found").fetchone()[0]

    model, right = old.model("copy"), fresh.model("copy")
    model.publish(url="sqlite:///out.db", table="found")
    with monkeypatch.context() as patch, pytest.raises(rrsql.Error, match="could not publish"):  # noqa: PT012
        patch.setattr(publish_tables.Tables, "replace", lambda *_: 1 / 0)
        model.refresh()
    assert published() == len(right.findings(size_test=False))
    assert not model.refresh()
    assert published() == len(right.findings())


def test_a_report_of_an_old_run_has_the_note_and_no_bundles(release):
    page = run("findings", "copy", "--format=html").stdout
    assert ("do not allow for basket size" in page, "Bundles" in page, "same size" in page) == (True, False, False)
    assert "rrsql refresh" in run("bundles", "copy", code=1).stderr
    assert json.loads(run("findings", "copy", "--format=json").stdout)
