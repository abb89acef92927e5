"""Copies rows of rrsql's tables to another database, as a stream, so that the two need share no DuckDB instance."""

import json

from rrsql.store.sql.session import Session, registered
from rrsql.store.sql.templates import compose, own
from rrsql.store.tables.models import LATTICE_TABLES

_ROW_GROUP = 122_880

_NO_SOURCE: dict[str, object] = {
    "kind": "snapshot",
    "location": "",
    "folder": None,
    "url": None,
    "left_out": [],
    "master": None,
}


def copy_rows(source: Session, target: Session, table: str, where: str = "true", **values: object) -> None:
    """Add the rows of a table that meet a condition to the same table of another database, in their order."""
    rows = source.relation(compose("FROM {{table}} WHERE " + where, table=own(table)), **values)
    with rows.to_arrow_reader(_ROW_GROUP) as reader, registered(target.connection, reader) as view:
        target.rows(compose("INSERT INTO {{table}} BY NAME FROM {{rows}}", table=own(table), rows=view))


def copy_for_readers(source: Session, target: Session) -> None:
    """Copy all models and their kept runs to an empty database, without any basket or the place of any source."""
    for table in (*LATTICE_TABLES, "_categories"):
        copy_rows(source, target, table)
    # The message of a failed run may name its source.
    runs = "SELECT * REPLACE (CASE WHEN error IS NOT NULL THEN $hidden END AS error) FROM {{rrsql._runs}}"
    target.insert_all("_runs", source.relation(runs, hidden="see the status of the database").to_arrow_table())
    loads = "SELECT model, appended, loaded_at, baskets, '' AS digest FROM {{rrsql._loads}} WHERE appended"
    target.insert_all("_loads", source.relation(loads).to_arrow_table())
    models = source.relation("SELECT * EXCLUDE (source, stamp) FROM {{rrsql._models}}").to_arrow_table()
    # The rest of a reading says how items are made, which `score` and `compare` need.
    readings = [json.dumps(json.loads(reading) | _NO_SOURCE) for reading in models["reading"].to_pylist()]
    if readings:
        target.insert_all("_models", models.drop_columns("reading").append_column("reading", [readings]), source="")
