"""Writes rows in the four formats. They are collected first, so that a slow reader never holds the database."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from rrsql.cli import table
from rrsql.cli.terminal import end_progress
from rrsql.errors import Error, UsageError
from rrsql.store.scripts import quote
from rrsql.store.session import Relation, translated

FORMATS = ("table", "csv", "json", "parquet")

Printer = Callable[[], None]


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None
    draw: Callable[[table.Rows, IO[bytes]], None] = table.write
    """How the table format is laid out. Only the plain table may be shortened for standard output."""

    @staticmethod
    def of(format: str | None, path: Path | None, database: Path) -> "Output":
        """With no format given, a file's extension decides."""
        extension = path.suffix.lower()[1:] if path else ""
        format = format or (extension if extension in FORMATS else "table")
        if format == "parquet" and not path and sys.stdout.isatty():
            raise UsageError("parquet is not for a terminal. Add --output FILE.")
        if path and path.resolve() == database.expanduser().resolve():
            raise UsageError(f"--output {path} would overwrite the database. Name another file.")
        return Output(format, path)

    def collect(self, relation: Relation) -> Printer:
        if self.format == "table":
            rows = table.collect(relation, whole=self.path is not None or self.draw is not table.write)
            return lambda: self._write(lambda out: self.draw(rows, out))
        folder = tempfile.TemporaryDirectory(prefix="rrsql")
        _export(relation, self.format, Path(folder.name, "rows"))

        def copy(out: IO[bytes]) -> None:
            with folder, Path(folder.name, "rows").open("rb") as rows:
                if self.format == "json":
                    _join_lines(rows, out)
                else:
                    shutil.copyfileobj(rows, out)

        return lambda: self._write(copy)

    def _write(self, write: Callable[[IO[bytes]], None]) -> None:
        end_progress()
        with translated(f"could not write {self.path or 'the output'}", Error):
            if self.path:
                with self.path.open("wb") as out:
                    write(out)
                return
            try:
                write(sys.stdout.buffer)
                sys.stdout.buffer.flush()
            except BrokenPipeError:
                # The reader, such as `head`, has all it wants. Python would complain again on exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _export(relation: Relation, format: str, path: Path) -> None:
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


def _join_lines(objects: IO[bytes], out: IO[bytes]) -> None:
    before = b"[\n"
    for line in objects:
        out.write(before + line.rstrip())
        before = b",\n"
    out.write(b"[]\n" if before == b"[\n" else b"\n]\n")
