"""The layouts: how the rows of a table make baskets."""

from dataclasses import replace

from rrsql.errors import UsageError, listing
from rrsql.sources.columns import Table
from rrsql.sources.encoding import Rows
from rrsql.sources.reading import Reading


def shape(table: Table, reading: Reading) -> tuple[Rows, Reading]:
    """The table as (basket, item) rows, and the reading with its layout settled."""
    if reading.basket and reading.item:
        keys = ", ".join(table.column(name, "--basket").sql for name in reading.basket)
        item = table.column(reading.item, "--item").sql
        return Rows(f"SELECT {keys}, {item} FROM {table.sql}"), replace(reading, layout="long")
    if len(table.columns) == 1 and table.columns[0].is_list:
        items = f"unnest(list_append({table.columns[0].sql}, NULL))"
        rows = f"SELECT basket, {items} FROM (SELECT row_number() OVER () AS basket, * FROM {table.sql})"
        return Rows(rows, numbered=True), replace(reading, layout="baskets")
    names = listing(column.name for column in table.columns)
    raise UsageError(f"{table.label} has the columns {names}. Name two of them with --basket and --item.")
