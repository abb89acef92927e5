"""The columns of a source, and how their values become text."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from rrsql.errors import NotFoundError, SourceError, listing, nearest
from rrsql.store.scripts import quote
from rrsql.store.session import Connection, registered

INTEGERS = {f"{sign}{size}" for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint")}
NUMBERS = INTEGERS | {"hugeint", "uhugeint", "float", "double", "decimal"}

_SPACE = r"[\s\pZ\x{FEFF}]"


@dataclass(frozen=True)
class Column:
    name: str
    sql: str
    type: Any

    @property
    def is_list(self) -> bool:
        return self.type.id in ("list", "array")

    @property
    def element_type(self) -> Any:
        return self.type.children[0][1] if self.is_list else self.type


@dataclass(frozen=True)
class Table:
    """Anything that DuckDB can select from."""

    connection: Connection
    sql: str
    label: str
    columns: list[Column]
    trim: bool = False
    """Text from files is trimmed."""
    steady: bool = True
    """Whether reading it twice in one transaction is cheap and gives the same rows."""

    def column(self, name: str, flag: str) -> Column:
        return self.columns[find_column([column.name for column in self.columns], name, flag, self.label)]


def find_column(names: list[str], name: str, flag: str, label: str) -> int:
    """The position of the column of this name, in any case, though an exact match comes first."""
    for fold in (str, lambda text: text.strip().casefold()):
        matches = [at for at, known in enumerate(names) if fold(known) == fold(name)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise NotFoundError(f'{label} has {len(matches)} columns named "{name}". Rename all but one.')
    advice = "".join(f" Try {flag} {shlex.quote(close)}." for close in nearest(name, names, 1))
    raise NotFoundError(f'no column "{name}" in {label}; it has {listing(names)}.{advice}')


def no_baskets(label: str, skipped: int = 0) -> SourceError:
    why = f"all {skipped:,} rows lack a basket id" if skipped else "it is empty"
    return SourceError(f"no baskets in {label}: {why}. Name a source that has some.")


def describe(connection: Connection, sql: str) -> list[Column]:
    relation = connection.sql(f"FROM {sql}")
    return [Column(name, quote(name), kind) for name, kind in zip(relation.columns, relation.types, strict=True)]


@contextmanager
def over_arrow(connection: Connection, rows: Any, label: str, *, trim: bool = False) -> Iterator[Table]:
    """An Arrow table. DuckDB sees its columns by number, since it would rename those that differ only in case."""
    if not rows.num_columns:
        raise no_baskets(label)
    numbered = rows.rename_columns([f"c{at}" for at in range(rows.num_columns)])
    # DuckDB gives each batch to one thread.
    batches = type(numbered).from_batches(numbered.to_batches(122_880), numbered.schema)
    with registered(connection, batches) as view:
        columns = [
            replace(found, name=name) for found, name in zip(describe(connection, view), rows.column_names, strict=True)
        ]
        yield Table(connection, view, label, columns, trim)


def as_text(value: str, kind: Any, trim: bool) -> str:
    """SQL for a value as text, or NULL where it is blank or NaN. The float 1001.0 is 1001."""
    if kind.id in ("float", "double"):
        whole = f"{value} = trunc({value}) AND abs({value}) < 1e30"
        return f"CASE WHEN {whole} THEN {value}::HUGEINT::VARCHAR WHEN NOT isnan({value}) THEN {value}::VARCHAR END"
    text = f"{value}::VARCHAR"
    if kind.id == "decimal":
        return rf"regexp_replace({text}, '\.0+$', '')"
    if kind.id == "blob":
        text = f"coalesce(try(decode({value})), {text})"
    if kind.id not in ("varchar", "enum", "blob"):
        return text
    trimmed = f"regexp_replace({text}, '^{_SPACE}+|{_SPACE}+$', '', 'g')"
    # Nearly all text has a printable ASCII character at each end, and is spared the regular expression.
    plain = f"unicode({text}) BETWEEN 33 AND 126 AND unicode(({text})[-1]) BETWEEN 33 AND 126"
    return f"CASE WHEN {plain} THEN {text} WHEN {trimmed} <> '' THEN {trimmed if trim else text} END"
