"""A file of any supported format becomes an Arrow table."""

import gzip
import json
import logging
import re
import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from rrsql.errors import NotFoundError, SourceError
from rrsql.sources import delimiters, grids
from rrsql.sources.decoding import decode
from rrsql.sources.headers import tabulate
from rrsql.sources.reading import Reading
from rrsql.sources.values import table_of, text_of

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
        return _parquet(path, label, reading), reading
    data = _unzipped(sys.stdin.buffer.read() if label == STANDARD_INPUT else path.read_bytes(), label)
    suffix = Path(re.sub(r"(?i)\.gz$", "", path.name)).suffix.lower()
    if data.startswith(_WORKBOOKS) or suffix == ".xlsx":
        from rrsql.sources.workbooks import read_sheet

        return tabulate(read_sheet(data, label, reading), label, reading), reading
    if data.startswith(b"PAR1\x15") or suffix == ".parquet":
        return _parquet(pa.BufferReader(data), label, reading), reading
    for signature, what in _OTHER_BINARY.items():
        if re.match(signature, data, re.DOTALL) and b"\0" in data[:4096]:
            raise SourceError(f"{label} is {what}.")
    text, encoding = decode(data, label, reading.encoding, reading.usual_encoding)
    del data
    if not encoding.startswith("utf") and not reading.encoding:
        log.info(f"Took {label} for {encoding}. If names look wrong, give its --encoding.")
    return _text(text, suffix, label, replace(reading, usual_encoding=encoding))


def _unzipped(data: bytes, label: str) -> bytes:
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise SourceError(f"{label} is a truncated or damaged gzip file ({error}). Copy it again.") from None


def _parquet(source: Any, label: str, reading: Reading) -> pa.Table:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetDataset(source) if isinstance(source, Path) else pq.ParquetFile(source)
        names = (file.schema if isinstance(source, Path) else file.schema_arrow).names
        table = file.read([names[at] for at in reading.needed(names)])
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as Parquet: {error}") from None
    return table


def _text(text: str, suffix: str, label: str, reading: Reading) -> tuple[pa.Table, Reading]:
    start = text[:1_000_000].lstrip()
    other = next((what for signature, what in _OTHER_TEXT.items() if re.match(signature, start)), None)
    if other := other or {".arff": "an ARFF file", ".cxt": "a Burmeister .cxt file"}.get(suffix):
        raise SourceError(f"{label} is {other}, which rrsql does not read. Export it as CSV.")
    if suffix in _JSON or (re.match(r'\[\s*[\[\]{"]|\[\s*\d+\s*,.*\]|\{\s*"', start) and not reading.delimiter):
        return table_of(_json(text, label), reading.needed), reading
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    if reading.delimiter or hint:
        delimiter = delimiters.parse(reading.delimiter or (hint[1] if hint else ""))
    else:
        delimiter = delimiters.detect(text, label, suffix, reading.named_columns(), reading.usual_delimiter)
    grid = grids.split(text, delimiter, label, 2 if hint else 1)
    table = tabulate(grid, label, reading, spaced=delimiter == delimiters.SPACE, plain=suffix in (".txt", ".dat"))
    return table, replace(reading, usual_delimiter=delimiter)


def _json(text: str, label: str) -> list[Any]:
    """The baskets or records of one JSON document, or of one to a line."""
    decoder = json.JSONDecoder(parse_float=lambda written: text_of(float(written)), object_pairs_hook=_distinct_keys)
    blank = re.compile(r"\s*")
    values, at = [], 0
    try:
        while (at := blank.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except json.JSONDecodeError as error:
        raise SourceError(f"{label}, line {error.lineno}, is not valid JSON: {error.msg}. Mend that line.") from None
    except (RecursionError, ValueError) as error:
        raise SourceError(f"{label} cannot be read as JSON: {error}.") from None
    if len(values) != 1:
        return values
    (document,) = values
    if isinstance(document, dict):
        inner = [value for value in document.values() if isinstance(value, list)]
        if len(inner) == 1 and _nested(inner[0]):
            return inner[0]
        if len(inner) == len(document) > 1:
            raise SourceError(
                f"{label} is one object of lists, which could be baskets or columns. "
                "Save it as a list of baskets, or of records."
            )
    return document if isinstance(document, list) and (_nested(document) or not document) else values


def _nested(values: list[Any]) -> bool:
    return any(isinstance(value, list | dict) for value in values)


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError(f"an object repeats one of its keys, {', '.join(list(fields)[:5])}")
    return fields
