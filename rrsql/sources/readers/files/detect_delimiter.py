"""Detects which character separates the cells of a text file."""

import csv
import re
from contextlib import suppress

from rrsql.calls import option
from rrsql.errors import UsageError
from rrsql.sources.rows.cell_grid import is_decoration
from rrsql.sources.spec import Ambiguity, ReadRequest, Verdict
from rrsql.sources.stats.cell_types import kind_of

SPACE = " "
"""As a delimiter, this stands for any run of spaces and tabs."""

NAMES = {"\t": "tab", SPACE: "space"}
_CANDIDATES = (",", ";", "\t", "|")
_SELDOM = ("~", "^", "#", ":", "¦")
_QUOTED = re.compile(r'(?<![^,;\t|\n ])"(?:[^"]|"")*+"')


def parse(written: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": SPACE}.get(written, written)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise UsageError(f"a delimiter is one character, or tab or space, not {written!r}.")
    return delimiter


def judge(text: str, suffix: str, request: ReadRequest) -> Verdict[str]:
    """Choose a file's delimiter from its first lines. Where several fit, that of the model's first file wins."""
    usual = request.reading.usual_delimiter
    lines = [line.strip(" ") for line in _QUOTED.sub("\0", text).split("\n", 5000)[:5000] if line.strip()]
    if found := _by_header(text, request.reading.header_names()):
        return Verdict(found, "it parts the named columns")
    lines = [line for line in lines if not is_decoration(line.strip())]
    holding = {mark: sum(mark in line for line in lines) for mark in _CANDIDATES}
    most = max(holding.values())
    rivals = [mark for mark in _CANDIDATES if 2 * holding[mark] > most]
    if not most and (seldom := _even(lines, [mark for mark in _SELDOM if _parts_fields(lines, mark)])):
        return Verdict(seldom[0], "each line has it equally often, after an id")
    if suffix in (".tsv", ".tab") and holding["\t"]:
        return Verdict("\t", f"the name ends in {suffix}")
    if suffix not in (".csv", ".tsv", ".tab"):
        spaced = sum(bool(re.search(r"[^,;|\s] +[^,;|\s]", line)) for line in lines)
        if not most:
            return Verdict(usual or SPACE, "no line has another")
        if 2 * most < spaced or re.fullmatch(r"[\d\s]*", "".join(lines)):
            return Verdict(usual if usual in rivals else SPACE, "spaces part most lines, or all are numbers")
        if spaced and rivals != ["\t"] and not all(" | " in line for line in lines):
            rivals.append(SPACE)
    if not rivals:
        return Verdict(usual or ("," if suffix == ".csv" else "\t"), "no line has any")
    if len(rivals) > 1:
        rivals = [usual] if usual in rivals else _even(lines, rivals) or _most_regular(lines, rivals)
    if len(rivals) > 1:
        flags = " or ".join(option("delimiter", NAMES.get(mark, mark)) for mark in rivals)
        cause = f"it is not clear what separates the items of {request.label}. Say which: {flags}."
        raise Ambiguity(cause, ({"delimiter": NAMES.get(mark, mark)} for mark in rivals))
    return Verdict(rivals[0], "it parts the lines most regularly")


def _by_header(text: str, wanted: set[str]) -> str | None:
    for line in text.split("\n", 50)[:50] if wanted else []:
        for mark in (*_CANDIDATES, SPACE):
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
                if len(cells) > 1 and wanted <= {cell.strip().casefold() for cell in cells}:
                    return mark
    return None


def _even(lines: list[str], rivals: list[str]) -> list[str]:
    """Return, in a list, the only candidate delimiter that occurs equally often on every line, or an empty list."""
    body = lines[1:]
    even = [mark for mark in rivals if len(body) > 1 and len({line.count(mark) for line in body} - {0}) == 1]
    even = [
        mark
        for mark in even
        if all(
            mark in line and (_is_id(line.partition(mark)[0]) or (len(body) >= 8 and mark != SPACE)) for line in body
        )
    ]
    # A header has the delimiter as often as the rest, but no decimal comma.
    even = [mark for mark in even if lines[0].count(mark) == body[0].count(mark)] if len(even) > 1 else even
    return even if len(even) == 1 else []


def _parts_fields(lines: list[str], mark: str) -> bool:
    """Return True if a candidate delimiter follows an id on every line, and is not the colon of a time or a label."""
    firsts = [line.partition(mark) for line in lines[1:]]
    timed = mark == ":" and all(re.match(r"\d\d\b(?!:)| ", rest) for _, _, rest in firsts)
    return not timed and all(_is_id(first) for first, _, _ in firsts)


def _is_id(cell: str) -> bool:
    return kind_of(cell.strip()) in ("whole", "code", "date") or cell == "\0"


def _most_regular(lines: list[str], rivals: list[str]) -> list[str]:
    """Return the candidate delimiters that no test rules out. In the lines, a NUL stands for each quoted cell."""
    cells = {mark: [cell.strip() for line in lines for cell in line.split(mark)] for mark in rivals}
    rivals = [mark for mark in rivals if all(cell == "\0" for cell in cells[mark] if "\0" in cell)] or rivals
    # The wrong delimiter glues items into cells that seldom repeat, so the right one needs far fewer words.
    words = {mark: len(set(cells[mark])) for mark in rivals}
    fewest = min(rivals, key=words.__getitem__)
    if 2 * words[fewest] <= len(cells[fewest]):
        rivals = [mark for mark in rivals if words[mark] < 1.5 * words[fewest]]
    # A mark that is far rarer than another is part of some item. Spaces are common in any case.
    uses = {mark: len(cells[mark]) - len(lines) for mark in rivals if mark != SPACE}
    return [mark for mark in rivals if mark == SPACE or 3 * uses[mark] > max(uses.values())]
