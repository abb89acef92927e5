"""Exports an answer's rows as a CSV, JSON, Parquet, Excel or HTML file. DuckDB writes the first three."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from rrsql.errors import UsageError
from rrsql.outputs.answer_context import About
from rrsql.store.sql.session import Relation
from rrsql.store.sql.templates import quote

FORMATS = ("csv", "json", "parquet", "xlsx", "html")

MAX_PAGE_ROWS = 100_000

_NEAREST = dict.fromkeys(["xls", "xlsm", "xlsb", "ods"], "xlsx") | dict.fromkeys(["pdf", "docx"], "html")


def format_of(path: Path) -> str | None:
    """Return the format that a file name's suffix asks for, or None. Refuse near misses, such as .xls and .pdf."""
    ending = path.suffix.lower()[1:]
    if instead := _NEAREST.get(ending):
        raise UsageError(f"rrsql writes no .{ending} file. End the name in .{instead}.")
    return "html" if ending == "htm" else ending if ending in FORMATS else None


def shown_in(format: str) -> range:
    """Return the positions of the findings that an export in this format writes as sentences: none, except in HTML."""
    return range(MAX_PAGE_ROWS if format == "html" else 0)


def export(relation: Relation, format: str, question: str, about: About) -> Iterator[bytes]:
    """Return the file's bytes in chunks. The query runs at once, so that a slow reader never holds the database."""
    if format == "xlsx":
        from rrsql.outputs import workbook

        return workbook.export(relation, question, about)
    if format == "html":
        from rrsql.outputs import report

        return iter([report.page(relation, question, about, MAX_PAGE_ROWS).encode()])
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
    """Return the SQL for a CSV cell: a list becomes JSON, and text that looks like a formula gets an apostrophe."""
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
