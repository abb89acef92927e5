"""Rows as CSV, JSON or Parquet, written by DuckDB."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from rrsql.store.scripts import quote
from rrsql.store.session import Relation

FORMATS = ("csv", "json", "parquet")


def export(relation: Relation, format: str) -> Iterator[bytes]:
    """The query runs now, into a temporary file, so that a slow reader of the bytes never holds the database."""
    folder = tempfile.TemporaryDirectory(prefix="rrsql")
    _write(relation, format, Path(folder.name, "rows"))

    def chunks() -> Iterator[bytes]:
        with folder, Path(folder.name, "rows").open("rb") as rows:
            yield from _json_array(rows) if format == "json" else iter(lambda: rows.read(1 << 20), b"")

    return chunks()


def _write(relation: Relation, format: str, path: Path) -> None:
    if format == "parquet":
        relation.to_parquet(str(path))
        return
    convert = _csv_cell if format == "csv" else _json_value
    columns = enumerate(zip(relation.columns, relation.types, strict=True), 1)
    cells = ", ".join(f"{convert(f'#{at}', kind)} AS {quote(name)}" for at, (name, kind) in columns)
    if format == "csv":
        relation.project(cells).to_csv(str(path), header=True)
    else:
        objects = relation.project(cells).project("to_json(struct_pack(*COLUMNS(*)))::VARCHAR")
        objects.to_csv(str(path), header=False, quotechar="")


def _csv_cell(value: str, kind: Any) -> str:
    """A list is a JSON array. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if kind.id in ("list", "array", "struct", "map"):
        return f"to_json({value})"
    if kind.id in ("varchar", "enum"):
        return rf"regexp_replace({value}::VARCHAR, '^([=+\-@\t\r])', '''\1')"
    return value


def _json_value(value: str, kind: Any) -> str:
    if kind.id in ("float", "double"):
        return f"CASE WHEN isfinite({value}) THEN {value} END"
    if kind.id in ("list", "array"):
        return f"list_transform({value}, lambda element: {_json_value('element', kind.children[0][1])})"
    return value


def _json_array(objects: IO[bytes]) -> Iterator[bytes]:
    before = b"[\n"
    for line in objects:
        yield before + line.rstrip()
        before = b",\n"
    yield b"[]\n" if before == b"[\n" else b"\n]\n"
