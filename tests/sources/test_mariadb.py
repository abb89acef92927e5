"""What is peculiar to MariaDB. The tests of publishing and of waits run on it too."""

import pytest

import rrsql
from tests.helpers import counts, random_baskets, rows, run
from tests.reference import Reference
from tests.warehouse import Warehouse


@pytest.fixture
def maria(request, monkeypatch, mariadb_server):
    return Warehouse("mariadb", request, monkeypatch)


@pytest.mark.parametrize("dialect", ["mysql", "mariadb"])
def test_a_table_gives_the_same_rules(db, maria, dialect):
    baskets, _ = random_baskets(5)
    maria('create table "order 5%" (o decimal(9, 2), "P" varchar(9))')
    lines = [f"({at}, {item!r})" for at, basket in enumerate(baskets) for item in basket or [""]]
    maria(f'insert into "order 5%" values {", ".join(lines)}')
    model = db.mine('"order 5%"', url=maria.direct.replace("mysql", dialect, 1), basket="o", item="p", min_count=1)
    reference = Reference(baskets, 1)
    assert rows(model.rules(0.5)) == reference.rows(reference.rr(0.5))


def test_bits_are_numbers(db, maria):
    maria("create table flags (tea bit(1), milk bit(1), kind bit(9))")
    maria("insert into flags values (1, 0, 300), (1, 1, 300), (0, NULL, 2)")
    db.mine(query="select tea, milk from flags", url=maria.url, min_count=1)
    assert counts(db) == {"tea": 2, "milk": 1}
    db.mine(query="select kind from flags", url=maria.url, layout="table", min_count=1)
    assert counts(db) == {"kind=300": 2, "kind=2": 1}


def test_a_refusal_that_reads_only_the_top_is_clean(maria):
    query = "select seq div 2 as o, char(97 + seq % 3 using ascii) as p from seq_0_to_300000"
    said = run("mine", "--query", query, "--url", maria.url, code=1, process=True).stderr
    assert said.startswith("Error: ")
    assert "--basket o --item p" in said


@pytest.mark.parametrize("dialect", ["mysql", "mariadb"])
def test_published_tables_hold_any_text_and_have_transactions(db, maria, dialect):
    items = {"緑茶", "🍵", "🍰", *(letter * 10_000 for letter in "甲乙丙")}
    model = db.mine([items, items, {"z"}], min_count=2)
    to = {"url": maria.direct.replace("mysql", dialect, 1) + "?autocommit=true", "table": "top", "confidence": 1}
    assert model.publish(**to) == 6
    assert {item for (item,) in maria("select distinct item from top_items")} == items
    maria("delete from top_items")
    maria("alter table top_items convert to character set latin1")
    with pytest.raises(rrsql.DatabaseError, match="Incorrect string value"):
        model.publish(**to, limit=1)
    assert maria("select count(*) from top") == [(6,)]
    maria("alter table top engine MyISAM")
    with pytest.raises(rrsql.DatabaseError, match="MyISAM, which has no transactions"):
        model.publish(**to, limit=1)
    assert maria("select count(*) from top") == [(6,)]
