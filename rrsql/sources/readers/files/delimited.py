"""Text with a row on each line, and a delimiter between its cells."""

import re
from dataclasses import replace

from rrsql.sources.readers.files import csv_splitter, delimiters, grid_table, orange, printed_lists
from rrsql.sources.readers.files.text import Text
from rrsql.sources.rows.grid import Grid
from rrsql.sources.rows.table import Table, no_baskets
from rrsql.sources.spec.verdicts import Inquiry, Verdict


def read(text: Text, inquiry: Inquiry) -> Table:
    reading, suffix = inquiry.reading, text.file.suffix
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text.start, re.IGNORECASE)
    inquiry.skipped_lines = text.start.split("\n", reading.skip or 0)[bool(hint) : reading.skip or 0]
    text = replace(text, skip=max(bool(hint), reading.skip or 0))
    top = next((block for _, block in text.blocks() if block.strip()), "")[:1_000_000]
    if not (reading.delimiter or reading.named_columns() or reading.split) and (cut := printed_lists.cutter(top)):
        inquiry.follow("format", Verdict("printed lists", "its lines are in brackets, or each follows a label"))
        return printed_lists.read(text, cut, inquiry)
    if reading.delimiter or hint:
        verdict = Verdict(delimiters.parse(reading.delimiter or (hint[1] if hint else "")), "it was named")
    else:
        verdict = delimiters.judge(top, suffix, inquiry)
    delimiter = inquiry.follow("delimiter", verdict)
    inquiry.heeded.add("delimiter")
    inquiry.remember(usual_delimiter=delimiter)
    spaced = delimiter == delimiters.SPACE
    grid = Grid(csv_splitter.split(text, delimiter, quoting=not spaced or _quotes_words(top)), inquiry)
    if grid and not spaced and not reading.no_header and (header := orange.header(grid, suffix)):
        inquiry.follow("format", Verdict("Orange", "its header gives types and roles"))
        return orange.read(grid, header, inquiry)
    if not grid:
        raise no_baskets(inquiry.label)
    return grid_table.tabulate(grid, inquiry, "spaced" if spaced else "plain" if suffix in (".txt", ".dat") else "csv")


def _quotes_words(top: str) -> bool:
    """Between spaces, quotes are part of an item unless they hold words together, or enclose all of the first line."""
    first = top.lstrip().partition("\n")[0]
    return bool(re.search(r'(?<!\S)"[^"\s]++( [^"\s]++)++"(?!\S)', top) or re.fullmatch(r'("[^"]*+"\s*+)++', first))
