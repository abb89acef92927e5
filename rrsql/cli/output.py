"""Writes a command's rows to standard output or to a file, as a table or in a file format such as CSV."""

import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from rrsql.cli import breakdown_text, table
from rrsql.cli.terminal import end_progress, printable, say
from rrsql.errors import Error, UsageError
from rrsql.outputs import export, flat_cells
from rrsql.outputs.answer_context import About
from rrsql.questions.notes import Note
from rrsql.questions.query_runner import Collector, ReportCollector
from rrsql.store.locks.database_file import check_not_a_database
from rrsql.store.sql.session import Relation, translated
from rrsql.system.atomic_write import overwriting

FORMATS = ("table", *export.FORMATS)

_DROPPED_FIRST = ("consequent_count", "antecedent_count", "other_antecedent_count", "support", "p_value", "baseline")
_DROPPED_LAST = ("excess_value", "lift", "other_lift", "previous_count", "previous_confidence", "other_count")

Printer = Callable[[], None]


def with_notes(rows: Printer, notes: list[Note]) -> Printer:
    """Return a printer that shows summaries before the rows, and warnings after them, where they stay on the screen."""

    def printer() -> None:
        for note in filter(lambda note: note.is_summary, notes):
            say(note.text)
        rows()
        for note in filter(lambda note: not note.is_summary, notes):
            say(note.text)

    return printer


@dataclass(frozen=True)
class Output:
    format: str
    path: Path | None
    draw: Callable[[table.Rows, IO[bytes]], None] = table.write
    """This function prints the rows for --format table. Only the default one may cut standard output short."""
    droppable: table.Droppable = ((), ())
    question: str = "rules"
    """The question's name becomes the title of a worksheet or an HTML page."""

    @staticmethod
    def of(format: str | None, path: Path | None, database: Path, question: str) -> "Output":
        """Return the Output for the flags --format and --output. With no format given, the file's extension decides."""
        format = format or (path and export.format_of(path)) or "table"
        if format in ("parquet", "xlsx") and not path and sys.stdout.isatty():
            raise UsageError(f"{format} is not for a terminal. Add --output FILE.")
        if path:
            check_not_a_database(path, Path(os.path.realpath(database.expanduser())))
        return Output(format, path, question=question)

    def for_rules(self, given: Mapping[str, Any], *kept: str) -> "Output":
        """Return an Output that may drop a rule's minor columns to fit the screen, unless the question names them."""
        named = [given.get("sort"), *given.get("measure", ()), *kept]
        tiers = (tuple(name for name in tier if name not in named) for tier in (_DROPPED_FIRST, _DROPPED_LAST))
        return replace(self, droppable=tuple(tiers))

    @property
    def collect(self) -> Collector[Printer]:
        if self.format == "table" and self.question == "breakdown":
            return ReportCollector(self._breakdown, range(1))
        if self.format == "table" and self.question == "drivers":
            return ReportCollector(lambda relation, _: self._table(relation), range(1))
        return self._table if self.format == "table" else ReportCollector(self._exported, export.shown_in(self.format))

    def _table(self, relation: Relation) -> Printer:
        if self.question in ("findings", "bundles"):
            relation = flat_cells.without_blank_money(relation)
        rows = table.collect(relation, self.droppable, whole=self.path is not None or self.draw is not table.write)
        return lambda: self._write(lambda out: self.draw(rows, out))

    def _breakdown(self, relation: Relation, about: About) -> Printer:
        rows = relation.to_arrow_table().to_pylist()
        write = breakdown_text.write_differences if about.options.differences else breakdown_text.write_charts
        return lambda: self._write(lambda out: write(rows, about.options.by, out))

    def _exported(self, relation: Relation, about: About) -> Printer:
        chunks = export.export(relation, self.format, self.question, about)
        return lambda: self._write(lambda out: out.writelines(chunks))

    def show(self, text: object) -> None:
        """Write plain text that is not a table, such as the result of a dry run."""
        if self.path and self.format in ("xlsx", "parquet", "html"):
            raise UsageError(f"this is plain text, and cannot be written as {self.format}. Name a .txt file.")
        if self.format != "table":
            say(f"This is plain text: the format {self.format} has no effect on it.")
        self._write(lambda out: table.put("\n".join(map(printable, str(text).split("\n"))), out))

    def _write(self, write: Callable[[IO[bytes]], None]) -> None:
        end_progress()
        with translated(f"could not write {self.path or 'the output'}", Error):
            if self.path:
                with overwriting(self.path) as out:
                    write(out)
                return
            try:
                write(sys.stdout.buffer)
                sys.stdout.buffer.flush()
            except BrokenPipeError:
                # The reader, such as `head`, has all it wants. Python would complain again on exit.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
