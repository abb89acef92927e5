"""Tells what separates the cells of a text file."""

import csv
import re
from collections.abc import Collection
from contextlib import suppress

from rrsql.errors import SourceError, UsageError
from rrsql.sources.verdicts import Verdict

SPACE = " "
"""Stands for any run of spaces and tabs."""

NAMES = {"\t": "tab", SPACE: "space"}
_CANDIDATES = (",", ";", "\t", "|")
_QUOTED = re.compile(r'(?<![^,;\t|\n ])"(?:[^"]|"")*+"')


def parse(written: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": SPACE}.get(written, written)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise UsageError(f"a delimiter is one character, or tab or space, not {written!r}.")
    return delimiter


def judge(text: str, label: str, suffix: str, columns: Collection[str], usual: str | None) -> Verdict[str]:
    """`columns` are names that the header is known to have. `usual` settles doubt."""
    lines = [line.strip(" ") for line in _QUOTED.sub("\0", text[:1_000_000]).split("\n") if line.strip()]
    if found := _by_header(text, columns):
        return Verdict(found, "it parts the named columns")
    holding = {mark: sum(mark in line for line in lines) for mark in _CANDIDATES}
    most = max(holding.values())
    rivals = [mark for mark in _CANDIDATES if 2 * holding[mark] > most]
    if suffix in (".tsv", ".tab") and holding["\t"]:
        return Verdict("\t", f"the name ends in {suffix}")
    if suffix not in (".csv", ".tsv", ".tab"):
        spaced = sum(bool(re.search(r"[^,;|\s] +[^,;|\s]", line)) for line in lines)
        if not most:
            return Verdict(usual or SPACE, "no line has another")
        if 2 * most < spaced or re.fullmatch(r"[\d\s]*", "".join(lines)):
            return Verdict(usual if usual in rivals else SPACE, "spaces part most lines, or all are numbers")
        if spaced and rivals != ["\t"]:
            rivals.append(SPACE)
    if not rivals:
        return Verdict(usual or ("," if suffix == ".csv" else "\t"), "no line has any")
    if len(rivals) > 1:
        rivals = [usual] if usual in rivals else _most_regular(lines, rivals)
    if len(rivals) > 1:
        flags = " or ".join(f"--delimiter {NAMES.get(mark, repr(mark))}" for mark in rivals)
        raise SourceError(f"it is not clear what separates the items of {label}. Say which: {flags}.")
    return Verdict(rivals[0], "it parts the lines most regularly")


def _by_header(text: str, columns: Collection[str]) -> str | None:
    wanted = {name.strip().casefold() for name in columns}
    for line in text[:1_000_000].split("\n", 50)[:50] if wanted else []:
        for mark in (*_CANDIDATES, SPACE):
            with suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
                if len(cells) > 1 and wanted <= {cell.strip().casefold() for cell in cells}:
                    return mark
    return None


def _most_regular(lines: list[str], rivals: list[str]) -> list[str]:
    """The rivals that no test rules out. In the lines, a NUL stands for each quoted cell."""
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
