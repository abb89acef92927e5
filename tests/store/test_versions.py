import gzip
import json
import shutil
from pathlib import Path

import duckdb
import pytest

import rrsql
from rrsql.store import access
from rrsql.store.sql import templates
from tests.helpers import DATA, baskets_of, rows
from tests.store.keep_version import VERSIONS, answers, schema_digest

pytestmark = pytest.mark.first(1)

REVISIONS = sorted(file.name[:4] for file in (templates.FILES / "migrations/versions").glob("*.py"))


def unpack(revision):
    Path("old.duckdb").write_bytes(gzip.decompress((VERSIONS / f"{revision}.duckdb.gz").read_bytes()))
    return json.loads((VERSIONS / f"{revision}.json").read_text())


def add_revision(patch, folder, statement):
    """Stand in for a later release, whose one new revision runs `statement`."""
    for name in ("migrations", "sql"):
        shutil.copytree(templates.FILES / name, folder / name)
    (folder / "migrations/versions/9000_later.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', {access.REVISION!r}\n"
        f"def upgrade():\n    op.get_bind().exec_driver_sql({statement!r})\n"
    )
    patch.setattr(templates, "FILES", folder)
    patch.setattr(access, "REVISION", "9000")


@pytest.mark.parametrize("revision", REVISIONS)
def test_every_version_opens_with_its_rules_and_baskets(revision):
    kept = unpack(revision)
    db = rrsql.connect("old.duckdb")
    assert answers(db) == kept["answers"]
    assert not db.model().refresh()


@pytest.mark.parametrize("revision", REVISIONS)
@pytest.mark.slow
def test_every_version_lists_its_baskets_in_their_order(revision):
    unpack(revision)
    model = rrsql.connect("old.duckdb").model()
    model.append(baskets_of("cz"))
    assert list(model.baskets("c").basket) == ["1", "2", "4", "5"]
    model.refresh()
    assert rows(model.baskets("c", without="a")) == [("5", ["b", "c"]), ("7", ["c", "z"])]


def test_a_change_to_the_schema_or_its_macros_has_a_revision_of_its_own():
    assert unpack(access.REVISION)["schema"] == schema_digest()


def test_a_migration_keeps_the_rules_and_the_users_own_objects(monkeypatch, tmp_path):
    kept = unpack(access.REVISION)
    with duckdb.connect("old.duckdb") as connection:
        connection.execute("create view rrsql.mine as select 7; create macro rrsql.my_rules() as table select 8")
    add_revision(monkeypatch, tmp_path, "ALTER TABLE _generators ADD later INTEGER")
    db = rrsql.connect("old.duckdb")
    assert answers(db) == kept["answers"]
    assert db.sql("from rrsql.mine, rrsql.my_rules(), rrsql._schema_version").values.tolist() == [[7, 8, "9000"]]


@pytest.mark.slow
def test_a_failed_migration_changes_nothing(tmp_path):
    kept = unpack(access.REVISION)
    with pytest.MonkeyPatch.context() as patch:
        add_revision(patch, tmp_path, "DROP TABLE _generators; SELECT error('halfway')")
        with pytest.raises(rrsql.DatabaseError, match="halfway"):
            rrsql.connect("old.duckdb").status()
    assert answers(rrsql.connect("old.duckdb")) == kept["answers"]


@pytest.mark.parametrize("revision", REVISIONS)
@pytest.mark.slow
def test_every_kept_run_has_the_productive_rules_of_a_fresh_mining(revision):
    unpack(revision)
    db, tested = rrsql.connect("old.duckdb"), "from rrsql.productive_rules('kept', runs_ago := ?) order by all"
    for age, baskets in enumerate(["abcdef abcde ab ac bc ad", "abcdef abcde ab ac"]):
        with rrsql.connect() as fresh:
            fresh.mine(baskets_of(baskets), name="kept", support=0.15)
            assert rows(db.sql(tested, [age])) == rows(fresh.sql(tested, [0])) != []


@pytest.mark.parametrize("source", [DATA / "shop.txt", [["a"], ["b"]], [["a"], ["a"]]], ids=["shop", "none", "all"])
@pytest.mark.slow
def test_findings_are_filled_in_from_the_lattice_alone(source):
    model = rrsql.connect("old.duckdb").mine(source, min_count=100 if isinstance(source, Path) else 2)
    fresh = rows(model.findings(alpha=1, size_test=False))
    with duckdb.connect("old.duckdb") as connection:
        connection.execute("""use rrsql; drop table _productive; alter table _lattices drop productive_min_count;
            alter table _lattices drop above; alter table _baskets drop place;
            alter table _baskets drop codes; alter table _models drop stamp; alter table _models drop max_drop;
            drop table _codes; drop table _basket_details; alter table _lattices drop value;
            alter table _lattices drop customers; alter table _lattices drop first_date;
            alter table _lattices drop last_date; alter table _lattices drop not_products;
            drop table _findings; drop table _bundles; alter table _lattices drop size_test_applies;
            alter table _models drop max_size; alter table _models drop targets;
            alter table _lattices drop max_size; alter table _lattices drop targets;
            drop table _snapshot; drop table _parts; drop table _part_bytes;
            drop table _categories; drop table _publications;
            delete from _baskets; update _schema_version set version_num = '0002'""")
    assert rows(model.findings(alpha=1)) == fresh


def test_a_new_database_has_the_tables_that_the_revisions_make():
    unpack(REVISIONS[0])
    rrsql.connect("new.duckdb").mine([["a"]], min_count=1)
    columns = """select table_name, column_name, data_type, is_nullable, column_default from duckdb_columns()
        where schema_name = 'rrsql' order by table_name, column_index"""
    old, new = (rrsql.connect(f"{name}.duckdb").sql(columns).fillna("") for name in ("old", "new"))
    assert rows(old) == rows(new) != []


def test_a_run_of_the_release_knows_its_products():
    Path("old.duckdb").write_bytes(gzip.decompress((VERSIONS / "0005-linked.duckdb.gz").read_bytes()))
    model = rrsql.connect("old.duckdb").model("table")
    every = list(model.recommend("a").item)
    assert {"store=big", "aisle=late"} <= set(every)
    assert list(model.recommend("a", products_only=True).item) == [item for item in every if "=" not in item] != []
