"""Text with a row on each line, and a delimiter between its cells."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from rrsql.errors import SourceError
from rrsql.sources import lists
from rrsql.sources.batches import Lines
from rrsql.sources.files import delimiters, orange, splitting, tabulating
from rrsql.sources.files.grids import CELLS, Grid
from rrsql.sources.files.text import Text
from rrsql.sources.table import Table, no_baskets
from rrsql.sources.verdicts import Inquiry, Verdict


def read(text: Text, inquiry: Inquiry) -> Table:
    reading, suffix = inquiry.reading, text.file.suffix
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text.start, re.IGNORECASE)
    inquiry.skipped_lines = text.start.split("\n", reading.skip or 0)[bool(hint) : reading.skip or 0]
    text = replace(text, skip=max(bool(hint), reading.skip or 0))
    top = next((block for _, block in text.blocks() if block.strip()), "")[:1_000_000]
    if not (reading.delimiter or reading.named_columns()) and lists.spell_lists(top.split("\n")[:-1][:200]):
        inquiry.heeded.add("skip")
        return Table.of_lists(_spelled(text))
    if reading.delimiter or hint:
        verdict = Verdict(delimiters.parse(reading.delimiter or (hint[1] if hint else "")), "it was named")
    else:
        verdict = delimiters.judge(top, suffix, inquiry)
    delimiter = inquiry.follow("delimiter", verdict)
    inquiry.heeded.add("delimiter")
    inquiry.remember(usual_delimiter=delimiter)
    spaced = delimiter == delimiters.SPACE
    grid = Grid(splitting.split(text, delimiter, quoting=not spaced or _quotes_words(top)), inquiry.label)
    if not grid:
        raise no_baskets(inquiry.label)
    if not spaced and not reading.no_header and (header := orange.header(grid, suffix)):
        inquiry.follow("format", Verdict("Orange", "its header gives types and roles"))
        return orange.read(grid, header, inquiry)
    return tabulating.tabulate(grid, inquiry, "spaced" if spaced else "plain" if suffix in (".txt", ".dat") else "csv")


def _quotes_words(top: str) -> bool:
    """Between spaces, quotes are part of an item unless they hold words together, or enclose all of the first line."""
    first = top.lstrip().partition("\n")[0]
    return bool(re.search(r'(?<!\S)"[^"\s]++( [^"\s]++)++"(?!\S)', top) or re.fullmatch(r'("[^"]*+"\s*+)++', first))


def _spelled(text: Text) -> Iterator[Lines]:
    """Each line is a list as a program prints it, such as {tea, milk}."""
    lines = ((number, line) for number, line in text.lines() if line)
    while some := list(islice(lines, 50_000)):
        baskets = [lists.parsed(line) for _, line in some]
        if None in baskets:
            where = f"{text.file.label}, line {some[baskets.index(None)][0]},"
            raise SourceError(f"{where} is no list, as the lines above it are. Mend that line.")
        yield Lines(np.array([number for number, _ in some]), "line", pa.array(baskets, CELLS))
