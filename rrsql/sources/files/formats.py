"""Tells which format a file has, and hands it to that format's module, which gives an Arrow table."""

import gzip
import logging
import re
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from rrsql.errors import NotFoundError, SourceError
from rrsql.sources.files import charsets, delimited, json_values, parquet
from rrsql.sources.reading import Reading
from rrsql.sources.verdicts import Verdict

log = logging.getLogger("rrsql")

STANDARD_INPUT = "-"

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = (".json", ".jsonl", ".ndjson")

_OTHER_BINARY = {
    rb".{8}DUCK": "a DuckDB database. Pass it as --db, and name one of its tables",
    rb"SQLite format 3": "an SQLite database. Pass it as --url sqlite:///FILE, and name one of its tables",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip. Unpack it first",
}
_OTHER_TEXT = {
    r"(?:%.*\n\s*)*+(?i:@relation)\s": "an ARFF file",
    r"B\n.*\n\d+\n\d+\n\s*(?:.*\n)*?[.Xx]+\s*\Z": "a Burmeister .cxt file",
    r"(?:[#%].*\n\s*)*+@(?:CONVERTED_FROM|ITEM=)": "an SPMF file with @ITEM headers",
    r"(?:\d+ |-1 )+-1 -2 *\n": "an SPMF file of sequences",
    r"(?i:<\?xml|<!doctype|<html)": "XML or HTML",
}


def stem(source: str) -> str:
    return "stdin" if source == STANDARD_INPUT else Path(re.sub(r"(?i)\.gz$", "", source)).stem


def read(label: str, reading: Reading) -> tuple[pa.Table, Reading]:
    """What is in the file counts for more than its name. A folder is read as Parquet."""
    path = Path(label).expanduser()
    if label != STANDARD_INPUT and not path.exists():
        raise NotFoundError(f'no file "{label}". Check the path.')
    if label != STANDARD_INPUT and path.is_dir():
        return parquet.read(path, label, reading), reading
    data = _unzipped(sys.stdin.buffer.read() if label == STANDARD_INPUT else path.read_bytes(), label)
    suffix = Path(re.sub(r"(?i)\.gz$", "", path.name)).suffix.lower()
    kind = _judge_bytes(data, suffix, label).noted("kind", label)
    if kind == "workbook":
        from rrsql.sources.files import workbooks

        return workbooks.read(data, label, reading), reading
    if kind == "parquet":
        return parquet.read(pa.BufferReader(data), label, reading), reading
    encoding = charsets.judge(data, label, reading.encoding, reading.usual_encoding).noted("encoding", label)
    text = charsets.decode(data, encoding, label)
    del data
    if not encoding.startswith("utf") and not reading.encoding:
        log.info(f"Took {label} for {encoding}. If names look wrong, give its --encoding.")
    reading = replace(reading, usual_encoding=encoding)
    if _judge_text(text, suffix, label, reading).noted("format", label) == "json":
        return json_values.read(text, label, reading), reading
    return delimited.read(text, suffix, label, reading)


def _judge_bytes(data: bytes, suffix: str, label: str) -> Verdict[str]:
    if data.startswith(_WORKBOOKS) or suffix == ".xlsx":
        return Verdict("workbook", "it starts as one, or is so named")
    if data.startswith(b"PAR1\x15") or suffix == ".parquet":
        return Verdict("parquet", "it starts as such, or is so named")
    for signature, what in _OTHER_BINARY.items():
        if re.match(signature, data, re.DOTALL) and b"\0" in data[:4096]:
            raise SourceError(f"{label} is {what}.")
    return Verdict("text", "it starts as no binary format does")


def _unzipped(data: bytes, label: str) -> bytes:
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise SourceError(f"{label} is a truncated or damaged gzip file ({error}). Copy it again.") from None


def _judge_text(text: str, suffix: str, label: str, reading: Reading) -> Verdict[str]:
    start = text[:1_000_000].lstrip()
    other = next((what for signature, what in _OTHER_TEXT.items() if re.match(signature, start)), None)
    if other := other or {".arff": "an ARFF file", ".cxt": "a Burmeister .cxt file"}.get(suffix):
        raise SourceError(f"{label} is {other}, which rrsql does not read. Export it as CSV.")
    if suffix in _JSON or (re.match(r'\[\s*[\[\]{"]|\[\s*\d+\s*,.*\]|\{\s*"', start) and not reading.delimiter):
        return Verdict("json", "it starts as such, or is so named")
    return Verdict("delimited", "it starts as no other format does")
