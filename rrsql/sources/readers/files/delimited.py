"""Opens CSV, TSV and other text that has a row on each line, and a delimiter between its cells."""

import re
from dataclasses import replace

from rrsql.sources.readers.files import csv_splitter, detect_delimiter, orange, printed_lists
from rrsql.sources.readers.files.decode_text import Text
from rrsql.sources.readers.opened_source import Opened
from rrsql.sources.rows.cell_grid import Grid, Style
from rrsql.sources.rows.table import no_baskets
from rrsql.sources.spec import ReadRequest, Verdict


def read(text: Text, request: ReadRequest) -> Opened:
    """Open a text file as rows of delimited cells, or as lists like ['a', 'b'] or an Orange table if it is one."""
    reading, suffix = request.reading, text.file.suffix
    hint = re.match(r'"?sep=(.)"?[,;\t]*\n', text.start, re.IGNORECASE)
    skipped = text.start.split("\n", reading.skip or 0)[bool(hint) : reading.skip or 0]
    text = replace(text, skip=max(bool(hint), reading.skip or 0))
    top = next((block for _, block in text.blocks() if block.strip()), "")[:1_000_000]
    if not (reading.delimiter or reading.named_columns() or reading.split) and (cut := printed_lists.cutter(top)):
        return Opened(printed_lists.read(text, cut, request), {"format": printed_lists.VERDICT})
    if reading.delimiter or hint:
        delimiter = Verdict(detect_delimiter.parse(reading.delimiter or (hint[1] if hint else "")), "it was named")
    else:
        delimiter = detect_delimiter.judge(top, suffix, request)
    spaced = delimiter.value == detect_delimiter.SPACE
    style: Style = "spaced" if spaced else "plain" if suffix in (".txt", ".dat") else "csv"
    last_skipped = [cell.strip(' "') for cell in skipped[-1].split(delimiter.value)] if skipped else None
    lines = csv_splitter.split(text, delimiter.value, quoting=not spaced or _quotes_words(top))
    if not (grid := Grid(lines, request, style, last_skipped)):
        raise no_baskets(request.label)
    if not spaced and not reading.no_header and (header := orange.header(grid, suffix)):
        kind = Verdict("Orange", "its header gives types and roles")
        return Opened(orange.read(grid, header, request), {"format": kind, "delimiter": delimiter})
    return Opened(grid, {"delimiter": delimiter})


def _quotes_words(top: str) -> bool:
    """Return True if space-separated text uses quotes to group words, and does not have them as part of items."""
    first = top.lstrip().partition("\n")[0]
    return bool(re.search(r'(?<!\S)"[^"\s]++( [^"\s]++)++"(?!\S)', top) or re.fullmatch(r'("[^"]*+"\s*+)++', first))
