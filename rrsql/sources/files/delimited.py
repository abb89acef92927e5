"""Text with a row on each line, and a delimiter between its cells."""

import re
from dataclasses import replace

import pyarrow as pa

from rrsql.sources.files import delimiters, grids, headers
from rrsql.sources.reading import Reading


def read(text: str, suffix: str, label: str, reading: Reading) -> tuple[pa.Table, Reading]:
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = text[hint.end() :] if hint else text
    if reading.delimiter or hint:
        delimiter = delimiters.parse(reading.delimiter or (hint[1] if hint else ""))
    else:
        verdict = delimiters.judge(text, label, suffix, reading.named_columns(), reading.usual_delimiter)
        delimiter = verdict.noted("delimiter", label)
    grid = grids.split(text, delimiter, label, 2 if hint else 1)
    spaced, plain = delimiter == delimiters.SPACE, suffix in (".txt", ".dat")
    table = headers.tabulate(grid, label, reading, spaced=spaced, plain=plain)
    return table, replace(reading, usual_delimiter=delimiter)
