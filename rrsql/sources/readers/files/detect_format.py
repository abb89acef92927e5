"""Detects a file's format, such as Parquet, a workbook, JSON or CSV, and opens it with that format's reader."""

import re
from collections.abc import Callable
from contextlib import ExitStack

from rrsql.calls import option
from rrsql.errors import SourceError
from rrsql.sources.readers.files import arff, cxt, delimited, detect_encoding, json_file, parquet, spmf
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.readers.files.input_file import File
from rrsql.sources.readers.opened_source import Opened, Rows
from rrsql.sources.spec import ReadRequest, Verdict

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_WITH_KNOWN_FORM: dict[str, Callable[[Text, ReadRequest], Rows]] = {
    "ARFF": arff.read,
    "cxt": cxt.read,
    "SPMF": spmf.read,
    "JSON": json_file.read,
}


def read(file: File, request: ReadRequest, resources: ExitStack) -> Opened:
    """Open a file in the format that its content shows, or failing that its name. A folder is read as Parquet."""
    kind = _judge_bytes(file)
    if kind.value == "Parquet":
        return Opened(parquet.read(file, request, resources), {"format": kind})
    if kind.value == "workbook":
        from rrsql.sources.readers.files import workbooks

        grid, sheet = workbooks.read(file, request)
        return Opened(grid, {"format": kind, "sheet": sheet})
    encoding = detect_encoding.judge(file, request)
    if not encoding.value.startswith("utf") and not request.reading.encoding:
        advice = f"If names look wrong, give its {option('encoding')}."
        request.notes.tell(f"Took {file.label} for {encoding.value}. {advice}")
    text = Text(file, encoding.value)
    verdicts = {"format": (kind := _judge_text(text, request)), "encoding": encoding}
    if kind.value in _WITH_KNOWN_FORM:
        return Opened(_WITH_KNOWN_FORM[kind.value](text, request), verdicts)
    found = delimited.read(text, request)
    return Opened(found.rows, {**verdicts, **found.verdicts})


def _judge_bytes(file: File) -> Verdict[str]:
    if file.path.is_dir():
        return Verdict("Parquet", "it is a folder")
    if file.start.startswith(_WORKBOOKS) or file.suffix == ".xlsx":
        return Verdict("workbook", "it starts as one, or is so named")
    if file.start.startswith(b"PAR1\x15") or file.suffix == ".parquet":
        return Verdict("Parquet", "it starts as such, or is so named")
    others = {
        rb".{8}DUCK": "a DuckDB database. Open that as the database, and name one of its tables",
        rb"SQLite format 3": f"an SQLite database. Give {option('url', 'sqlite:///FILE')}, and name one of its tables",
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip. Unpack it first",
    }
    for signature, what in others.items():
        if re.match(signature, file.start, re.DOTALL) and b"\0" in file.start[:4096]:
            raise SourceError(f"{file.label} is {what}.")
    return Verdict("text", "it starts as no binary format does")


def _judge_text(text: Text, request: ReadRequest) -> Verdict[str]:
    start, suffix = text.start.lstrip(), text.file.suffix
    if re.match(r"(?i:<\?xml|<!doctype|<html)", start):
        raise SourceError(f"{request.label} is XML or HTML, which rrsql does not read. Export it as CSV.")
    if start.startswith("```"):
        raise SourceError(f"{request.label} is inside a Markdown fence. Remove the lines that start with ```.")
    if arff.starts(start) or suffix == ".arff":
        return Verdict("ARFF", "it starts as such, or is so named")
    if cxt.starts(start) or suffix == ".cxt":
        return Verdict("cxt", "it starts as such, or is so named")
    if suffix in json_file.SUFFIXES or (json_file.starts(start) and not request.reading.delimiter):
        return Verdict("JSON", "it starts as such, or is so named")
    if spmf.starts(start):
        return Verdict("SPMF", "its lines have that program's names, ends or utilities")
    return Verdict("delimited text", "it starts as no other format does")
